"""Writes every stream of a run to MCAP. Nothing that happens here touches control."""

import contextlib
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import grpc

from railhil.control.roles import LAWS
from railhil.errors import InputError
from railhil.frames import Event
from railhil.model.control import Nominal
from railhil.model.loading import parse_scenario
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.recorder.file import RecordingFile
from railhil_services.recorder.forecast import lack_of_room
from railhil_services.recorder.sieve import Entry, Sieve
from railhil_services.recorder.store import RUN_ID, check_writable, make_room, new_segment, recorded_runs, segments
from railhil_services.runtime.follower import Follower
from railhil_services.runtime.options import Options
from railhil_services.runtime.refusals import NO_RECORDING
from railhil_services.runtime.service import BATCH_TIME, IDLE_WAIT
from railhil_services.runtime.streams import RECORDED

_FLUSH_TIME = 0.5
_QUIET_AFTER_END, _QUIET_WITHOUT_END = 0.1, 3.0  # s of silence after which the file is closed
_SEGMENTS = 16  # a file is closed, and the next begun, at this fraction of the limit
_FURTHEST_AHEAD = 50  # ticks
_CHUNK = 2**16  # bytes; small enough for a slow link to show progress
_STUCK_AFTER = 1.5  # s without a turn of the loop
_MOST_LISTED = 1000

_log = logging.getLogger(__name__)


class RecorderService(Follower, rpc.RecorderServiceServicer):
    def __init__(self, options: Options) -> None:
        super().__init__(options, ["scenario", "every_state", *RECORDED])
        self._file: RecordingFile | None = None
        self._sieve: Sieve | None = None
        self._heard_at = self._flushed_at = 0.0
        self._warning = ""
        self._limit = options.recordings_limit * 2**20
        self._stored = self.metrics.gauge("recordings_bytes", "In the recordings folder, as of the last new file")

    def prepare(self, run: pb.Run) -> None:
        self._write_all()
        self._warning, self._sieve = "", None
        if not RUN_ID.fullmatch(run.run_id):
            raise ValueError("the run's id cannot name a file")
        self._stride = max(run.stride, 1)
        self._period = Nominal.model_validate_json(run.nominal).period / self._stride
        self._origin, self._truth_tick = time.time_ns(), 0
        folder = self.options.recordings
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stored = self._make_room()
            check_writable(folder)
        except OSError as error:
            cause = "not a folder" if isinstance(error, FileExistsError) else (error.strerror or str(error)).lower()
            raise OSError(f"it cannot write to {folder}: {cause}") from None
        with contextlib.suppress(InputError):  # a newer gateway's scenario can still be recorded
            scenario = parse_scenario(run.scenario)
            self._warning = lack_of_room(scenario, folder, self._limit, stored)
            self._sieve = Sieve(scenario) if scenario.recording_stride > 1 else None
        if self._warning:
            _log.warning("%s", self._warning)

    def keep_time(self, realtime: bool) -> None:
        """The recorder has no deadline, and must never outrank those that have."""

    def phase_changed(self) -> None:
        if self.run.phase == pb.PHASE_ENDED:
            # The warning goes into the last file, because the first is the one that gets deleted.
            event = Event("warning", self.role, self._warning)
            warnings = [(0, "events", self.encoded("events", event, 0))] if self._warning else []
            self._write([*warnings, (max(self.tick, 0), "scenario", self.run.SerializeToString())])

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        batch: list[Entry] = []
        newest = {}
        for stream, frame in self.poll(timeout):
            if stream == "scenario":
                if run := self.parse(pb.Run, frame):
                    self.announced(run)
            elif self.ready and (dated := self._dated(stream, frame)) and self._in_order(*dated):
                batch.append((*dated, frame))
                newest[dated[1]] = frame
        if batch:
            began = time.perf_counter()
            batch.sort(key=lambda entry: entry[0])
            self._write(self._sieve.sift(batch) if self._sieve else batch)
            self.latest |= newest
            self.compute_time.observe(time.perf_counter() - began)
        if batch and self.run.clock == "lockstep":
            self.tell_progress()
        self._tend_file()
        time.sleep(BATCH_TIME if batch else 0)

    def _dated(self, stream: str, frame: bytes) -> tuple[int, str] | None:
        """The plant's tick, and the recording's channel. Controllers that run slower count their own states."""
        if (stream == "state" and self._stride > 1) or not (envelope := self.parse(pb.Envelope, frame)):
            return None
        tick = envelope.header.tick * (self._stride if stream in LAWS else 1)
        return tick, "state" if stream == "every_state" else stream

    def _in_order(self, tick: int, stream: str) -> bool:
        if stream == "state":
            return self.advance_to(tick)
        # Only the plant's run-out goes on beyond the last state, and that does so tick by tick.
        plausible = 0 <= tick <= max(self.tick, self._truth_tick) + _FURTHEST_AHEAD
        if plausible and stream == "truth":
            self._truth_tick = max(self._truth_tick, tick)
        return plausible

    def _write(self, batch: list[Entry]) -> None:
        self._heard_at = time.monotonic()
        if self.writer.displaced:
            return
        try:
            if self._file is None:
                self._make_room()
                path = new_segment(self.options.recordings, self.run.run_id)
                self._file = RecordingFile(path, self.run, self._period, self._origin)
            for tick, stream, frame in batch:
                self._file.write(stream, tick, frame)
            if self._file.size > self._limit // _SEGMENTS and self.run.phase != pb.PHASE_ENDED:
                self._finish()
        except OSError as error:
            self._give_up(error)

    def _make_room(self) -> int:
        self._stored.set(stored := make_room(self.options.recordings, self._limit - self._limit // _SEGMENTS))
        return stored

    def _tend_file(self) -> None:
        if self._file is None:
            return
        now = time.monotonic()
        if now - self._heard_at > (_QUIET_AFTER_END if self.run.phase == pb.PHASE_ENDED else _QUIET_WITHOUT_END):
            self._write_all()
        elif now - self._flushed_at > _FLUSH_TIME:
            self._flushed_at = now
            try:
                self._file.flush()
            except OSError as error:
                self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.ready = False
        self.report(Event("error", self.role, f"the recording of this run stops here: {error.strerror}"))
        self._finish()

    def _write_all(self) -> None:
        """Also the ticks that are waiting to be thinned. Then the file is closed."""
        if self._sieve and self._file and (rest := self._sieve.rest()):
            self._write(rest)
        self._finish()

    def _finish(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # the file still opens, up to its last flush
                self._file.close()
            self._file = None

    def close(self) -> None:
        self.turn(0.0)
        self._write_all()
        super().close()

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_RecorderServiceServicer_to_server(self, server)
        return ["RecorderService"]

    def ListRecordings(
        self, request: api.ListRecordingsRequest, context: grpc.ServicerContext
    ) -> api.ListRecordingsResponse:
        runs = recorded_runs(self.options.recordings)
        return api.ListRecordingsResponse(run_ids=runs[:_MOST_LISTED], warning=self._warning)

    def Download(self, request: api.DownloadRequest, context: grpc.ServicerContext) -> Iterator[api.DownloadResponse]:
        if request.run_id == self.run.run_id and self.ready and (self._file or self.run.phase != pb.PHASE_ENDED):
            if time.monotonic() - self.turned_at > _STUCK_AFTER:
                context.abort(grpc.StatusCode.UNAVAILABLE, "the recorder is stuck")
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "the run is still being recorded")
        paths = segments(self.options.recordings, request.run_id)
        if not paths:
            context.abort(grpc.StatusCode.NOT_FOUND, NO_RECORDING)
        try:
            yield from _parts(paths, request)
        except OSError as error:
            context.abort(grpc.StatusCode.ABORTED, f"its recorder cannot read {error.filename}: {error.strerror}")


def _parts(paths: list[Path], request: api.DownloadRequest) -> Iterator[api.DownloadResponse]:
    sizes = [path.stat().st_size for path in paths]
    whole, start = sum(sizes), 0
    offset = request.offset if request.size == whole and 0 <= request.offset <= whole else 0
    for number, (path, size) in enumerate(zip(paths, sizes, strict=True)):
        with path.open("rb") as file:
            file.seek(offset - start)
            while offset < start + size and (data := file.read(min(_CHUNK, start + size - offset))):
                yield api.DownloadResponse(segment=number, data=data, offset=offset, size=whole)
                offset += len(data)
        start += size
