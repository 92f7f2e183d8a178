import numpy as np
import pytest

from railhil.model.faults import Fault
from railhil.model.rail import Stretch
from railhil_lab.benchmark.reference import polach
from railhil_twin.adhesion import creep_force
from railhil_twin.assembly import build_rail
from support.shared import shared
from support.twin_bench import MOTOR, build, drive, train


def coefficient(slips, speed, load=100e3, **keys):
    rail = build_rail([Stretch.model_validate(keys)], 1)[0][0]
    return np.array([creep_force(rail, rail["friction"], load, float(slip), float(speed))[0] for slip in slips]) / load


def test_polach_follows_kalkers_exact_theory():
    creep, exact = np.loadtxt(shared("creep/kalker-eurosprinter.csv"), delimiter=",", skiprows=1).T
    stiffness = 82e9 * np.pi * 6.304e-3 * 12.61e-3 * 3.79 / 4
    keys = {"friction": 0.33, "k_slip": 1, "sliding_ratio": 1, "contact_stiffness": f"{stiffness} N"}
    gap = np.abs(coefficient(10 * creep, 10, 2 * 106.7e3, **keys) - exact).max()
    print(f"creep curve: {gap:.4f} from Kalker")
    assert gap < 0.02


def test_polach_has_the_form_of_a_measured_curve():
    """The five values were probably fitted to this rail by others, so this is no prediction. We fitted none."""
    path = shared("creep/eurosprinter-creep-measured.csv")
    percent, measured = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1)).T
    keys = {"friction": 0.36, "k_adhesion": 0.72, "k_slip": 0.36, "sliding_ratio": 0.38, "decay": "0.7 s/m"}

    def rms(**keys):
        return np.sqrt(np.mean((coefficient(percent / 10, 10, 2 * 106.7e3, **keys) - measured) ** 2))

    stiffness = f"{82e9 * np.pi * 6.304e-3 * 12.61e-3 * 3.79 / 4} N"
    off = rms(**keys, contact_stiffness=stiffness)
    print(f"measured creep curve: {off:.4f} rms; {rms(**keys):.4f} at the default stiffness; {rms():.4f} as `dry`")
    assert len(measured) == 153
    assert off < 0.04 < rms(**keys | {"sliding_ratio": 1}, contact_stiffness=stiffness)  # it needs the falling friction


def test_polach_starts_at_kalkers_linear_slope_and_ends_at_coulomb_friction():
    keys = {"friction": 0.3, "k_slip": 1, "sliding_ratio": 1, "contact_stiffness": "1e7 N"}
    start, end = coefficient([1e-6, 10], 10, **keys)
    g_a_b_c11 = 4e7 / np.pi
    # Polach's slope is 4 / pi times his stiffness, which is Kalker's G a b c11, for each of two wheels.
    assert start * 100e3 == pytest.approx(2 * g_a_b_c11 * 1e-7, rel=1e-6)
    assert end == pytest.approx(0.3, rel=1e-4)


@pytest.mark.parametrize("condition", ["dry", "wet", "leaves"])
def test_a_wheel_that_spins_up_follows_the_curve(condition):
    run = drive(
        build(train(motor=MOTOR | {"max_force": "60 kN", "max_power": "2 MW"}), 10, rail=condition), 100, traction=60e3
    )
    rail, speed = Stretch.model_validate(condition), run.car_speed
    expected = 2 * polach(rail, run.axle_load / 2, run.wheel_speed - speed, speed)
    assert (run.wheel_speed - speed).max() > 1
    assert run.rail_force == pytest.approx(expected, abs=0.005 * 98e3)  # 0.005 of the axle load


def test_sakanishi_peaks_at_the_published_gain_and_creep():
    creep = np.linspace(0, 0.1, 501)
    curve = coefficient(30 * creep, 30, model="sakanishi", friction=0.055)
    assert creep[curve.argmax()] == pytest.approx(0.02)
    assert curve.max() == pytest.approx(0.055 * 1.865, rel=1e-3)


def test_yamashita_falls_along_the_published_line():
    slip_kmh = np.array([0, 2, 5, 50])
    curve = coefficient(0.1 + slip_kmh / 3.6, 5, model="yamashita", friction=0.35, drop=0.03)
    assert curve == pytest.approx([0.35, 0.32 - 0.02 * 2, 0.32 - 0.02 * 5, 0.4 * 0.35])


@pytest.mark.parametrize(
    ("speed", "ratios"), [(10, [1, 1.2, 1.5, 1.5]), (-10, [1.5, 1.5, 1.2, 1]), (0, [1, 1.2, 1.5, 1.5])]
)
def test_axle_ratios_count_from_the_leading_end_and_do_not_flip_when_held_on_a_climb(speed, ratios):
    twin = build(train(), speed, 25, rail={"friction": 0.2, "axle_ratios": [1, 1.2, 1.5]})
    assert drive(twin, 100, pressure=300e3).friction[-1] == pytest.approx(0.2 * np.array(ratios))


def test_each_axle_meets_a_patch_where_it_lies():
    run = drive(build(train(), 10, rail=["dry", {"from": "5 m", "condition": "leaves"}]), 300)
    setbacks = 10 - np.array([6.9 + 1.05, 6.9 - 1.05, -6.9 + 1.05, -6.9 - 1.05])
    assert run.position[(run.friction == 0.04).argmax(axis=0)] == pytest.approx(5 + setbacks, abs=0.21)


def test_variation_has_its_spread_and_stays_with_the_track():
    rail = {"friction": 0.2, "variation": 0.1, "variation_length": "2 m"}
    friction = drive(build(train(), 105, rail=rail), 2000).friction
    assert friction.mean() == pytest.approx(0.2, rel=0.02)
    assert friction.std() == pytest.approx(0.02, rel=0.1)
    assert friction[3:, 1] == pytest.approx(friction[1:-2, 0])  # 2.1 m behind is two ticks later


def test_faults_change_the_rail_or_single_axles():
    twin = build(train(), 10)
    twin.inject(Fault(rail="wet", adhesion={"axles": [2], "friction": 0.05}))
    assert drive(twin, 1).friction[0] == pytest.approx([0.3, 0.05, 0.3, 0.3])
    twin.inject(Fault(adhesion={"axles": [2]}))
    assert drive(twin, 1).friction[0] == pytest.approx([0.3] * 4)
