"""The frames in an MCAP file that may be cut short or damaged.

The mcap library's own reader allocates whatever a damaged length asks for, gives up a chunk that is cut, and cannot say
where it stopped. So the records are walked here, and no length is believed before it has been held against the file.
"""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame  # type: ignore[import-untyped]
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Metadata
from mcap.writer import MCAP0_MAGIC

from railhil.errors import InputError
from railhil_services.recorder.file import METADATA, RECORDING_FORMAT
from railhil_services.runtime.streams import MESSAGES

_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<HI16x")  # channel, sequence
_CHUNK = struct.Struct("<16xQII")  # size unpacked, checksum, length of the compression's name
_FOOTER = struct.Struct("<Q8xI")  # where the index starts, checksum
_LARGEST_RECORD = 2**27  # bytes; railhil's chunks hold about 2**20
_OPCODES, _MESSAGE_OPCODE = frozenset(Opcode), int(Opcode.MESSAGE)
_UNREADABLE = (McapError, zstandard.ZstdError, struct.error, ValueError, RuntimeError)  # lz4 raises the last


class Frame(NamedTuple):
    stream: str
    tick: int
    data: bytes


class Damage(NamedTuple):
    """`what` completes "the file ...", as in "is cut short at byte 100"."""

    what: str


def frames_in(path: Path) -> Iterator[Frame | Damage]:
    """In the file's order. Reading goes on past a damaged record for as long as the next one can be found."""
    try:
        with path.open("rb") as file:
            yield from _Walk(path, file).frames()
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None


def begins_as_mcap(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MCAP0_MAGIC)) == MCAP0_MAGIC


def is_whole(path: Path) -> bool:
    """Whether its writer has closed it. Only reading it all tells whether it is sound."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(MCAP0_MAGIC), 1))
        return file.read() == MCAP0_MAGIC


class _Walk:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self._size = os.fstat(file.fileno()).st_size
        self._streams: dict[int, str] = {}

    def frames(self) -> Iterator[Frame | Damage]:
        cut = Damage(f"is cut short at byte {self._size}")
        if (magic := self._file.read(len(MCAP0_MAGIC))) != MCAP0_MAGIC:
            yield cut if MCAP0_MAGIC.startswith(magic) else Damage("does not begin as an MCAP file does")
            return
        while self._size - (start := self._file.tell()) >= _RECORD.size:
            damaged = Damage(f"is damaged in the record at byte {start}")
            opcode, length = _RECORD.unpack(self._file.read(_RECORD.size))
            if opcode not in _OPCODES or length > _LARGEST_RECORD:
                yield damaged
                return
            body = self._file.read(min(length, self._size - start))
            if len(body) < length:
                closed = is_whole(self._path)  # then it is the length that is wrong
                if opcode == Opcode.CHUNK and not closed:
                    yield from self._salvaged(body)
                yield damaged if closed else cut
                return
            if opcode == Opcode.FOOTER:
                yield from self._after_footer(start, body, cut)
                return
            try:
                yield from self._record(opcode, body)
            except _UNREADABLE:
                yield damaged
        yield Damage("is damaged in its index") if is_whole(self._path) else cut

    def _record(self, opcode: int, body: bytes) -> Iterator[Frame]:
        if opcode == Opcode.MESSAGE:
            channel, tick = _MESSAGE.unpack_from(body)
            if (stream := self._streams.get(channel)) in MESSAGES:
                yield Frame(stream, tick, body[_MESSAGE.size :])
        elif opcode == Opcode.CHUNK:
            size, checksum, compression, packed = _parts_of_chunk(body)
            records = _unpacked(compression, packed, size)
            if len(records) != size or checksum not in (0, zlib.crc32(records)):
                raise ValueError("not what was written")
            yield from self._inside(records)
        elif opcode == Opcode.CHANNEL:
            found = Channel.read(ReadDataStream(io.BytesIO(body)))
            self._streams.setdefault(found.id, found.topic.removeprefix("/"))
        elif opcode == Opcode.ATTACHMENT:
            if int.from_bytes(body[-4:], "little") not in (0, zlib.crc32(body[:-4])):
                raise ValueError("not what was written")
        elif opcode == Opcode.METADATA:
            self._check_format(Metadata.read(ReadDataStream(io.BytesIO(body))))

    def _inside(self, records: bytes) -> Iterator[Frame]:
        """Up to the last whole record."""
        at, size, streams = 0, len(records), self._streams
        while at + _RECORD.size <= size:
            opcode, length = _RECORD.unpack_from(records, at)
            body, at = at + _RECORD.size, at + _RECORD.size + length
            if at > size:
                return
            if opcode == _MESSAGE_OPCODE and length >= _MESSAGE.size:  # nearly all are, so they take the short way
                channel, tick = _MESSAGE.unpack_from(records, body)
                if (stream := streams.get(channel)) in MESSAGES:
                    yield Frame(stream, tick, records[body + _MESSAGE.size : at])
            elif opcode in (Opcode.MESSAGE, Opcode.CHANNEL):
                yield from self._record(opcode, records[body:at])

    def _salvaged(self, body: bytes) -> Iterator[Frame]:
        """A chunk is packed in blocks, and those before the cut unpack as they were written."""
        try:
            size, _, compression, packed = _parts_of_chunk(body)
            yield from self._inside(_unpacked(compression, packed, size))
        except _UNREADABLE:
            return

    def _after_footer(self, start: int, footer: bytes, cut: Damage) -> Iterator[Damage]:
        if (tail := self._file.read(len(MCAP0_MAGIC) + 1)) != MCAP0_MAGIC or len(footer) != _FOOTER.size:
            yield cut if MCAP0_MAGIC.startswith(tail) else Damage(f"is damaged at its end, from byte {start}")
            return
        index, checksum = _FOOTER.unpack(footer)
        index = min(index or start, start)
        self._file.seek(index)
        covered = start + _RECORD.size + _FOOTER.size - 4 - index  # up to the checksum itself
        if checksum not in (0, zlib.crc32(self._file.read(min(covered, _LARGEST_RECORD)))):
            yield Damage(f"is damaged in its index, from byte {index}")

    def _check_format(self, record: Metadata) -> None:
        version = record.metadata.get("format", "")
        if record.name == METADATA and version != str(RECORDING_FORMAT):
            if not version.isdecimal():
                raise ValueError("no format")
            raise InputError(f"{self._path}: this railhil reads recordings of format {RECORDING_FORMAT}, not {version}")


def _parts_of_chunk(body: bytes) -> tuple[int, int, bytes, bytes]:
    size, checksum, named = _CHUNK.unpack_from(body)
    if size > _LARGEST_RECORD:
        raise ValueError("too large")
    name_end = _CHUNK.size + named
    (length,) = struct.unpack_from("<Q", body, name_end)
    return size, checksum, body[_CHUNK.size : name_end], body[name_end + 8 :][:length]


def _unpacked(compression: bytes, packed: bytes, most: int) -> bytes:
    """Other MCAP tools may have repacked the file with lz4, or with nothing."""
    if compression == b"zstd":
        reader, pieces = zstandard.ZstdDecompressor().stream_reader(packed), bytearray()
        while piece := reader.read(most - len(pieces)):
            pieces += piece
        return bytes(pieces)
    if compression == b"lz4":
        return bytes(lz4.frame.LZ4FrameDecompressor().decompress(packed, most))
    if compression:
        raise ValueError("an unknown compression")
    return packed
