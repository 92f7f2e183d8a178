"""The fail-safe table, tick by tick."""

import numpy as np
import pytest

from railhil.frames import DecelerationCommand, Demand, ReadhesionCommand
from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_services.gateway.arbiter import Arbiter

LAYOUT = Layout(load_train("emu-6car"))
LOST_AFTER = dict.fromkeys(("deceleration", "slide", "readhesion", "units"), 5)
BRAKE = DecelerationCommand(np.full(24, 1e5), LAYOUT.driven * 100.0)
PULL = ReadhesionCommand(LAYOUT.driven * 500.0)
FULL_SERVICE = Demand(brake=4 / 3.6)


def applied_after(role, good, then, demand):
    """What is applied on ticks 0 to 6 when only tick 0 has a good command."""
    events = []
    arbiter = Arbiter(LAYOUT, events.append, LOST_AFTER)
    applied = []
    for tick in range(7):
        if tick == 0 or then != "silence":
            arbiter.offer(role, tick, then if tick else good)
        applied.append(arbiter.decide(tick, demand, LAYOUT.car_mass))
    return applied, [event.text for event in events if event.role == role]


@pytest.mark.parametrize(
    ("then", "cause"),
    [
        ("silence", "lost"),
        (None, "marked invalid"),
        (DecelerationCommand(np.full(24, np.nan), np.zeros(24)), "not a number"),
        (DecelerationCommand(np.full(24, 1e7), np.zeros(24)), "out of range"),
        (DecelerationCommand(np.zeros(24), np.full(24, 100.0)), "regeneration_torque is out of range"),
        (DecelerationCommand(np.zeros(3), np.zeros(24)), "3 values instead of 24"),
    ],
)
def test_the_demand_goes_open_loop_on_the_fifth_bad_tick(then, cause):
    applied, (told,) = applied_after("deceleration", BRAKE, then, FULL_SERVICE)
    assert [tick.cylinder_demand[0] for tick in applied] == pytest.approx([1e5] * 5 + [350e3] * 2)
    assert not applied[5].regeneration_torque.any()
    assert cause in told


def test_traction_goes_to_zero_on_the_fifth_silent_tick():
    applied, _ = applied_after("readhesion", PULL, "silence", Demand(traction=1))
    assert [tick.traction_torque.max() for tick in applied] == [500] * 5 + [0] * 2


def test_emergency_bypasses_the_controllers_and_cuts_traction():
    arbiter = Arbiter(LAYOUT, print, LOST_AFTER)
    arbiter.offer("deceleration", 0, BRAKE)
    arbiter.offer("readhesion", 0, PULL)
    applied = arbiter.decide(0, Demand(emergency=True, traction=1), LAYOUT.car_mass)
    assert applied.cylinder_demand == pytest.approx(np.full(24, 350e3 * 4.7 / 4.0))
    assert not applied.traction_torque.any()
    assert not applied.regeneration_torque.any()


@pytest.mark.parametrize("demand", [Demand(), Demand(brake=0.5, traction=1)])
def test_no_traction_unless_the_driver_asks_for_it_alone(demand):
    applied, _ = applied_after("readhesion", PULL, PULL, demand)
    assert not any(tick.traction_torque.any() for tick in applied)


def test_a_replayed_command_is_ignored():
    arbiter = Arbiter(LAYOUT, print, LOST_AFTER)
    arbiter.offer("deceleration", 3, BRAKE)
    arbiter.offer("deceleration", 2, DecelerationCommand(np.zeros(24), np.zeros(24)))
    assert arbiter.decide(3, FULL_SERVICE, LAYOUT.car_mass).cylinder_demand[0] == 1e5


def test_emergency_keeps_a_service_pressure_above_its_own_until_it_ends():
    arbiter = Arbiter(LAYOUT, print, LOST_AFTER)
    nominal = LAYOUT.emergency(LAYOUT.car_mass).cylinder_demand
    service = np.where(LAYOUT.driven, LAYOUT.max_pressure, 1e5)
    assert (service > nominal).any()
    arbiter.offer("deceleration", 0, DecelerationCommand(service, np.zeros(24)))
    arbiter.decide(0, FULL_SERVICE, LAYOUT.car_mass)
    for tick in range(1, 10):  # the deceleration service is lost meanwhile
        applied = arbiter.decide(tick, Demand(emergency=True), LAYOUT.car_mass)
        assert (applied.cylinder_demand >= np.where(LAYOUT.driven, service, nominal)).all()
    arbiter.decide(10, Demand(), LAYOUT.car_mass)
    assert arbiter.decide(11, Demand(emergency=True), LAYOUT.car_mass).cylinder_demand == pytest.approx(nominal)
