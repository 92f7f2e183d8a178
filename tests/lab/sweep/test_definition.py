import csv

import kubernetes_validate
import pytest
from scipy import stats

from railhil.errors import InputError, SpellingError
from railhil_lab.sweep import journal, results
from railhil_lab.sweep.definition import define
from railhil_lab.sweep.parameters import distribution, grid
from railhil_lab.sweep.records import Record, ranking
from system.deploy.manifests import ROOT, of_kind, render


def sweep_of(*options, samples=None, seed=1):
    parameters = [(distribution if "(" in option else grid)(option) for option in options]
    return define("service-stop", (), (), parameters, samples, seed)


def test_draws_follow_their_distributions_and_repeat_at_each_grid_point():
    sweep = sweep_of(
        "rail=[dry, wet]", "start.speed=uniform(72 km/h, 30 m/s)", "actual.mass=normal(1, 0.05)", samples=500
    )
    cases = [sweep.values(number) for number in range(500)]
    assert stats.kstest([float(c["start.speed"].split()[0]) for c in cases], "uniform", (72, 36)).pvalue > 0.01
    assert stats.kstest([float(c["actual.mass"]) for c in cases], stats.norm(1, 0.05).cdf).pvalue > 0.01
    assert len({case["seed"] for case in cases}) == 500
    assert sweep.values(507) == cases[7] | {"rail": "wet"}


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("start.sped=[1 km/h]", "did you mean 'speed'"),
        ("start.speed=[10 km/h, 20 kg]", "wrong kind of unit"),
        ("start.speed=[10 km/h, 20]", "needs a unit"),
        ("start.speed=uniform(1 kg, 2 kg)", "wrong kind of unit"),
        ("start.speed=uniform(2 km/h, 1 km/h)", "above the first"),
        ("rail=choice(dry, wett)", "wett"),
        ("actual.mass=[0,9, 1,1]", "ambiguous"),
        ("actual.mass=[98, 99]", "no valid case"),
        ("actual.mass=[]", "one or more"),
    ],
)
def test_a_bad_parameter_is_refused(option, cause):
    with pytest.raises(InputError, match=cause):
        sweep_of(option)


@pytest.mark.parametrize(
    "option",
    [
        "train=[emu-6car, emu-6cra]",
        "track=[valley-line, absent.yaml]",
        "control.slide.law=[fuzzy, fuzy]",
        "control.deceleration.regeneration=[true, flase]",
        "driver.0.brake=[emergency, emergensy]",
        "expect.distance_error.max=[2 percent, 2 kg]",
        "seed=[1, two]",
        "start.speed=[10 km/h, '1,000 km/h']",
    ],
)
def test_one_misspelt_value_among_good_ones_stops_the_sweep(option):
    with pytest.raises(SpellingError, match="--grid"):
        sweep_of(option)


def test_a_value_out_of_range_spoils_only_its_case_whatever_the_message_holds():
    assert sweep_of("track=[{gradient: 0}, {name: unknown key, radius: 1 m}]").size == 2


def test_a_folder_keeps_to_one_sweep(tmp_path):
    journal.claim(tmp_path, sweep_of(samples=2))
    with pytest.raises(InputError, match=r"different sweep \(other seed"):
        journal.claim(tmp_path, sweep_of(samples=2, seed=2))


def test_ranking_and_formulas(tmp_path):
    cases = [("passed", 0.1, -3.0), ("failed", -0.2, 1.0), ("failed", -0.5, 2.0)]
    records = [
        Record(sweep="", case=case, status=status, verdict="", margin=margin, metrics={"stop_error_m": error})
        for case, (status, margin, error) in enumerate(cases)
    ]
    assert [min(records, key=ranking(by)).case for by in (None, "stop_error", "max:stop_error_m")] == [2, 0, 2]
    results.write_csv(tmp_path / "r.csv", sweep_of("name=[=1+1, +A1, b]"), records)
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", "'+A1", "b"]
    assert rows[0]["stop_error_m"] == "-3.0"


@pytest.mark.slow
@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_the_jobs_pass_strict_validation(version):
    resources = render(ROOT / "k8s/sweep")
    for resource in resources:
        kubernetes_validate.validate(resource, version, strict=True)
    shards, _ = (job["spec"] for job in of_kind("Job", resources))
    assert f"--shard={shards['completions']}" in shards["template"]["spec"]["containers"][0]["args"]
