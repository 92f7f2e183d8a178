"""Finite air, against the gas law."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from railhil.errors import InputError
from railhil.frames import APPLY, VENT
from railhil.model.faults import Fault
from railhil.model.loading import builtins, load_scenario
from railhil_twin import Twin
from support.twin_bench import RELEASED, build, drive, train

BAR, ATMOSPHERE = 1e5, 101_325.0
RESERVOIR, CYLINDERS = 0.107, 0.008


def unit(count=1, rate=20, brake=None, **supply):
    consist = train(count, brake=brake or {}) | {"air_supply": supply}
    return build(consist, driver=RELEASED, rate=f"{rate} Hz")


def fail(twin, **fault):
    twin.inject(Fault.model_validate(fault))


def test_each_full_application_shares_the_reservoirs_air_until_the_brake_is_gone():
    twin, left = unit(compressor="off", reservoir_volume="20 l"), 8.1 * BAR
    for _ in range(6):
        cylinder = min(3.5 * BAR, left * 0.02 / (0.02 + CYLINDERS))
        left -= cylinder * CYLINDERS / 0.02
        run = drive(twin, 120, pressure=3.5 * BAR)
        assert run.sensors.cylinder_pressure[-1] == pytest.approx(cylinder, rel=1e-4)
        assert run.reservoir_pressure[-1] == pytest.approx(left, rel=1e-4)
        drive(twin, 120)
    assert cylinder < 1.5 * BAR


@pytest.mark.parametrize(("rate", "litres"), [(20, 0.1), (20, 107), (2000, 5)])
def test_air_is_conserved_and_never_flows_uphill_whatever_the_valves_do(rate, litres):
    brake = {"lag": "5 ms", "vent_lag": "5 ms", "dead_time": "13 ms"}
    twin, random = unit(2, rate, brake, compressor=False, reservoir_volume=f"{litres} l"), np.random.default_rng(1)
    before = np.zeros(8)
    for _ in range(300):
        drive(twin, 1, pressure=random.uniform(0, 5 * BAR, 8), valve=random.integers(0, 3, 8))
        now = twin.sensors.cylinder_pressure
        assert (now <= np.maximum(before, twin.truth.reservoir_pressure.repeat(4)) + 1e-6).all()
        assert twin.truth.reservoir_pressure.min() > -1e-6
        before = now
    end = drive(twin, rate // 10, valve=VENT)
    lost = (8.1 * BAR - end.reservoir_pressure[-1]).sum() * litres / 1000 / ATMOSPHERE
    assert lost == pytest.approx(end.air_used[-1], rel=1e-9)
    assert lost > 0


def test_a_cylinder_keeps_its_air_when_the_reservoir_empties():
    twin = unit(compressor="off")
    drive(twin, 100, pressure=3 * BAR)
    fail(twin, reservoir_leak={"car": 1, "diameter": "30 mm"})
    run = drive(twin, 100, pressure=3 * BAR, valve=APPLY)
    assert run.reservoir_pressure[-1] == 0
    assert run.sensors.cylinder_pressure[-1] == pytest.approx(3 * BAR, rel=1e-3)


def test_a_leak_follows_the_orifice_law_on_its_own_car_until_it_is_mended():
    twin = unit(2, compressor="off")
    fail(twin, reservoir_leak={"car": 2, "diameter": "4 mm"})
    rt, area = 287.05 * 293.15, math.pi * 0.002**2

    def fall(_, p):
        return -rt / RESERVOIR * 0.6 * area * np.sqrt((p**2 - ATMOSPHERE**2) / rt)

    expected = solve_ivp(fall, (0, 20), [8.1 * BAR + ATMOSPHERE], rtol=1e-9).y[0, -1] - ATMOSPHERE
    assert drive(twin, 400).reservoir_pressure[-1] == pytest.approx([8.1 * BAR, expected], rel=1e-6)
    fail(twin, reservoir_leak={"car": 2, "diameter": 0})
    assert drive(twin, 20).reservoir_pressure[-1, 1] == pytest.approx(expected, rel=1e-6)


def test_the_compressor_works_between_its_two_pressures():
    twin = unit(compressor={"delivery": "1200 l/min"})
    fail(twin, reservoir_leak={"car": 1, "diameter": "2 mm"})
    later = drive(twin, 2000).reservoir_pressure[600:]
    assert (later.min(), later.max()) == pytest.approx((8.1 * BAR, 10.2 * BAR), rel=2e-3)


@pytest.mark.parametrize("cars", [1, 6])
def test_the_delivery_grows_with_the_train_and_stops_with_a_failure(cars):
    twin = unit(cars, start_pressure="5 bar")
    gained = 0.12 / 60 * 5 * ATMOSPHERE / RESERVOIR
    assert drive(twin, 100).reservoir_pressure[-1] == pytest.approx(5 * BAR + gained)
    fail(twin, compressor="failed")
    assert drive(twin, 100).reservoir_pressure[-1] == pytest.approx(5 * BAR + gained)
    fail(twin, compressor="restored")
    assert drive(twin, 100).reservoir_pressure[-1] == pytest.approx(5 * BAR + 2 * gained)


def test_the_compressor_feeds_the_emptiest_reservoir_first():
    twin = unit(2)
    fail(twin, compressor="failed")
    low = drive(twin, 100, pressure=np.repeat([3 * BAR, 0], 4)).reservoir_pressure[-1, 0]
    fail(twin, compressor="restored")
    end = drive(twin, 20, pressure=np.repeat([3 * BAR, 0], 4)).reservoir_pressure[-1]
    assert end == pytest.approx([low + 0.004 * ATMOSPHERE / RESERVOIR, 8.1 * BAR])


def test_the_reservoirs_take_on_what_has_been_measured():
    twin = unit(2, compressor="off")
    twin._air.settle(np.array([np.nan, 6 * BAR]))
    assert drive(twin, 1).reservoir_pressure[-1] == pytest.approx([8.1 * BAR, 6 * BAR])


def test_a_vehicle_may_have_a_reservoir_of_its_own_size():
    keys = ["train=emu-2car", "train.air_supply.compressor=off", "train.vehicles.rear.brake={reservoir_volume: 214 l}"]
    drop = 8.1 * BAR - drive(Twin(load_scenario("service-stop", keys)), 500, pressure=BAR).reservoir_pressure[-1]
    assert drop[0] == pytest.approx(2 * drop[1], rel=1e-3)


@pytest.mark.parametrize("name", builtins("train"))
def test_ample_air_changes_no_other_reading(name):
    def run(*keys):
        return drive(Twin(load_scenario("service-stop", [f"train={name}", *keys])), 40, pressure=2 * BAR)

    unlimited, finite = run("train.air_supply=null"), run("train.air_supply={}")
    assert unlimited.sensors.reservoir_pressure.size == unlimited.reservoir_pressure.size == 0
    assert np.array_equal(finite.sensors.wheel_speed, unlimited.sensors.wheel_speed, equal_nan=True)
    assert np.array_equal(finite.sensors.cylinder_pressure, unlimited.sensors.cylinder_pressure)
    assert np.std(finite.sensors.reservoir_pressure - finite.reservoir_pressure) == pytest.approx(1000, rel=0.2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["train.air_supply.compressor.cut_out=7 bar"], "cut_out: must be above cut_in, which is 8.1 bar"),
        (["train.air_supply.compressor.delivery=900 l"], "delivery: .* like '900 l/min'"),
        (["train.air_supply.reservoir_volume=107"], "reservoir_volume: 107 needs a unit"),
        (["faults=[{compressor: failed}]"], "air is unlimited; give it `air_supply"),
        (["train.air_supply.compressor=off", "faults=[{compressor: restored}]"], "compressor is switched off"),
        (["train.air_supply={}", "faults=[{reservoir_leak: {car: 7}}]"], "no car 7: the train has 6"),
    ],
)
def test_bad_values_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario("service-stop", keys)
