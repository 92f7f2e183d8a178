"""Runs a scenario on any clock, and leaves its summary, recording and report in a folder."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from railhil.control.roles import check_fmus_fit
from railhil.errors import InputError, RigError
from railhil.model.scenario import Scenario
from railhil.v1 import frames_pb2 as pb
from railhil_lab.client import RigClient
from railhil_lab.client.connection import Unreachable
from railhil_lab.client.remote import Progress, Remote
from railhil_lab.cluster.launcher import Launcher
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.recording import RECORDING, Recording, is_whole, join_segments, recorded
from railhil_lab.recording.ticks import Item, Tick
from railhil_lab.running.folders import result_folder
from railhil_lab.running.results import REPORT, SUMMARY, summary_text, write_results
from railhil_lab.scoring.result import Result
from railhil_services.recorder.forecast import lack_of_room
from railhil_services.recorder.store import segments

__all__ = ["REPORT", "SUMMARY", "Progress", "Runner", "summary_text"]

_BOARD_PATIENCE = 3.0  # s
_RUNOUT_PATIENCE = 120.0  # s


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
    tell: Callable[[str], None] = lambda text: None  # progress that is not the train's
    warn: Callable[[str], None] = logging.getLogger(__name__).warning  # at the start, while it is of use

    def check(self, scenario: Scenario) -> None:
        """Raises InputError if these options cannot run it."""
        if self.rig and self.redis:
            raise InputError("--rig and --redis exclude each other: a deployed rig has its own Redis")
        if self.clock == "inline" and (self.rig or self.redis):
            raise InputError("the inline clock runs in this process, so it takes neither --rig nor --redis")
        if self.rig and self.laws:
            raise InputError(
                "a rig that is already up runs its own laws; start its service with `railhil serve ROLE --law`"
            )
        self._check_boards(scenario)
        check_fmus_fit(self.laws, scenario.nominal)

    def run(self, scenario: Scenario, out: Path | None = None, overwrite: bool = False) -> tuple[Result, Path]:
        self.check(scenario)
        for doubt in scenario.doubts or ():
            self.warn(doubt)
        with result_folder(out, scenario.name, (SUMMARY, RECORDING, REPORT), overwrite) as (folder, workspace):
            # A local rig's recorder writes to this same disk, and gives its own warning.
            if (self.rig or self.clock == "inline") and (warning := lack_of_room(scenario, folder)):
                self.warn(warning)
            result = Result(scenario, self.clock, self._items(scenario, workspace))
            write_results(result, workspace)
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
            from railhil_lab.simulation.inline import run_inline  # only this clock needs the twin in this process

            return recorded(
                self._shown(run_inline(scenario, self.interrupted, self.laws), scenario),
                scenario,
                workspace / RECORDING,
            )
        run, files = self._on_rig(scenario, self.rig, workspace) if self.rig else self._on_local(scenario, workspace)
        if _never_began(run):
            raise RigError(run.failure)
        run.scenario, run.clock = scenario.to_json(), self.clock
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
            status, remote = client.status(with_nodes=True), Remote(client, self.interrupted, self.tell)
            if status.redis_problem:
                raise RigError(f"the gateway at {address} {status.redis_problem}")
            if not any(node.role == "recorder" for node in status.nodes):
                raise RigError(f"the rig at {address} has no recorder, so the run could not be scored")
            try:
                run_id = client.start(scenario, self.clock, attended=True, interrupted=self.interrupted)
            except Unreachable as error:
                raise remote.left_behind("", error) from None
            run = remote.follow(run_id, self.progress, self.warn)
            if remote.lost:
                raise remote.left_behind(run_id, remote.lost)
            return run, [] if _never_began(run) else remote.download(run, workspace)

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
                arm_when_healthy(client)
            # Not attended: these services end with this process, and Ctrl-Z should not cost the run.
            remote = Remote(client, self.interrupted, self.tell, gone=lambda: not cluster.children["gateway"].alive)
            run = remote.follow(client.start(scenario, self.clock), self.progress, self.warn)
            if not run.ticks and (dead := [child for child in cluster.children.values() if not child.alive]):
                raise RigError(f"{dead[0].name} has ended: {dead[0].last_words}")
            self._wait_for_quiet(cluster, run)
        return run, segments(cluster.recordings, run.run_id)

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


def arm_when_healthy(client: RigClient) -> None:
    deadline = time.monotonic() + _BOARD_PATIENCE
    while any(board.problem for board in client.status().boards) and time.monotonic() < deadline:
        time.sleep(0.05)
    client.arm()


def _never_began(run: pb.Run) -> bool:
    return run.outcome == "failed" and not run.ticks
