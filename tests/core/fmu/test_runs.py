"""FMUs in whole runs, on each clock."""

import json

import numpy as np
import psutil
import pytest

from railhil.errors import InputError, RigError
from railhil.frames import APPLY
from railhil.model.loading import load_scenario
from railhil_lab.api import Rig
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.scoring.result import Result
from railhil_lab.simulation.inline import run_inline
from support import fmus
from support.fmus import ALL_APPLY, EXAMPLE, RULE, RULE_MEMBERS, made, pack
from support.rigs import ANY_TIMING, COASTING, eventually, railhil, sets

SLIDE = {"train": "emu-2car", "start.speed": "40 km/h", "rail": "leaves", "driver.0.brake": "emergency", "until": "3 s"}
SLIDE_SET = [f"{key}={value}" for key, value in SLIDE.items()]
BREAKDOWNS = {
    "error": (
        'return "the table is empty";',
        "returned Error from fmi2DoStep; its last complaint was: the table is empty",
    ),
    "crash": ("*(volatile int *)0 = 1;", "crashed: Segmentation fault"),
    "exit": ("exit(7);", "ended its process with status 7"),
    "hang": ("for (volatile int ever = 1; ever;);", "hung: it did not answer within 3 s"),
}


def inline(law):
    scenario = load_scenario("leaf-stop", SLIDE_SET)
    return Result(scenario, "inline", run_inline(scenario, own={"slide": str(law)}))


def breaking(folder, kind):
    venting = "for (int n = 0; n < AXLES; n++) unit->valve[n] = 3;"
    return made(
        folder / f"{kind}.fmu", body=f'printf("chatter\\n"); {venting} if (time > 2) {{ {BREAKDOWNS[kind][0]} }}'
    )


def hosts():
    return [child for child in psutil.Process().children() if "railhil.fmu.host" in child.cmdline()]


@pytest.mark.parametrize("version", [2, 3])
def test_it_gives_the_digest_of_the_same_rule_in_python(tmp_path, version):
    result = inline(made(tmp_path / "rule.fmu", RULE_MEMBERS, RULE, version=version))
    assert result.metrics["valve_actions"] > 10 and not result.metrics["fallback_time_s"]
    assert result.digest == inline(f"{fmus.__file__}:SameRule").digest


@pytest.mark.parametrize("kind", ["error", "crash", "exit", pytest.param("hang", marks=pytest.mark.slow)])
def test_a_breakdown_ends_in_the_fail_safe_with_its_cause(tmp_path, kind):
    before = hosts()
    result = inline(breaking(tmp_path, kind))
    valves = result.trace["actuation.applied.valve"]
    assert (valves[190] != APPLY).all() and (valves[210:] == APPLY).all() and result.exit_code == 3
    assert any(BREAKDOWNS[kind][1] in event.text for event in result.events) and set(hosts()) <= set(before)


def test_its_messages_become_events_but_cannot_flood_the_run(tmp_path):
    result = inline(made(tmp_path / "talks.fmu", body=f'{ALL_APPLY} say(unit, "100% <fine>");'))
    said = [event for event in result.events if event.kind == "log"]
    assert (said[7].tick, said[7].text, len(said)) == (7, "The slide FMU says: 100% <fine>", 101)


@pytest.mark.slow
@pytest.mark.parametrize("version", [2, 3])
def test_fmpy_finds_the_example_valid_and_runs_it(tmp_path, version):
    from fmpy import simulate_fmu
    from fmpy.validation import validate_fmu

    path = str(pack(EXAMPLE / "slide.c", tmp_path / "slide.fmu", version))
    assert validate_fmu(path) == []
    result = simulate_fmu(path, stop_time=0.1, output_interval=0.01, start_values={"reference_speed": 10.0})
    assert 3 in np.ravel(result["valve_8" if version == 2 else "valve"])


@pytest.mark.slow
@pytest.mark.starts_a_rig
def test_lockstep_and_replay_agree_with_inline(tmp_path):
    rule = made(tmp_path / "rule.fmu", RULE_MEMBERS, RULE)
    run = Rig("lockstep").run("leaf-stop", SLIDE, laws={"slide": rule}, out=tmp_path / "run")
    assert run.summary["digest"] == inline(f"{fmus.__file__}:SameRule").digest
    assert railhil("replay", run.folder, f"--law=slide={rule}").returncode == 0
    assert (
        railhil("replay", run.folder, f"--law=slide={rule}", "--set=control.slide.parameters.limit=2").returncode == 1
    )


@pytest.mark.slow
@pytest.mark.parametrize(("clock", "kind"), [("inline", "crash"), ("lockstep", "crash"), ("realtime", "hang")])
@pytest.mark.starts_a_rig
def test_a_breakdown_leaves_the_command_its_report(tmp_path, clock, kind):
    words = ["run", "leaf-stop", f"--clock={clock}", "--json", *sets([*SLIDE_SET, "until=8 s", *ANY_TIMING])]
    done = railhil(*words, f"--law=slide={breaking(tmp_path, kind)}", cwd=tmp_path)
    assert done.returncode == 3 and BREAKDOWNS[kind][1] in str(json.loads(done.stdout)["events"])


@pytest.mark.slow
def test_a_sweep_goes_on_after_a_crash_and_reaches_parameters(tmp_path):
    fragile = made(tmp_path / "fragile.fmu", RULE_MEMBERS, f"if (unit->limit > 2.5) abort(); {RULE}")
    grid = "--grid=control.slide.parameters.limit=[1, 3, 2]"
    words = [
        "sweep",
        "leaf-stop",
        grid,
        f"--law=slide={fragile}",
        "--jobs=1",
        "--json",
        *sets([*SLIDE_SET, "expect={}"]),
    ]
    summary = json.loads(railhil(*words, cwd=tmp_path).stdout)
    assert summary["counts"] == {"passed": 2, "failed": 1} and summary["worst"]["case"] == 1


@pytest.mark.slow
@pytest.mark.starts_a_rig
def test_tune_reaches_a_running_fmu(tmp_path):
    obedient = made(
        tmp_path / "obedient.fmu", RULE_MEMBERS, "for (int n = 0; n < AXLES; n++) unit->valve[n] = unit->limit;"
    )
    with LocalCluster(tmp_path / "recordings", laws={"slide": str(obedient)}) as cluster, cluster.client() as client:
        client.start(load_scenario("service-stop", ["train=emu-2car", *COASTING]), "realtime")
        eventually(lambda: client.snapshot().state.tick > 5)
        with pytest.raises((InputError, RigError), match="did you mean 'limit'"):
            client.tune("slide", {"limt": 2})
        assert client.tune("slide", {"limit": 2})["parameters"] == {"limit": 2}
        eventually(lambda: list(client.snapshot().state.applied.valve) == [2] * 8)


@pytest.mark.slow
def test_the_example_takes_the_slide_programme(tmp_path):
    example = pack(EXAMPLE / "slide.c", tmp_path / "slide.fmu")
    summary = json.loads(
        railhil(
            "test", "slide-protection", f"--law=slide={example}", "--json", "--jobs=1", cwd=tmp_path, timeout=900
        ).stdout
    )
    assert len(summary["runs"]) == 21 and not [run for run in summary["runs"] if run["status"] == "rig failed"]
    assert all(run["status"] == "passed" for run in summary["runs"] if run["case"] in ("dry", "low-adhesion"))
