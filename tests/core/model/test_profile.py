"""A measured friction profile, from its file to the twin and the scorers."""

import json

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.faults import Fault
from railhil.model.loading import load_scenario, parse_scenario
from railhil.model.profile_file import read_profile
from railhil_lab.scoring.peaks import RailPeaks
from railhil_lab.sweep.contents import lasting_text
from railhil_twin import Twin
from support.twin_bench import build, drive, scenario, train

POINTS = [(0.0, 0.2), (1100.0, 0.05), (1250.0, 0.125)]
CLEAN = "position_m,friction\n0,0.2\n1100,0.05\n1250,0.125\n"
RAMP = [["0 m", 0.1], ["20 m", 0.3], ["20 m", 0.05], ["30 m", 0.06]]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mu.csv").write_bytes(text.encode(encoding))
    return read_profile(tmp_path / "mu.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read(tmp_path, CLEAN.replace("friction", "\u00b5").replace("\n", "\r\n"), encoding) == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "Position (km);Reibwert\n0;0,2\n1,100;0,05\n1,250;0,125\n",
        "Weg [m];mu [-];\n0;0,2;\n1.100;0,05;\n1 250,0;0,125;\n",
        'distance in m,adhesion\n0,0.2\n"1,100",0.05\n1.25e3,.125\n',
        "Friction, by position\nLine 4,12 May\n\nnote,friction %,km\nwet,20,0\n,5,1.100\n,12.5,1.25\n,,\n",
        "sep=;\nposition;friction\nm;%\n0;20\n1100;5\n1250;12,5\n",
        "position\tfriction\n0 m\t20 %\n1.1 km\t5%\n1250 m\t0.125\n",
        "# x (m)   mu\n   0   0.2\n# a bridge\n1100   0.05\n1250   0.125",
        "day,m,mu\n1,0,0.2\n1,1100,0.05\n2,1250,0.125\nTotal,2350,0.375\n",
        "positionKm,frictionPct\n1.25,12.5\n1.1,5\n1.1,5\n0,20\n",
        "position_m,friction\n0,0.2\n500,\n600,n/a\n700\nposition_m,friction\n1100,0.05\n1250,0.125\n",
    ],
)
def test_a_file_as_people_save_it(tmp_path, text):
    assert read(tmp_path, text) == POINTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: no row names"),
        ("0,0.2\n10,0.1\n", "line 1: no row names"),
        ("position,friction\n0,0.2\n10,0.1\n", "line 2: position: '0' could be in m or in km"),
        ("position (s),friction\n0,0.2\n", "line 1: position: 's' is the wrong kind"),
        ("m,friction left,friction right\n0,0.2,0.1\n", "line 1: 'friction left' and 'friction right' could each"),
        ("position_m,mu\nkm,-\n0,0.2\n", "line 2: the position is in 'km' here"),
        ("m,mu\n", "line 1: no row below"),
        ("m,mu\n0,0.2\n", "line 2: a profile needs at least two"),
        ("m,mu\n0,0.2\n10,12\n", "line 3: a friction of 12 .* percent"),
        ("m,mu\n0,0.2\n10,0\n", "line 3: a friction of 0 "),
        ("m,mu\n0,0.2\n,0.1\n", "line 3: the position is missing"),
        ("m,mu\n0,0.2\n10,wet\n", "line 3: friction: 'wet' is not a number"),
        ("m,mu\n0,0.2\n5;0.1\n10,0.1\n", "line 3: position: '5;0.1' is not a number"),
        ("m,mu\n0,0.2\n1e999,0.1\n", "line 3: .* too large"),
        ("m,mu\n0,0,2\n", "line 2: has more cells .* decimal commas"),
        ("m;mu (%)\n0;20\n1,250;5\n", "line 3: position: '1,250' is ambiguous"),
        ("km;mu\n0;0,2\n1.250;0,1\n", "line 3: position: '1.250' is ambiguous"),
        ("m,mu\n0,0.2\n10,0.1\n5,0.1\n", "line 4: the position turns back"),
        ("m,mu\n0,0.2\n5,0.1\n5,0.2\n5,0.3\n", "line 5: a third friction"),
    ],
)
def test_what_is_ambiguous_or_impossible_names_its_file_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mu.csv, {cause}"):
        read(tmp_path, text)


@pytest.fixture
def trial(tmp_path, monkeypatch):
    """A scenario in a folder of its own. The working folder has another file of the same name."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trial").mkdir()
    (tmp_path / "trial/mu.csv").write_text(CLEAN)
    (tmp_path / "mu.csv").write_text(CLEAN.replace("0.2", "0.3"))
    rails = {"rail": {"profile": "mu.csv"}, "faults": [{"rail": ["wet", {"from": "9 m", "profile": "mu.csv"}]}]}
    (tmp_path / "trial/stop.yaml").write_text(json.dumps({"format": 1, "train": "emu-2car"} | rails))
    return tmp_path / "trial/stop.yaml"


@pytest.mark.parametrize(
    ("overrides", "firsts"),
    [
        ([], [0.2, 0.2]),
        (["rail.condition=wet"], [0.2, 0.2]),
        (["rail.profile=mu.csv"], [0.3, 0.2]),
        (["rail={profile: mu.csv}", "faults.0.rail.1.profile=mu.csv"], [0.3, 0.3]),
        (["faults.0.rail.0.profile=mu.csv"], [0.2, 0.3, 0.2]),
    ],
)
def test_a_name_is_relative_to_where_it_was_written(trial, overrides, firsts):
    rails = load_scenario(trial, overrides).rails
    assert [stretch.profile[0][1] for rail in rails for stretch in rail if stretch.profile] == firsts


def test_a_resolved_scenario_holds_the_points_and_may_name_no_file(trial):
    loaded = load_scenario(trial)
    (trial.parent / "mu.csv").write_text(CLEAN.replace("0.05", "0.06"))
    assert lasting_text(load_scenario(trial)) != lasting_text(loaded)
    (trial.parent / "mu.csv").unlink()
    assert parse_scenario(loaded.to_json()) == loaded
    with pytest.raises(InputError, match=r"rail\.profile: cannot name a file"):
        parse_scenario(trial.read_text())
    with pytest.raises(InputError, match=r"stop\.yaml, line 1: rail\.profile: .*mu\.csv: no such file"):
        load_scenario(trial)


@pytest.mark.parametrize(
    ("points", "cause"), [([["5 m", 0.1], ["0 m", 0.1]], "turns back"), ([["5 m", 0.1], [0.1]], "like .50 m, 0.04.")]
)
def test_inline_points_are_checked(points, cause):
    with pytest.raises(InputError, match=rf"rail\.profile\.1: .*{cause}"):
        scenario(rail={"profile": points})


@pytest.mark.parametrize(("speed", "start"), [(10, -5), (-10, 55)])
def test_each_axle_meets_the_profile_where_it_lies_and_its_ends_hold(speed, start):
    twin = build(train(), rail={"profile": RAMP}, start={"speed": f"{speed} m/s", "position": f"{start} m"})
    run = drive(twin, 600)
    places = start + run.position[:-1, None] - (10 - np.array([7.95, 5.85, -5.85, -7.95]))  # at the tick's start
    clear = np.abs(places - 20) > 1e-6
    expected = np.interp(places, [0, 20, 20 + 1e-9, 30], [0.1, 0.3, 0.05, 0.06])
    assert run.friction[1:][clear] == pytest.approx(expected[clear])


def test_a_fault_brings_a_profile_that_ends_with_its_stretch():
    rail = [{"from": "-99 m", "profile": RAMP, "axle_ratios": [1, 1, 2]}, {"from": "-3 m", "condition": "wet"}]
    twin = build(train(), 10)
    twin.inject(Fault(rail=rail))
    assert drive(twin, 1).friction[0] == pytest.approx([0.3, 0.1, 0.2, 0.2])


def test_the_scorers_peak_is_that_of_a_plain_rail_of_the_same_friction():
    def peaks(rail):
        given = scenario(train(), 20, rail={"condition": "leaves"} | rail)
        twin = Twin(given)
        return RailPeaks(given, twin.layout).forces(twin.truth)

    assert peaks({"profile": RAMP}) == pytest.approx(peaks({"friction": 0.1}))
