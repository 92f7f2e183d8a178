"""Writing a recording: an MCAP file with one channel a stream, its protobuf schemas and the resolved scenario."""

import time
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from mcap.records import Channel, Schema

from railhil.v1 import frames_pb2 as pb
from railhil_services.recorder.chunks import ChunkedFile
from railhil_services.runtime.streams import MESSAGES, RECORDED

RECORDING_FORMAT = 1
METADATA = "railhil"


class RecordingFile:
    """A message's time is `origin` plus its tick's share of the run, so viewers show simulated time on any clock."""

    def __init__(self, path: Path, run: pb.Run, period: float, origin: int | None = None) -> None:
        self._origin = time.time_ns() if origin is None else origin
        self._period = round(period * 1e9)
        self._channels = {stream: number for number, stream in enumerate(("scenario", *RECORDED), start=1)}
        protos = FileDescriptorSet()
        pb.DESCRIPTOR.CopyToProto(protos.file.add())
        schemas, channels = [], []
        for stream, number in self._channels.items():
            schemas.append(
                Schema(number, protos.SerializeToString(), "protobuf", MESSAGES[stream].DESCRIPTOR.full_name)
            )
            channels.append(Channel(number, f"/{stream}", "protobuf", metadata={}, schema_id=number))
        self._file = ChunkedFile(path, schemas, channels)
        self._file.add_metadata(METADATA, {"format": str(RECORDING_FORMAT), "run_id": run.run_id, "clock": run.clock})
        self._file.add_attachment(self._origin, "scenario.json", "application/json", run.scenario.encode())
        self.write("scenario", 0, run.SerializeToString())
        self.flush()

    def write(self, stream: str, tick: int, frame: bytes) -> None:
        self._file.add_message(self._channels[stream], tick % 2**32, self._origin + tick * self._period, frame)

    @property
    def size(self) -> int:
        return self._file.size

    def flush(self) -> None:
        """What has been written so far survives this process."""
        self._file.flush()

    def close(self) -> None:
        self._file.close()
