"""Runs a scenario on any clock, and leaves its summary, recording and report in a folder."""

import contextlib
import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from railhil.errors import InputError, RigError
from railhil.model.scenario import Scenario
from railhil.v1 import frames_pb2 as pb
from railhil_lab.client import Overloaded, Refused, RigClient
from railhil_lab.cluster.launcher import Launcher
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.folders import result_folder
from railhil_lab.recording import RECORDING, Recording, is_whole, join_segments, recorded
from railhil_lab.report import write_report
from railhil_lab.scoring.result import Result
from railhil_lab.ticks import Item, Tick
from railhil_services.recorder.store import segments

SUMMARY, REPORT = "summary.json", "report.html"
_POLL = 0.2  # s
_BOARD_PATIENCE = 3.0  # s
_RUNOUT_PATIENCE = 120.0  # s


class Progress(NamedTuple):
    time: float
    speed: float
    position: float
    late_ticks: int = 0
    fallbacks: tuple[str, ...] = ()


@dataclass
class Runner:
    """With `rig` it uses the rig at that address; otherwise a local one, on `redis` or on an embedded server."""

    clock: str = "realtime"
    redis: str | None = None
    rig: str | None = None
    progress: Callable[[Progress], None] = lambda progress: None
    interrupted: Callable[[], bool] = lambda: False
    io: str | None = None  # real boards for the local rig, in place of the scenario's
    arm: bool = False  # real boards are armed only on this word
    laws: Mapping[str, str] = field(default_factory=dict)  # users' own, by role
    launcher: Launcher | None = None

    def run(self, scenario: Scenario, out: Path | None = None, overwrite: bool = False) -> tuple[Result, Path]:
        if self.rig and self.redis:
            raise InputError("--rig and --redis exclude each other: a deployed rig has its own Redis")
        if self.clock == "inline" and (self.rig or self.redis):
            raise InputError("the inline clock runs in this process, so it takes neither --rig nor --redis")
        if self.rig and self.laws:
            raise InputError(
                "a rig that is already up runs its own laws; start its service with `railhil serve ROLE --law`"
            )
        self._check_boards(scenario)
        with result_folder(out, scenario.name, (SUMMARY, RECORDING, REPORT), overwrite) as (folder, workspace):
            result = Result(scenario, self.clock, self._items(scenario, workspace))
            (workspace / SUMMARY).write_text(summary_text(result))
            write_report(result, workspace / REPORT)
        return result, folder

    def _check_boards(self, scenario: Scenario) -> None:
        if self.rig and (self.io or self.arm):
            raise InputError("a rig that is already up has its own boards; arm them with `railhil switch --arm`")
        if not scenario.needs_boards and (self.io or self.arm):
            raise InputError(f"{scenario.name} runs on the twin alone; add --set source=hardware")
        if not scenario.needs_boards:
            return
        if self.clock != "realtime":
            raise InputError(f"{scenario.name} uses boards, which need the realtime clock")
        if not self.rig and not (self.io or scenario.io):
            raise InputError(f"{scenario.name} uses boards: name their map with --io, or under `io` in the scenario")
        if not self.rig and not self._emulates(scenario) and not self.arm:
            raise InputError(f"{scenario.name} would drive real boards; add --arm once it is safe to energise them")

    def _emulates(self, scenario: Scenario) -> bool:
        return scenario.needs_boards and self.io is None and scenario.io is not None and scenario.io.emulate

    def _items(self, scenario: Scenario, workspace: Path) -> Iterable[Item]:
        if self.clock == "inline":
            from railhil_lab.inline import run_inline  # only this clock needs the twin in this process

            return recorded(
                self._shown(run_inline(scenario, self.interrupted, self.laws), scenario),
                scenario,
                workspace / RECORDING,
            )
        run, files = self._on_rig(scenario, self.rig, workspace) if self.rig else self._on_local(scenario, workspace)
        if run.outcome == "failed" and not run.ticks:
            raise RigError(run.failure)
        run.scenario = scenario.to_json()
        join_segments(files, run, scenario.period, workspace / RECORDING)
        return Recording(workspace / RECORDING).items()

    def _shown(self, items: Iterable[Item], scenario: Scenario) -> Iterator[Item]:
        for item in items:
            if isinstance(item, Tick) and item.index % 100 == 0 and item.state:
                motion, fallbacks = item.state.motion, tuple(item.state.applied.fallbacks)
                self.progress(Progress(item.index * scenario.period, motion.speed, motion.position, 0, fallbacks))
            yield item

    def _on_rig(self, scenario: Scenario, address: str, workspace: Path) -> tuple[pb.Run, list[Path]]:
        with RigClient(address) as client:
            if not any(node.role == "recorder" for node in client.status(with_nodes=True).nodes):
                raise RigError(f"the rig at {address} has no recorder, so the run could not be scored")
            run = self._follow(client, client.start(scenario, self.clock))
            try:
                return run, client.download(run.run_id, workspace)
            except RigError as error:
                raise RigError(f"{run.failure or error}; the recording of run {run.run_id} stays on the rig") from None

    def _on_local(self, scenario: Scenario, workspace: Path) -> tuple[pb.Run, list[Path]]:
        io = self.io or (scenario.io.map if scenario.io and scenario.needs_boards else None)
        emulate = scenario if self._emulates(scenario) else None
        cluster = LocalCluster(
            workspace / "segments",
            redis=self.redis,
            interrupted=self.interrupted,
            io=io,
            emulate=emulate,
            laws=self.laws,
            launcher=self.launcher,
        )
        with cluster, cluster.client() as client:
            cluster.keep_time(self.clock == "realtime")
            cluster.cores.keep_awake(True)
            if io is not None:
                _arm(client)
            run = self._follow(client, client.start(scenario, self.clock))
            if not run.ticks and (dead := [child for child in cluster.children.values() if not child.alive]):
                raise RigError(f"{dead[0].name} has ended: {dead[0].last_words}")
            self._wait_for_quiet(cluster, run)
        return run, segments(cluster.recordings, run.run_id)

    def _follow(self, client: RigClient, run_id: str) -> pb.Run:
        """Returns the run as it ended."""
        ticks = 0
        while True:
            try:
                if self.interrupted():
                    with contextlib.suppress(Refused):
                        client.stop()
                status = client.status()
            except Overloaded:
                time.sleep(_POLL)
                continue
            except RigError:
                status = None
            if status is None or status.run.run_id != run_id:
                failure = "the gateway was lost"
                return pb.Run(
                    run_id=run_id,
                    phase=pb.PHASE_ENDED,
                    clock=self.clock,
                    outcome="failed",
                    failure=failure,
                    ticks=ticks,
                )
            if status.run.phase == pb.PHASE_ENDED:
                return status.run
            if ticks := status.tick:
                motion = status.motion
                self.progress(
                    Progress(status.time, motion.speed, motion.position, status.late_ticks, (*status.fallbacks,))
                )
            time.sleep(_POLL)

    def _wait_for_quiet(self, cluster: LocalCluster, run: pb.Run) -> None:
        """Until the recorder has closed its file, which after a trip includes the plant's run-out."""
        deadline, recorder = time.monotonic() + _RUNOUT_PATIENCE, cluster.children["recorder"]
        while recorder.alive and time.monotonic() < deadline and not (run.failure and self.interrupted()):
            files = segments(cluster.recordings, run.run_id)
            if (files and is_whole(files[-1])) or not ((node := cluster.node(recorder)) and node.healthy):
                return
            if not files and not run.ticks:
                return
            time.sleep(0.05)


def _arm(client: RigClient) -> None:
    deadline = time.monotonic() + _BOARD_PATIENCE
    while any(board.problem for board in client.status().boards) and time.monotonic() < deadline:
        time.sleep(0.05)
    client.arm()


def summary_text(result: Result) -> str:
    return json.dumps(result.summary(), indent=2) + "\n"
