import numpy as np
import pytest

from railhil.control.readhesion.transfer import LoadTransfer
from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_lab.simulation import simulate
from railhil_lab.validation.readhesion import transfer_rows

STATIC = np.full(4, 164e3)


def papers_transfer(motor, rail):
    a, b, c = 1.12 / 5, (0.56 - 0.22) / 2.5, (0.88 - 0.22) / 12.8
    front, rear = (-a * motor[pair].sum() + b * rail[pair].sum() for pair in (slice(2), slice(2, 4)))
    return np.array([front, -front, rear, -rear]) + c * rail.sum() * np.array([-1, -1, 1, 1])


def one_body():
    return LoadTransfer(Layout(load_train("eh200-trial")))


def test_the_matrices_are_the_papers_equations():
    motor, rail = np.random.default_rng(1).uniform(0, 60e3, (2, 4))
    transfer = one_body()
    assert transfer.by_motor @ motor + transfer.by_rail @ rail == pytest.approx(papers_transfer(motor, rail))


def commanded(direction, *overrides):
    """The law's steady forces on one body whose load is too heavy to gain speed."""
    heavy = ["train.vehicles.wagons.mass=60000 t", "actual.sensor_error=0", "rail=dry", "until=3 s", *overrides]
    way = "forward" if direction > 0 else "reverse"
    result = simulate("wet-start", [*heavy, f"driver.0.direction={way}"])
    return direction * (result.trace["actuation.applied.traction_torque"][-1] * result.layout.force_per_torque)[:4]


@pytest.mark.parametrize("direction", [1, -1])
def test_the_papers_notch_gives_its_forces(direction):
    assert commanded(direction)[::direction] == pytest.approx([46.3e3, 51.8e3, 52.8e3, 59.1e3], abs=100)


def test_axles_below_their_limit_keep_their_mu():
    force = commanded(1, "train.vehicles.body.motor.max_force=54 kN")
    assert force[3] == pytest.approx(54e3)
    assert (force / (STATIC + papers_transfer(force, force)))[:3] == pytest.approx(0.32, abs=1e-3)


BODY = "train.vehicles.body"
TRAINS = {
    "two bodies": [],
    "reverse": ["driver.0.direction=reverse"],
    "Co-Co": [f"{BODY}.axles=6", f"{BODY}.axles_per_bogie=3"],
    "Bo-Bo-Bo": [f"{BODY}.axles=6", f"{BODY}.link_height=[0.2 m, 0.4 m, 0.6 m]"],
    "single axles": [f"{BODY}.axles=2", f"{BODY}.mass=34 t"],
    "some axles driven": [f"{BODY}.motor.axles=[1, 2, 4]"],
    "multiple unit": ["train=emu-6car"],
}


@pytest.mark.parametrize("name", TRAINS)
def test_every_driven_axle_of_the_twin_gets_the_commanded_mu(name):
    mu = 0.09 if name == "multiple unit" else 0.3
    level = ["track.gradient=0", "driver=[{traction: 1}]", "actual.sensor_error=0", "until=5 s", "rate=50 Hz"]
    result = simulate("hill-start", [*level, f"control.readhesion.full_notch_mu={mu}", *TRAINS[name]], keep=1000)
    driven = Layout(result.scenario.train).driven
    reached = (result.trace["truth.rail_force"] / result.trace["truth.axle_load"])[-50:, driven].mean(axis=0)
    assert reached == pytest.approx(-mu if name == "reverse" else mu, rel=0.01)
    assert result.metrics["interventions"] == 0


@pytest.mark.slow
def test_the_twin_gives_the_published_steady_figures():
    assert [row for row in transfer_rows() if not row.met] == []
