import numpy as np
import pytest

from railhil.frames import HOLD, VENT
from railhil.model.faults import Fault
from railhil_lab.benchmark.reference import composite_friction
from support.twin_bench import MOTOR, build, command, drive, train

TIME = 0.01 * np.arange(1, 201)


@pytest.mark.parametrize("dead_time", [0, 0.124, 0.31, 0.32, 1.5])
def test_pressure_follows_the_dead_time_and_the_lag(dead_time):
    run = drive(build(train(brake={"dead_time": f"{dead_time} s"}), 20), 200, pressure=300e3)
    expected = 300e3 * (1 - np.exp(-np.maximum(TIME - dead_time, 0) / 0.4))
    assert run.sensors.cylinder_pressure[:, 0] == pytest.approx(expected, abs=1)
    assert run.air_used[-1] == pytest.approx(4 * 2e-3 * expected[-1] / 101_325)


def test_valves_hold_and_vent_after_their_delay():
    twin = build(train(), 20)
    drive(twin, 60, pressure=300e3)
    pressure = drive(twin, 200, pressure=300e3, valve=[HOLD, VENT, HOLD, HOLD]).sensors.cylinder_pressure[1:]
    reached = 300e3 * (1 - np.exp(-0.32 / 0.4))
    assert pressure[:, 0] == pytest.approx(reached)
    assert pressure[:, 1] == pytest.approx(reached * np.exp(-(TIME[1:] - 0.02) / 0.15))


def cast_iron_friction(shoe_force, speed):
    tonnes, kmh = shoe_force / 9806.65, 3.6 * speed
    return 0.6 * (16 * tonnes + 100) / (80 * tonnes + 100) * (kmh + 100) / (5 * kmh + 100)


@pytest.mark.parametrize(("shoe", "friction"), [("composite", composite_friction), ("cast_iron", cast_iron_friction)])
def test_shoe_friction_depends_on_force_speed_water_and_faults(shoe, friction):
    rigging = {"cylinders": 4, "piston_diameter": "0.2 m", "lever_ratio": 4}
    twin = build(train(brake={"shoe": shoe, "rigging": rigging, "max_pressure": "400 kPa"}), 15, rail="wet")
    twin.inject(Fault(brake_friction=0.8))
    run = drive(twin, 1000, pressure=900e3)
    pressing = 400e3 * np.pi * 0.1**2 * 4 * 0.9
    expected = 0.8 * 0.85 * pressing * friction(pressing / 2, run.wheel_speed[500:])
    assert run.brake_force[500:] == pytest.approx(expected, rel=1e-3)


def test_a_motor_lags_and_keeps_to_its_force_and_power():
    run = drive(build(train(motor=MOTOR | {"axles": [2]}), 8), 800, traction=1e6)
    assert not run.motor_force[:, [0, 2, 3]].any()
    assert run.motor_force[:200, 1] == pytest.approx(20e3 * (1 - np.exp(-TIME / 0.1)))
    assert run.motor_force[-1, 1] * run.wheel_speed[-1, 1] == pytest.approx(200e3, rel=1e-4)


@pytest.mark.parametrize("direction", [1, -1])
def test_regeneration_fades_and_cannot_stop_the_train(direction):
    run = drive(build(train(motor=MOTOR), 5 * direction), 1500, regeneration=1e6)
    fade = np.clip((3.6 * np.abs(run.wheel_speed[100:]) - 3) / 7, 0, 1)
    assert run.motor_force[100:] == pytest.approx(-direction * 10e3 * fade, abs=20)
    assert abs(run.speed[-1]) * 3.6 == pytest.approx(3, abs=0.1)


def test_regeneration_is_limited_by_power_and_can_be_lost_and_restored():
    twin = build(train(motor=MOTOR), 40)
    for state, power in (("restored", -200e3), ("lost", 0), ("restored", -200e3)):
        twin.inject(Fault(regeneration=state))
        run = drive(twin, 150, regeneration=1e6)
        assert run.motor_force[-1] * run.wheel_speed[-1] == pytest.approx(power, abs=1000)
        assert twin.sensors.regeneration_available == (state == "restored")


def test_a_command_for_another_train_is_refused():
    with pytest.raises(ValueError, match="24 axles"):
        build().step(command(build(train())))
