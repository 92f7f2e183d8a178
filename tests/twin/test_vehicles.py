"""Axle loads, couplers and the line, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railhil.frames import APPLY, HOLD, VENT
from railhil.model.units import GRAVITY
from support.twin_bench import MOTOR, RELEASED, build, drive, train

INERTIA = 40e3 + 4 * 450


@pytest.mark.parametrize("cars", [1, 2, 30, 250])
def test_any_length_of_train_slows_as_one_car_does(cars):
    run = drive(build(train(cars, brake={"shoe": "constant"}), 20), 300, pressure=350e3)
    lost = 3 - 0.3 - 0.4 * (1 - np.exp(-2.7 / 0.4))
    assert run.car_speed[-1] == pytest.approx(np.full(cars, 20 - lost), abs=3e-3)


@pytest.mark.parametrize(("axles", "per_bogie"), [(2, 1), (4, 2), (6, 2), (6, 3), (8, 2), (8, 4)])
def test_axle_loads_carry_the_weight_and_balance_the_moments(axles, per_bogie):
    twin = build(train(axles=axles, axles_per_bogie=per_bogie, brake={"shoe": "constant"}), 20)
    run = drive(twin, 800, pressure=350e3)
    ahead = twin.layout.axle_offset + twin.layout.bogie_offset
    assert run.axle_load.sum(axis=1) == pytest.approx(40e3 * GRAVITY)
    assert run.acceleration[-1] == pytest.approx(-1, rel=1e-3)
    # About the rail: the body's inertia at its centre of mass, and the wheels' spin.
    assert run.axle_load[-1] @ ahead == pytest.approx(40e3 * 1.5 + axles * 450 * 0.43, rel=1e-3)


def test_load_transfer_is_that_of_yamashita_and_soeda():
    consist = train(mass="67.2 t", wheel_diameter="1.12 m", axle_spacing="2.5 m", bogie_spacing="6.4 m")
    consist["vehicles"]["car"] |= {"link_height": "0.22 m", "motor": {"max_force": "60 kN", "max_power": "1 MW"}}
    consist["vehicles"]["load"] = {"mass": "650 t", "resistance": {"constant": 0, "drag": 0, "starting": 0}}
    consist["formation"].append("load")
    run = drive(build(consist, 2, 220e3 / (717.2 * GRAVITY)), 2000, traction=55e3)
    transfer = (run.axle_load[-500:, :4] - 16.8e3 * GRAVITY).mean(axis=0)
    within = -1.12 / 5 * 110e3 + (0.56 - 0.22) / 2.5 * 110e3
    # The paper puts the whole pull at coupler height. The part that lifts the locomotive acts at its centre of mass.
    between = (0.88 - 0.22) / 12.8 * 220e3 + (1.5 - 0.88) / 12.8 * 220e3 * 67.2 / 717.2
    expected = [within - between, -within - between, within + between, -within + between]
    print(f"load transfer: {np.abs(transfer - expected).max():.1f} N from the closed form {np.round(expected)}")
    assert transfer == pytest.approx(expected, abs=50)


def coupler_loop(direction, **coupler):
    """Squeeze and force as the front car's pull rises slowly and falls again."""
    coupler = {"slack": "20 mm", "stiffness": "1 MN/m", "stiffening_travel": "30 mm"} | coupler
    twin = build(train(2, coupler=coupler, motor=MOTOR | {"max_power": "2 MW"}), driver=RELEASED)
    front = direction * np.repeat([20e3, 0], 4)
    runs = [drive(twin, 10, traction=front * share) for share in np.sin(np.linspace(0, np.pi, 200)) ** 2]
    opening = np.concatenate([-np.diff(run.car_speed)[:, 0] for run in runs])
    extension = 0.01 * (np.cumsum(opening) - opening / 2)
    return direction * extension - 0.01, direction * np.concatenate([run.coupler_force[:, 0] for run in runs])


@pytest.mark.parametrize("direction", [1, -1])
def test_a_coupler_takes_up_its_slack_and_then_stiffens(direction):
    squeeze, force = coupler_loop(direction, hysteresis=0)
    assert not force[: (squeeze > -2e-4).argmax()].any()
    assert force.max() == pytest.approx(40e3, rel=0.02)
    assert force.max() == pytest.approx(1e6 * squeeze.max() * (1 + (squeeze.max() / 0.03) ** 2), rel=0.01)


def test_a_coupler_gives_back_less_force_than_it_took():
    squeeze, force = coupler_loop(1, hysteresis=0.3)
    spring = 1e6 * 0.008 * (1 + (0.008 / 0.03) ** 2)
    loading, unloading = np.flatnonzero(squeeze > 0.008)[[0, -1]]
    assert force[[loading, unloading]] / spring == pytest.approx([1.3, 0.7], abs=0.07)


@pytest.mark.parametrize(("section", "share"), [({"gradient": "20 permille"}, 0.02), ({"radius": "200 m"}, 0.004)])
def test_gradient_and_curvature_act_on_each_car_where_it_is(section, share):
    run = drive(build(train(4), 20, track={"sections": [{"from": 0}, {"from": "10 m"} | section]}), 500)
    entered = np.clip(run.position - 10, 0, 80)
    climbed = entered**2 / 160 + np.maximum(run.position - 90, 0)
    assert 0.5 * INERTIA * (20**2 - run.speed**2) == pytest.approx(40e3 * GRAVITY * share * climbed, rel=5e-3, abs=20)


@pytest.mark.parametrize(("pull", "moves"), [(1150, False), (1250, True)])
def test_starting_resistance_must_be_overcome(pull, moves):
    twin = build(train(motor=MOTOR, resistance={"starting": "30 N/t"}), driver=RELEASED)
    assert (drive(twin, 500, traction=pull / 4).position[-1] > 1e-4) == moves


def test_resistance_stops_a_car_and_never_pushes_it_back():
    run = drive(build(train(resistance={}), 0.1), 800)
    assert run.speed.min() > -1e-9
    assert abs(run.speed[-1]) < 1e-9


@settings(max_examples=30)
@given(
    cars=st.integers(1, 8),
    axles=st.sampled_from([2, 4, 6, 8]),
    model=st.sampled_from(["polach", "sakanishi", "yamashita"]),
    friction=st.floats(0.01, 1),
    speed=st.integers(-40, 40),
    permille=st.integers(-60, 60),
    seed=st.integers(0, 1000),
)
def test_random_commands_keep_everything_finite(cars, axles, model, friction, speed, permille, seed):
    rail = {"model": model, "friction": friction, "variation": 0.3}
    twin = build(train(cars, axles=axles, motor=MOTOR), speed, permille, rail=rail, actual={}, seed=seed)
    random, count = np.random.default_rng(seed), cars * axles
    for _ in range(8):
        pressure, traction, regeneration = random.uniform(-1, 1, (3, count)) * [[1e6], [4e4], [4e4]]
        valve = random.choice([APPLY, HOLD, VENT], count)
        run = drive(twin, 25, pressure=pressure, traction=traction, regeneration=regeneration, valve=valve)
        readings = vars(run).pop("sensors")
        del readings.balise  # NaN but for the tick on which one is passed
        assert all(np.isfinite(values).all() for values in [*vars(run).values(), *vars(readings).values()])
        assert np.abs(run.car_speed - speed).max() < 15
        assert run.axle_load.min() > 0
