"""Reading and writing a rig's streams. Neither raises when Redis is away: frames are lost, and `connected` says so."""

import hashlib
import time
from collections.abc import Callable, Iterable
from typing import Any

from google.protobuf.message import DecodeError

from railhil.v1.frames_pb2 import PHASE_PREPARING, Run
from railhil_services.runtime import streams
from railhil_services.runtime.link import TIMEOUT, Link

LEASE_TIME = 1.0  # s
FIELD = b"frame"
_LOOK_BACK = 64  # entries in which a late reader looks for the last announcement
_COLLECTING_TIME = 0.02  # s that replies are left to gather, since collecting them costs as much as writing
_BLOCK = 0.5  # s that the server holds a read. It is coarse about that, so deadlines are kept here instead.
_READ = b"XREAD", b"BLOCK", b"%d" % (_BLOCK * 1000), b"STREAMS"

# The check and the write are one step on the server, so a writer that has lost its lease cannot slip a frame in.
_WRITE_UNDER_LEASE = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
for i = 2, #KEYS do redis.call('XADD', KEYS[i], 'MAXLEN', '~', ARGV[2 * i - 1], '*', 'frame', ARGV[2 * i]) end
return 1
"""
_SCRIPT_ID = hashlib.sha1(_WRITE_UNDER_LEASE.encode(), usedforsecurity=False).hexdigest()


class Reader:
    def __init__(self, url: str, rig: str, names: Iterable[str]) -> None:
        self._names = {streams.key(rig, name).encode(): name for name in names}
        self._cursors: dict[bytes, bytes] = {}
        self.backlog = 0
        self.link = Link(url, self._find_cursors, patience=_BLOCK + TIMEOUT)

    def read(self, timeout: float) -> list[tuple[str, bytes]]:
        """All new frames, stream by stream in the order of `names`. A read that times out stays open for the next."""
        if not self.link.open(max(timeout, 0.0)):
            return []
        if not self.link.outstanding:
            self.link.send((*_READ, *self._cursors, *self._cursors.values()))
        frames, self.backlog = [], 0
        for key, entries in self.link.reply(max(timeout, 0.0)) or ():
            self._cursors[key] = entries[-1][0]
            self.backlog = max(self.backlog, len(entries) - 1)
            frames += [(self._names[key], fields[1]) for _, fields in entries if fields[0] == FIELD]
        return frames

    def _find_cursors(self, execute: Callable[..., Any]) -> None:
        """Explicit ids throughout: reading from `$` twice would lose what came in between."""
        for key, name in self._names.items():
            cursor = self._cursors.get(key)
            catching_up = cursor is None and name in streams.ANNOUNCEMENTS
            entries = execute("XREVRANGE", key, "+", "-", "COUNT", _LOOK_BACK if catching_up else 1)
            newest = [entry[0] for entry in entries]
            if cursor is None:
                skipped = newest[_last_announcement(entries) + 1 :] if catching_up else newest
                self._cursors[key] = skipped[0] if skipped else b"0-0"
            elif not newest or _order(newest[0]) < _order(cursor):  # the server has lost its data
                self._cursors[key] = b"0-0"


def _last_announcement(entries: list[Any]) -> int:
    """Its place among entries that run newest first. Garbage or a replay may have come after it."""

    def rank(place: int) -> tuple[str, bool]:
        field, frame = entries[place][1][:2]
        try:
            run = Run.FromString(frame if field == FIELD else b"")
        except DecodeError:
            run = Run()
        return streams.began(run.run_id), run.phase != PHASE_PREPARING

    return max(range(len(entries)), key=rank, default=0)


def _order(entry_id: bytes) -> list[int]:
    return [int(part) for part in entry_id.split(b"-")]


class Writer:
    """Writes only while it holds its role's lease, which it takes whenever that is free."""

    def __init__(self, url: str, rig: str, role: str, instance: str) -> None:
        self._rig = rig
        self._lease = streams.key(rig, f"lease:{role}")
        self._instance = instance
        self._claimed_at = -LEASE_TIME
        self._holding = False
        self._keys: list[str] = []  # of the frames that wait to be sent
        self._entries: list[int | bytes] = []
        self.link = Link(url, lambda execute: execute("SCRIPT", "LOAD", _WRITE_UNDER_LEASE))

    @property
    def active(self) -> bool:
        """As of the last reply."""
        return self._holding and self.link.usable

    @property
    def displaced(self) -> bool:
        """Another instance holds the lease."""
        return not self._holding

    def publish(self, stream: str, frame: bytes) -> None:
        self.send_later(stream, frame)
        self._claim(LEASE_TIME)

    def send_later(self, stream: str, frame: bytes) -> None:
        """For a frame that nobody waits for. It goes with the next one, which saves waking the server for it."""
        self._keys.append(streams.key(self._rig, stream))
        self._entries += streams.capacity(stream, len(frame)), frame

    def tend(self) -> None:
        """Collect replies, and keep up the lease when there has been nothing to write."""
        if time.monotonic() - self._claimed_at > (_COLLECTING_TIME if self._keys else LEASE_TIME / 5):
            self._claim(LEASE_TIME)
        if self.link.unanswered_for > _COLLECTING_TIME:
            self._collect(0.0)

    def close(self) -> None:
        """Let the lease run out at once, so that a standby need not wait."""
        if self.link.connected:
            self._claim(0.001)
            self._collect(TIMEOUT)
        self.link.close()

    def _claim(self, lease_time: float) -> None:
        keys, entries = (self._lease, *self._keys), self._entries
        self._keys, self._entries = [], []
        if self.link.open():
            self.link.send(("EVALSHA", _SCRIPT_ID, len(keys), *keys, self._instance, int(lease_time * 1000), *entries))
            self._claimed_at = time.monotonic()

    def _collect(self, timeout: float) -> None:
        if (granted := self.link.collect(timeout)) is not None:
            self._holding = bool(granted)
