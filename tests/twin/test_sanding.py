import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.faults import Fault
from railhil.model.loading import parse_scenario
from support.twin_bench import MOTOR, RELEASED, build, command, scenario, stack, train

RAIL = {"condition": "leaves", "sand": {"friction": 0.2, "density": "5 g/m", "carry_over": 0.7}}
FLOW = 2 / 60


def sanding(sanders, speed=20, rail=RAIL, **keys):
    return build(train(motor=MOTOR) | {"sanders": sanders}, speed, rail=rail, driver=RELEASED, **keys)


def run(twin, ticks, sand=True, **held):
    applied, truths = command(twin, **held), []
    applied.sand = sand
    for _ in range(ticks):
        twin.step(applied)
        truths.append(twin.truth)
    return stack(truths)


def friction(density):
    return 0.04 + 0.16 * -np.expm1(-np.array(density) / 5e-3)


@pytest.mark.parametrize(("speed", "rate"), [(20, 100), (20, 1000), (100, 20), (4, 20)])
def test_each_axle_leaves_its_share_and_those_ahead_gain_nothing(speed, rate):
    truth = run(sanding([{"axle": 2}], speed, rate=f"{rate} Hz"), 5 * rate)
    assert truth.friction[-1] == pytest.approx(friction(FLOW / speed * np.array([0, 1, 0.7, 0.49])), rel=1e-3)
    assert truth.sand_used[-1] == pytest.approx(FLOW * 4.5)


def test_two_sanders_add_up():
    truth = run(sanding([{"axle": 1}, {"axle": 3}]), 200)
    assert truth.friction[-1] == pytest.approx(friction(FLOW / 20 * np.array([1, 0.7, 1.49, 1.043])), rel=1e-3)


@pytest.mark.parametrize(("speed", "density"), [(5, 7.5e-3), (20, 4 / 60 / 20)])
def test_a_variable_rate_holds_its_density_up_to_its_flow(speed, density):
    truth = run(sanding([{"axle": 1, "rate": "variable"}], speed), 150)
    assert truth.friction[-1, 0] == pytest.approx(friction(density), rel=1e-3)
    assert truth.sand_used[-1] == pytest.approx(density * speed)


def test_sand_comes_late_reaches_an_axle_where_it_was_laid_and_ends():
    twin = sanding([{"axle": 1, "delay": "0.305 s"}], 10)
    truth = run(twin, 300)
    assert (truth.friction > 0.041).argmax(axis=0) == pytest.approx(31 + 10 * np.array([0, 2.1, 13.8, 15.9]), abs=2)
    truth = run(twin, 300, sand=False)
    assert truth.friction[-1].tolist() == [0.04] * 4
    assert truth.sand_used[-1] == pytest.approx(3 * FLOW)


def test_only_the_sander_for_the_direction_of_travel_runs():
    truth = run(sanding([{"axle": 2}, {"axle": 3, "direction": "reverse"}], -20), 250)
    assert truth.friction[-1] == pytest.approx(friction(FLOW / 20 * np.array([0.49, 0.7, 1, 0])), rel=1e-3)
    assert truth.sand_used[-1] == pytest.approx(2 * FLOW)


@pytest.mark.parametrize(("rate", "pull", "grip"), [("fixed", 1, 0.2), ("fixed", -1, 0.04), ("variable", 1, 0.04)])
def test_at_rest_a_fixed_rate_reaches_its_own_wheel_if_the_reverser_is_its_way(rate, pull, grip):
    truth = run(sanding([{"axle": 1, "rate": rate}], 0), 150, traction=100 * pull, pressure=300e3)
    assert truth.friction[-1] == pytest.approx([grip, 0.04, 0.04, 0.04], rel=0.01)


def test_sand_does_not_spoil_a_dry_rail():
    assert (run(sanding([{"axle": 1}], 2, "dry"), 100).friction == 0.55).all()


def test_a_hopper_runs_out_and_is_refilled():
    twin = sanding([{"axle": 1, "hopper": "0.02 kg"}])
    truth = run(twin, 300)
    assert truth.sand_used[-1] == pytest.approx(0.02)
    assert truth.friction[-1].max() == 0.04 < truth.friction[80, 0]
    twin.inject(Fault(sander={"axle": 1, "mode": "refilled"}))
    assert run(twin, 100).sand_used[-1] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("fault", "called", "used", "on_rail", "mended"),
    [
        ({"mode": "blocked"}, True, 0, 0, 1),
        ({"mode": "empty"}, True, 0, 0, 0),
        ({"mode": "weak", "factor": 0.5}, True, 0.5, 0.5, 1),
        ({"mode": "misaligned"}, True, 1, 0.3, 1),
        ({"mode": "stuck_on"}, False, 1, 1, 0),
    ],
)
def test_faults(fault, called, used, on_rail, mended):
    twin = sanding([{"axle": 1, "delay": 0}])
    twin.inject(Fault(sander={"axle": 1} | fault))
    truth = run(twin, 100, called)
    assert truth.sand_used[-1] == pytest.approx(used * FLOW)
    assert truth.friction[-1, 0] == pytest.approx(friction(on_rail * FLOW / 20), rel=1e-3)
    twin.inject(Fault(sander={"axle": 1, "mode": "healthy"}))
    assert run(twin, 100, called).sand_used[-1] == pytest.approx((used + mended) * FLOW)


def test_a_stuck_sander_for_the_other_direction_misses_its_own_axle():
    twin = sanding([{"axle": 2, "direction": "reverse"}], 40, rate="20 Hz")
    twin.inject(Fault(sander={"axle": 2, "mode": "stuck_on"}))
    assert run(twin, 40, False).friction[-1] == pytest.approx(friction(FLOW / 40 * np.array([0, 0, 1, 0.7])), rel=1e-3)


def test_sanders_read_back_and_a_key_that_would_do_nothing_is_refused():
    given = scenario(train() | {"sanders": [{"axle": 1, "rate": "variable", "density": "6 g/m"}]}, rail=RAIL)
    assert parse_scenario(given.to_json()) == given
    assert given.train.sanders[0].density == pytest.approx(0.006)
    with pytest.raises(InputError, match="rate: variable"):
        sanding([{"axle": 1, "density": "6 g/m"}])
    with pytest.raises(InputError, match="take a factor"):
        sanding([{"axle": 1}], faults=[{"sander": {"axle": 1, "mode": "blocked", "factor": 0.5}}])
