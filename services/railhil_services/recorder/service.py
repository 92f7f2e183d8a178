"""Writes every stream of a run to MCAP. Nothing that happens here touches control."""

import contextlib
import time
from collections.abc import Iterator

import grpc

from railhil.frames import Event
from railhil.model.control import Nominal
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.recorder.file import RecordingFile
from railhil_services.recorder.store import RUN_ID, make_room, new_segment, segments
from railhil_services.runtime.follower import Follower
from railhil_services.runtime.options import Options
from railhil_services.runtime.service import BATCH_TIME, IDLE_WAIT
from railhil_services.runtime.streams import RECORDED

_FLUSH_TIME = 0.5
_QUIET_AFTER_END, _QUIET_WITHOUT_END = 0.1, 3.0  # s of silence after which the file is closed
_SEGMENTS = 16  # a file is closed, and the next begun, at this fraction of the limit
_FURTHEST_AHEAD = 50  # ticks
_CHUNK = 2**20


class RecorderService(Follower, rpc.RecorderServiceServicer):
    def __init__(self, options: Options) -> None:
        super().__init__(options, ["scenario", *RECORDED])
        self._file: RecordingFile | None = None
        self._heard_at = self._flushed_at = 0.0
        self._limit = options.recordings_limit * 2**20
        self._stored = self.metrics.gauge("recordings_bytes", "In the recordings folder, as of the last new file")

    def prepare(self, run: pb.Run) -> None:
        self._finish()
        if not RUN_ID.fullmatch(run.run_id):
            raise ValueError("the run's id cannot name a file")
        self._period = Nominal.model_validate_json(run.nominal).period
        self._origin, self._truth_tick = time.time_ns(), 0
        self.options.recordings.mkdir(parents=True, exist_ok=True)

    def keep_time(self, realtime: bool) -> None:
        """The recorder has no deadline, and must never outrank those that have."""

    def phase_changed(self) -> None:
        if self.run.phase == pb.PHASE_ENDED:
            self._write([(max(self.tick, 0), "scenario", self.run.SerializeToString())])

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        batch: list[tuple[int, str, bytes]] = []
        newest = {}
        for stream, frame in self.poll(timeout):
            if stream == "scenario":
                if run := self.parse(pb.Run, frame):
                    self.announced(run)
            elif (
                self.ready and (envelope := self.parse(pb.Envelope, frame)) and self._in_order(stream, envelope.header)
            ):
                batch.append((envelope.header.tick, stream, frame))
                newest[stream] = frame
        if batch:
            began = time.perf_counter()
            self._write(sorted(batch, key=lambda entry: entry[0]))
            self.latest |= newest
            self.compute_time.observe(time.perf_counter() - began)
        if batch and self.run.clock == "lockstep":
            self.tell_progress()
        self._tend_file()
        time.sleep(BATCH_TIME if batch else 0)

    def _in_order(self, stream: str, header: pb.Header) -> bool:
        if stream == "state":
            return self.advance_to(header.tick)
        # Only the plant's run-out goes on beyond the last state, and that does so tick by tick.
        plausible = 0 <= header.tick <= max(self.tick, self._truth_tick) + _FURTHEST_AHEAD
        if plausible and stream == "truth":
            self._truth_tick = max(self._truth_tick, header.tick)
        return plausible

    def _write(self, batch: list[tuple[int, str, bytes]]) -> None:
        self._heard_at = time.monotonic()
        if self.writer.displaced:
            return
        try:
            if self._file is None:
                self._stored.set(make_room(self.options.recordings, self._limit - self._limit // _SEGMENTS))
                path = new_segment(self.options.recordings, self.run.run_id)
                self._file = RecordingFile(path, self.run, self._period, self._origin)
            for tick, stream, frame in batch:
                self._file.write(stream, tick, frame)
            if self._file.size > self._limit // _SEGMENTS and self.run.phase != pb.PHASE_ENDED:
                self._finish()
        except OSError as error:
            self._give_up(error)

    def _tend_file(self) -> None:
        if self._file is None:
            return
        now = time.monotonic()
        if now - self._heard_at > (_QUIET_AFTER_END if self.run.phase == pb.PHASE_ENDED else _QUIET_WITHOUT_END):
            self._finish()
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

    def _finish(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # the file still opens, up to its last flush
                self._file.close()
            self._file = None

    def close(self) -> None:
        self.turn(0.0)
        self._finish()
        super().close()

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_RecorderServiceServicer_to_server(self, server)
        return ["RecorderService"]

    def Download(self, request: api.DownloadRequest, context: grpc.ServicerContext) -> Iterator[api.DownloadResponse]:
        if request.run_id == self.run.run_id and self.ready and (self._file or self.run.phase != pb.PHASE_ENDED):
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "the run is still being recorded")
        paths = segments(self.options.recordings, request.run_id)
        if not paths:
            context.abort(grpc.StatusCode.NOT_FOUND, "there is no recording of that run")
        for number, path in enumerate(paths):
            with path.open("rb") as file:
                while data := file.read(_CHUNK):
                    yield api.DownloadResponse(segment=number, data=data)
