"""The integration against SciPy, against itself at half the step, and against the conservation of energy."""

import numpy as np
import pytest

from railhil.model.units import GRAVITY
from railhil_lab.benchmark.reference import ReferenceStop
from railhil_twin import Twin
from support.twin_bench import MOTOR, build, drive, scenario, stop_distance, train


def integration_step(twin):
    return float(twin._world["step"][0])


def uneven_train():
    rigging = {"cylinders": 4, "piston_diameter": "0.2 m", "lever_ratio": 4}
    car = {"bogie_spacing": "14 m", "brake": {"rigging": rigging}, "resistance": {"linear": "0.0004 1/s"}}
    vehicles = {name: car | {"mass": f"{mass} t"} for name, mass in (("a", 50), ("b", 30), ("c", 42))}
    return {"format": 1, "vehicles": vehicles, "formation": list(vehicles)}


@pytest.mark.parametrize(("rail", "speed", "permille"), [("dry", 27.8, -10), ("wet", 11, 20)])
def test_a_stop_agrees_with_scipy(rail, speed, permille):
    case = scenario(uneven_train(), speed, rail=rail, track={"gradient": f"{permille} permille", "radius": "600 m"})
    demand = [200e3, 300e3, 380e3]
    distance, coupler_forces = ReferenceStop(case, demand).solve()
    ours = stop_distance(Twin(case), np.repeat(demand, 4))
    forces = drive(Twin(case), 500, pressure=np.repeat(demand, 4)).coupler_force
    expected = coupler_forces(0.01 * np.arange(1, 501))
    force_error = np.sqrt(np.mean((forces - expected) ** 2)) / np.abs(expected).max()
    print(f"SciPy, {rail}: {distance:.3f} m; twin {ours / distance - 1:+.4%}; coupler force {force_error:.2%} rms")
    assert ours == pytest.approx(distance, rel=1e-3)
    assert force_error < 0.02


@pytest.mark.parametrize("rail", ["dry", "wet", "leaves"])
def test_halving_the_step_barely_moves_the_stop(rail):
    case = scenario(speed=10 if rail == "leaves" else 27.8, rail=rail)
    usual = Twin(case)
    fine = Twin(case, longest_step=integration_step(usual) / 2)
    assert integration_step(fine) == pytest.approx(integration_step(usual) / 2)
    change = stop_distance(usual, 350e3) / stop_distance(fine, 350e3) - 1
    print(f"half of {integration_step(usual) * 1000:.2f} ms, {rail}: {change:+.4%}")
    assert abs(change) < 1e-3


def test_a_step_too_long_for_the_couplers_is_not_taken():
    assert integration_step(Twin(scenario(), longest_step=1.0)) == integration_step(Twin(scenario()))


@pytest.mark.parametrize("rail", ["dry", "leaves"])
def test_energy_balances_over_power_and_braking(rail):
    resistance = {"constant": "0.015 N/kg", "starting": 0, "drag": "2 kg/m"}
    twin = build(train(3, motor=MOTOR | {"axles": [1, 2]}, resistance=resistance), 15, 10, rail=rail)
    phases = [drive(twin, 500, traction=15e3), drive(twin, 800, pressure=np.linspace(1e5, 3e5, 12), regeneration=4e3)]

    def joined(name):
        return np.concatenate([getattr(phase, name) for phase in phases])

    def work(power):
        return np.trapezoid(power.sum(axis=1), dx=0.01)

    car, wheel = joined("car_speed"), joined("wheel_speed")
    stored = 0.5 * 40e3 * (car**2).sum(axis=1) + 0.5 * 450 * (wheel**2).sum(axis=1)
    stored += 120e3 * GRAVITY * 0.01 * joined("position")
    flows = [
        work(joined("motor_force") * wheel),
        -work(joined("brake_force") * np.abs(wheel)),
        -work(joined("rail_force") * (wheel - np.repeat(car, 4, axis=1))),
        -work((40e3 * 0.015 + 2 * car**2) * car),
        work(joined("coupler_force") * np.diff(car, axis=1)),
    ]
    residual = (stored[-1] - stored[0] - sum(flows)) / np.abs(flows).sum()
    print(f"energy, {rail}: {residual:+.4%}")
    assert abs(residual) < 1e-3
    assert max(flows[1:]) < 0
