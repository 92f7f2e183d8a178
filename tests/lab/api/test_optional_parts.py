"""Reservoirs, a flowing brake pipe and sand, from a user's law to the recording, the export and the report."""

import csv
import dataclasses
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from railhil_lab.api import APPLY, Rig, SlideCommand
from railhil_lab.export import Format, write
from railhil_lab.recording import Recording
from railhil_lab.recording.replay import replay
from railhil_lab.recording.ticks import Tick
from railhil_lab.report import write_report
from railhil_lab.scoring.result import Result
from railhil_services.recorder.forecast import lack_of_room

BRIEF = {"train": "emu-2car", "driver.0.at": "0 s", "until": "1.5 s", "faults": [], "expect": {}}
PARTS = {"train.air_supply": {}, "train.sanders": [{"axle": 3}], "train.brake_pipe": {"flow": {}}}
CALLS = range(20, 120)


class Sanding:
    def __init__(self, layout, period, settings):
        self.open = np.full(layout.axles, APPLY), np.ones(layout.axles), np.zeros(layout.cars)

    def step(self, state):
        return SlideCommand(*self.open, sand=self.call(state))

    def call(self, state):
        return (state.sensors.reservoir_pressure > 0).all() and state.tick in CALLS


class Thrifty(Sanding):
    def call(self, state):
        return state.tick in CALLS[:30]


class SandingByAxle(Sanding):
    def call(self, state):
        return np.ones(8, dtype=bool)


def run(folder, changes, law=Sanding, clock="inline"):
    return Rig(clock).run("service-stop", BRIEF | changes, laws={"slide": law}, out=folder)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return run(tmp_path_factory.mktemp("fitted"), PARTS)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain"), {})


def plotted(report):
    return re.findall(r"<figcaption>(.*?)</figcaption>", report.read_text(encoding="utf-8").partition("</main>")[0])


def test_a_law_of_ones_own_calls_for_sand_where_there_are_sanders(fitted, plain):
    assert np.flatnonzero(fitted.signal("actuation.applied.sand")).tolist() == list(CALLS)
    assert fitted.signal("truth.sand_used")[-1] > 0
    assert not plain.signal("actuation.applied.sand").any()


def test_a_call_for_each_axle_is_explained(tmp_path):
    events = run(tmp_path, {"until": "0.1 s"}, SandingByAxle).summary["events"]
    assert any("sand must be one True or False for the whole train" in event["text"] for event in events)


@pytest.mark.parametrize(("law", "expected"), [("Sanding", []), ("Thrifty", [(50, "slide", "sand")])])
def test_replay_compares_the_call(fitted, law, expected):
    recording = Recording(fitted.folder)
    outcome = replay(recording, recording.scenario.nominal, {"slide": f"{__file__}:{law}"})
    assert [difference[:3] for difference in outcome.differences] == expected


def test_the_export_gains_columns_only_with_the_parts(fitted, plain, tmp_path):
    rows = []
    for recording in (Recording(plain.folder), Recording(fitted.folder)):
        write(recording.items(), recording.scenario, tmp_path / "run.csv", Format.CSV)
        rows.append(list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))[100])
    before, after = rows
    assert list(before)[-1] == "late"
    assert list(after)[: len(before)] == list(before)
    expected = {
        "reservoir_pressure_2 [kPa]": fitted.signal("state.sensors.reservoir_pressure")[100, 1] / 1000,
        "true_reservoir_pressure_2 [kPa]": fitted.signal("truth.reservoir_pressure")[100, 1] / 1000,
        "true_pipe_pressure_2 [kPa]": fitted.signal("truth.pipe_pressure")[100, 1] / 1000,
        "applied_sand": 1,
        "true_sand_used [kg]": fitted.signal("truth.sand_used")[100],
    }
    assert {key: float(after[key]) for key in expected} == pytest.approx(expected)


def test_the_report_gains_plots_only_with_the_parts(fitted, plain):
    more = set(plotted(fitted.report)) - set(plotted(plain.report))
    assert more >= {"Reservoir pressure", "Pipe pressure", "Command to the sanders", "Sand used"}


def test_sand_that_nobody_called_for_is_plotted(tmp_path):
    changes = {"train.sanders": [{"axle": 3, "delay": "0 s"}], "until": "0.1 s"}
    stuck = run(tmp_path, changes | {"faults": [{"at": "0 s", "sander": {"axle": 3, "mode": "stuck_on"}}]})
    assert not stuck.signal("actuation.applied.sand").any()
    assert "Sand used" in plotted(stuck.report)


def test_the_forecast_of_a_recordings_size_counts_the_parts(fitted, plain, tmp_path):
    scenarios = [Recording(run.folder).scenario for run in (plain, fitted)]
    limits = range(50_000, 300_000, 1000)
    least = [next(limit for limit in limits if not lack_of_room(scenario, tmp_path, limit)) for scenario in scenarios]
    assert least[0] < least[1] < 1.1 * least[0]


def test_on_boards_the_reservoirs_are_scored_from_their_sensors(fitted, tmp_path):
    recording = Recording(fitted.folder)
    ticks = [item for item in recording.items() if isinstance(item, Tick)]
    ticks = [dataclasses.replace(t, actuation=dataclasses.replace(t.actuation, source="hardware")) for t in ticks]
    result = Result(recording.scenario, "realtime", ticks)
    assert np.array_equal(result.trace["truth.reservoir_pressure"], fitted.signal("state.sensors.reservoir_pressure"))
    write_report(result, tmp_path / "report.html")
    plots = set(plotted(tmp_path / "report.html"))
    assert {"Reservoir pressure", "Command to the sanders"} <= plots
    assert not plots & {"Pipe pressure", "Sand used"}  # no sensor tells of them


@pytest.mark.slow
def test_lockstep_gives_the_same_bits_with_every_part(fitted, tmp_path):
    cluster = run(tmp_path, PARTS, clock="lockstep")
    assert (cluster.summary["digest"], cluster.metrics) == (fitted.summary["digest"], fitted.metrics)
    for name in (
        "state.sensors.reservoir_pressure",
        "actuation.applied.sand",
        "truth.pipe_pressure",
        "truth.sand_used",
    ):
        assert np.array_equal(cluster.signal(name)[: len(fitted.time)], fitted.signal(name)), name


@pytest.mark.slow
def test_an_outside_process_calls_for_sand(tmp_path):
    example = (Path(__file__).parents[3] / "examples/outside_controller.py").read_text()
    (script := tmp_path / "law.py").write_text(example.replace("pb.SlideCommand(", "pb.SlideCommand(sand=True,"))
    outside = run(tmp_path / "out", PARTS, f"exec:{sys.executable} {script}", "lockstep")
    assert outside.signal("actuation.applied.sand")[:150].all()
