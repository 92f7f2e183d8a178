"""Writing a recording: an MCAP file with one channel a stream, its protobuf schemas and the resolved scenario."""

import time
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from mcap.writer import IndexType, Writer

from railhil.v1 import frames_pb2 as pb
from railhil_services.runtime.streams import MESSAGES, RECORDED

RECORDING_FORMAT = 1
METADATA = "railhil"


class RecordingFile:
    """A message's time is `origin` plus its tick's share of the run, so viewers show simulated time on any clock."""

    def __init__(self, path: Path, run: pb.Run, period: float, origin: int | None = None) -> None:
        self._file = path.open("xb")
        self._origin = time.time_ns() if origin is None else origin
        self._period = round(period * 1e9)
        self._writer = Writer(self._file, index_types=IndexType.CHUNK | IndexType.ATTACHMENT | IndexType.METADATA)
        self._writer.start(library="railhil")
        self._writer.add_metadata(METADATA, {"format": str(RECORDING_FORMAT), "run_id": run.run_id, "clock": run.clock})
        self._writer.add_attachment(
            self._origin, self._origin, "scenario.json", "application/json", run.scenario.encode()
        )
        schemas = FileDescriptorSet()
        pb.DESCRIPTOR.CopyToProto(schemas.file.add())
        self._channels = {}
        for stream in ("scenario", *RECORDED):
            name = MESSAGES[stream].DESCRIPTOR.full_name
            schema = self._writer.register_schema(name, "protobuf", schemas.SerializeToString())
            self._channels[stream] = self._writer.register_channel(f"/{stream}", "protobuf", schema)
        self.write("scenario", 0, run.SerializeToString())
        self.flush()

    def write(self, stream: str, tick: int, frame: bytes) -> None:
        stamp = self._origin + tick * self._period
        self._writer.add_message(self._channels[stream], stamp, frame, stamp, sequence=tick % 2**32)

    @property
    def size(self) -> int:
        return self._file.tell()

    def flush(self) -> None:
        """What has been written so far survives this process."""
        self._writer.flush()
        self._file.flush()

    def close(self) -> None:
        with self._file:
            self._writer.finish()
