"""An indexed MCAP file, written from the mcap library's records.

The library's own writer makes several objects for each message and has one level of compression. It would take
longer over a tick than the twin does.
"""

import struct
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

_MESSAGE = struct.Struct("<BQHIQQ")  # opcode, length, channel, sequence, time of logging and of publishing
_MESSAGE_OPCODE, _BEFORE_DATA = int(Opcode.MESSAGE), _MESSAGE.size - struct.calcsize("<BQ")
_CHUNK_SIZE = 2**20  # bytes, unpacked
_LEVEL = 1  # what is left after it is noise: level 9 takes eight times as long, and saves 2 to 5 %


class ChunkedFile:
    def __init__(self, path: Path, schemas: Sequence[records.Schema], channels: Sequence[records.Channel]) -> None:
        self._file = path.open("xb")
        self._compressor = zstandard.ZstdCompressor(_LEVEL)
        self._summary: dict[Opcode, list[records.McapRecord]] = {
            Opcode.SCHEMA: list(schemas),
            Opcode.CHANNEL: list(channels),
            Opcode.STATISTICS: [],
            Opcode.CHUNK_INDEX: [],
            Opcode.ATTACHMENT_INDEX: [],
            Opcode.METADATA_INDEX: [],
        }
        self._counts: Counter[int] = Counter()  # of messages, by channel
        self._spans: list[tuple[int, int]] = []  # each chunk's first and last time
        # Of the chunk that is being filled:
        self._content = bytearray(_encoded(*schemas, *channels))
        self._channels: list[int] = []
        self._times: list[int] = []
        self._file.write(MCAP0_MAGIC + _encoded(records.Header(profile="", library="railhil")))

    @property
    def size(self) -> int:
        return self._file.tell()

    def add_metadata(self, name: str, values: dict[str, str]) -> None:
        place = self._put(records.Metadata(name, values))
        self._summary[Opcode.METADATA_INDEX].append(records.MetadataIndex(*place, name))

    def add_attachment(self, time: int, name: str, media_type: str, data: bytes) -> None:
        place = self._put(records.Attachment(time, time, name, media_type, data))
        index = records.AttachmentIndex(*place, time, time, len(data), name, media_type)
        self._summary[Opcode.ATTACHMENT_INDEX].append(index)

    def add_message(self, channel: int, sequence: int, time: int, data: bytes) -> None:
        self._content += _MESSAGE.pack(_MESSAGE_OPCODE, _BEFORE_DATA + len(data), channel, sequence, time, time)
        self._content += data
        self._channels.append(channel)
        self._times.append(time)
        if len(self._content) > _CHUNK_SIZE:
            self._end_chunk()

    def flush(self) -> None:
        self._end_chunk()
        self._file.flush()

    def close(self) -> None:
        with self._file:
            self._end_chunk()
            self._put(records.DataEnd(data_section_crc=0))
            self._summary[Opcode.STATISTICS].append(self._statistics())
            start, summary, offsets = self.size, b"", []
            for opcode, group in self._summary.items():
                encoded = _encoded(*group)
                offsets.append(records.SummaryOffset(opcode, start + len(summary), len(encoded)))
                summary += encoded
            footer = records.Footer(start, summary_offset_start=start + len(summary), summary_crc=0)
            covered = summary + _encoded(*offsets, footer)[:-4]  # up to the checksum itself
            self._file.write(covered + zlib.crc32(covered).to_bytes(4, "little") + MCAP0_MAGIC)

    def _end_chunk(self) -> None:
        if not self._times:
            return
        content, channels, times = self._content, self._channels, self._times
        self._content, self._channels, self._times = bytearray(), [], []
        data, first, last = self._compressor.compress(content), min(times), max(times)
        offset, length = self._put(records.Chunk("zstd", data, last, first, zlib.crc32(content), len(content)))
        index = records.ChunkIndex(
            chunk_start_offset=offset,
            chunk_length=length,
            compression="zstd",
            compressed_size=len(data),
            uncompressed_size=len(content),
            message_start_time=first,
            message_end_time=last,
            message_index_offsets={},
            message_index_length=0,
        )
        self._summary[Opcode.CHUNK_INDEX].append(index)
        self._counts.update(channels)
        self._spans.append((first, last))

    def _statistics(self) -> records.Statistics:
        return records.Statistics(
            message_count=self._counts.total(),
            channel_message_counts=self._counts,
            message_start_time=min((first for first, _ in self._spans), default=0),
            message_end_time=max((last for _, last in self._spans), default=0),
            schema_count=len(self._summary[Opcode.SCHEMA]),
            channel_count=len(self._summary[Opcode.CHANNEL]),
            chunk_count=len(self._spans),
            attachment_count=len(self._summary[Opcode.ATTACHMENT_INDEX]),
            metadata_count=len(self._summary[Opcode.METADATA_INDEX]),
        )

    def _put(self, record: records.McapRecord) -> tuple[int, int]:
        """Returns its offset and its length."""
        return self.size, self._file.write(_encoded(record))


def _encoded(*some: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for record in some:
        record.write(builder)
    return bytes(builder.end())
