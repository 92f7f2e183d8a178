import numba
import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.faults import Fault
from railhil.model.loading import parse_scenario
from railhil_twin import Twin, surface
from support.twin_bench import MOTOR, RELEASED, build, drive, scenario, train

LEAVES = {"condition": "leaves", "cleaning": True}
LOCKING = 380e3


def sliding(speed=20, rate=100, rail=LEAVES, **keys):
    """The friction under each axle of a car whose wheels have been locked for a while."""
    twin = build(train(), speed, -25 * np.sign(speed), rail=rail, rate=f"{rate} Hz", **keys)  # the fall keeps it going
    return drive(twin, 8 * rate, pressure=LOCKING).friction[-1]


def test_each_axle_gains_from_the_work_of_all_that_went_before():
    run = drive(build(train(), 20, rail=LEAVES), 400, pressure=LOCKING)
    assert not run.wheel_speed[-100:].any()
    work = np.abs(run.rail_force[-1]) / 2  # a locked wheel slides a metre for each metre
    expected = 0.04 + (0.15 - 0.04) * np.tanh((np.cumsum(work) - work) / 5e3)
    assert run.friction[-1] == pytest.approx(expected, rel=0.005)
    assert run.friction[-1, 3] > 2 * run.friction[-1, 0]


@pytest.mark.parametrize("speed", [5, 60])
def test_the_rate_does_not_matter(speed):
    assert sliding(speed, 20) == pytest.approx(sliding(speed, 1000), rel=0.01)


def test_backwards_the_last_axle_leads():
    assert sliding(-20)[::-1] == pytest.approx(sliding(20), rel=0.005)


def test_far_along_a_line_it_is_the_same():
    assert sliding(start={"speed": "20 m/s", "position": "-1e12 m"}) == pytest.approx(sliding(), rel=1e-3)


def test_a_wheel_that_spins_at_rest_cleans_its_own_spot():
    twin = build(train(motor=MOTOR | {"axles": [1]}), 0, rail=LEAVES)
    run = drive(twin, 300, pressure=np.array([0, 1, 1, 1]) * LOCKING, traction=8e3)
    assert abs(run.position[-1]) < 0.01
    assert run.friction[-1] == pytest.approx([0.15, 0.04, 0.04, 0.04], rel=0.02)


def test_spinning_wheels_clean_for_those_behind():
    run = drive(build(train(motor=MOTOR), 10, rail=LEAVES, driver=RELEASED), 300, traction=8e3)
    assert (np.diff(run.friction[-1]) >= 0).all()
    assert run.friction[-1, 1] > 1.2 * run.friction[-1, 0]


def test_a_good_rail_is_left_as_it_is():
    rail = {"friction": 0.06, "variation": 0.05, "axle_ratios": [1, 1.1]}
    assert sliding(rail=rail | {"cleaning": {"friction": 0.02}}).tolist() == sliding(rail=rail).tolist()


def test_the_rail_ahead_is_dirty_however_long_the_slide():
    run = drive(build(train(), 60, -20, rail=LEAVES, rate="20 Hz"), 1000, pressure=LOCKING)
    assert run.position[-1] > 2000  # more than twice round the cells
    assert run.friction[:, 0].max() < 0.0401


def test_a_fault_brings_a_fresh_rail_and_forced_friction_wins():
    twin = Twin(scenario(train(), 20, rail="leaves", faults=[{"rail": LEAVES}]))
    twin.inject(Fault(rail=LEAVES, adhesion={"axles": [3], "friction": 0.01}))
    friction = drive(twin, 400, pressure=LOCKING).friction[-1]
    assert friction[2] == 0.01 < 0.06 < friction[3]
    twin.inject(Fault(rail=LEAVES))
    assert drive(twin, 1, pressure=LOCKING).friction[-1, 3] == pytest.approx(0.04, rel=0.01)


def test_the_surface_is_readied_before_the_run_and_only_if_the_run_needs_it(monkeypatch):
    calls = []
    monkeypatch.setattr(surface, "_tick", lambda *arguments: calls.append([*map(numba.typeof, arguments)]) or 0.0)
    drive(build(train(), 20, rail="leaves"), 2)
    assert not calls
    twin = build(train(), 20, faults=[{"rail": LEAVES}])
    (readied,) = calls
    twin.inject(Fault(rail=LEAVES | {"profile": [[0, 0.1], ["9 m", 0.2]]}))
    drive(twin, 2)
    assert calls[-1] == readied == calls[1]  # other types would be compiled anew


def test_the_key_is_a_switch_or_parameters_and_reads_back():
    assert scenario(rail=LEAVES | {"cleaning": False}).rail[0].cleaning is None
    given = scenario(rail=LEAVES | {"cleaning": {"work": "2 kJ/m"}})
    assert parse_scenario(given.to_json()).rail[0].cleaning.work == 2000
    with pytest.raises(InputError, match="true, false, or keys"):
        scenario(rail=LEAVES | {"cleaning": 0.3})
