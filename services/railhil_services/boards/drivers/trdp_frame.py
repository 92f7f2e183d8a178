"""TRDP process-data frames, and the rule for their sequence counters."""

import struct
import zlib
from typing import NamedTuple

from railhil_services.boards.driver import BadFrame

MAX_DATASET = 1432
HEADER_BYTES = 40
_VERSION = 0x0100
# Sequence, version, type, comId, two topology counters, length; then the reserved and reply fields.
_FIELDS = struct.Struct(">IH2sIIII12x")
_TYPES = (b"Pd", b"Pp", b"Pr", b"Pe")


class Frame(NamedTuple):
    sequence: int
    com_id: int
    dataset: bytes
    type: bytes = b"Pd"
    topology: tuple[int, int] = (0, 0)


def _checksum(fields: bytes) -> bytes:
    return zlib.crc32(fields).to_bytes(4, "little")  # the header's only little-endian field


def pack(frame: Frame) -> bytes:
    fields = _FIELDS.pack(frame.sequence, _VERSION, frame.type, frame.com_id, *frame.topology, len(frame.dataset))
    return fields + _checksum(fields) + frame.dataset + bytes(-len(frame.dataset) % 4)


def parse(data: bytes) -> Frame:
    """Raises BadFrame, and nothing else."""
    if len(data) < HEADER_BYTES:
        raise BadFrame(f"a frame of {len(data)} bytes is shorter than a TRDP header")
    if _checksum(data[: _FIELDS.size]) != data[_FIELDS.size : HEADER_BYTES]:
        raise BadFrame("a frame has a bad checksum")
    sequence, version, kind, com_id, backbone, train, length = _FIELDS.unpack_from(data)
    if version >> 8 != _VERSION >> 8:
        raise BadFrame(f"a frame has TRDP version {version >> 8}, not 1")
    if kind not in _TYPES:
        raise BadFrame(f"a frame of type 0x{kind.hex()} is not process data")
    if length > min(MAX_DATASET, len(data) - HEADER_BYTES):
        raise BadFrame(f"a frame of {len(data)} bytes claims a dataset of {length}")
    return Frame(sequence, com_id, data[HEADER_BYTES : HEADER_BYTES + length], kind, (backbone, train))


class SequenceFilter:
    """Passes only a greater counter. Zero, or a timeout since the last one passed, means that the sender restarted.

    With `must_change`, a counter that stands still never passes again, at zero or after a timeout either.
    """

    def __init__(self, timeout: float, *, must_change: bool = False) -> None:
        self._timeout, self._must_change, self._last, self._passed_at = timeout, must_change, -1, 0.0

    def accepts(self, sequence: int, now: float) -> bool:
        if self._must_change and sequence == self._last:
            return False
        if 0 < sequence <= self._last and now - self._passed_at <= self._timeout:
            return False
        self._last, self._passed_at = sequence, now
        return True
