"""A run's three files, and making them afterwards: from a rig's recording, or from one that is already here."""

import contextlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from railhil.errors import InputError, RigError
from railhil.v1 import frames_pb2 as pb
from railhil_lab.client import RigClient
from railhil_lab.client.remote import Remote
from railhil_lab.recording import RECORDING, Recording, join_segments
from railhil_lab.report import write_report
from railhil_lab.running.folders import result_folder
from railhil_lab.scoring.result import Result

SUMMARY, REPORT = "summary.json", "report.html"
EARLIER_SUMMARY = "summary.earlier.json"


def summary_text(result: Result) -> str:
    return json.dumps(result.summary(), indent=2) + "\n"


def write_results(result: Result, folder: Path) -> None:
    (folder / SUMMARY).write_text(summary_text(result))
    write_report(result, folder / REPORT)


def fetch(
    address: str,
    run_id: str | None,
    out: Path | None,
    *,
    overwrite: bool,
    interrupted: Callable[[], bool],
    tell: Callable[[str], None],
) -> tuple[Result, Path]:
    with RigClient(address) as client:
        remote = Remote(client, interrupted, tell)
        run = remote.choose(run_id)
        with result_folder(out, run.run_id, (SUMMARY, RECORDING, REPORT), overwrite) as (folder, workspace):
            _join(remote.download(run, workspace), run, workspace / RECORDING)
            result = _scored(Recording(workspace / RECORDING))
            write_results(result, workspace)
    return result, folder


def rescore(path: Path, out: Path | None, *, overwrite: bool) -> tuple[Result, Path]:
    """Only reads the recording. A run's own folder gets its summary and report anew."""
    recording = Recording(path)
    home = recording.path.parent if recording.path.name == RECORDING else None
    at_home = home is not None and (out is None or out.resolve() == home.resolve())
    target = home if at_home else out
    with result_folder(target, recording.scenario.name, (SUMMARY, REPORT), overwrite or at_home) as (folder, workspace):
        result = _scored(recording)
        write_results(result, workspace)
        if not overwrite:
            _keep_if_different(folder / SUMMARY, workspace / SUMMARY, folder / EARLIER_SUMMARY)
    return result, folder


def _scored(recording: Recording) -> Result:
    return Result(recording.scenario, recording.run.clock, recording.items())


def _keep_if_different(old: Path, new: Path, kept: Path) -> None:
    """Another release may have scored the run otherwise, and its word cannot be had again."""
    if old.is_file() and not kept.exists() and (text := old.read_bytes()) != new.read_bytes():
        kept.write_bytes(text)


def _join(segments: Sequence[Path], known: pb.Run, target: Path) -> None:
    """The scenario comes from the files. What the gateway knows of the ending serves if they lack it."""
    for segment in segments:
        with contextlib.suppress(InputError):
            recording = Recording(segment)
            break
    else:
        raise RigError(f"nothing in the rig's recording of run {known.run_id} can be read")
    run = recording.run
    if known.phase == pb.PHASE_ENDED:
        run.phase, run.outcome, run.failure, run.ticks = known.phase, known.outcome, known.failure, known.ticks
    join_segments(segments, run, recording.scenario.period, target)
