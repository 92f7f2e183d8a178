"""What one board makes of the frames on a shared port: its dataset, what came instead, and who else writes."""

import time
from typing import NamedTuple

from railhil_services.boards.driver import BadFrame
from railhil_services.boards.drivers.trdp_frame import Frame, SequenceFilter
from railhil_services.boards.drivers.trdp_options import ANY_HOST, Endpoint
from railhil_services.boards.drivers.trdp_port import Arrival

_MEMORY = 2.0  # s for which a stray frame is told of
_MOST_REMEMBERED, _MOST_TOLD = 64, 3
_WITHIN_A_CONSIST = (0, 0)  # topology counters


class Expected(NamedTuple):
    com_id: int
    source: str | None  # None for whichever one host sends it
    size: int
    timeout: float
    counts_as_life: bool  # the sequence counter is the only sign that the sender lives


class WriterWatch:
    """Notes frames with our output comId that we did not send. It listens to the group to which we send, if any."""

    def __init__(self, host: str, interface: str, com_id: int, own: Endpoint) -> None:
        self.host, self.interface = host, interface
        self.other = ""  # who, until it has been reported
        self._com_id, self._own = com_id, own

    def take(self, arrival: Arrival) -> bool:
        frame, (host, port), _ = arrival
        if port == self._own[1] and self._own[0] in (host, ANY_HOST):
            return True
        if isinstance(frame, Frame) and frame.com_id == self._com_id and frame.type in (b"Pd", b"Pp"):
            self.other = host
        return False

    def overhear(self, arrival: Arrival) -> None:
        """`take` has seen it."""


class Inbox:
    def __init__(self, host: str, interface: str, expected: Expected, watch: WriterWatch) -> None:
        self.host, self.interface = host, interface
        self._expected, self._watch = expected, watch
        self._filter = SequenceFilter(expected.timeout, must_change=expected.counts_as_life)
        self._newest: bytes | None = None
        self._damage = ""
        self._source, self._source_at = "", -float("inf")
        self._two_sources, self._two_sources_until = "", 0.0
        self._strays: dict[tuple[bool, str], float] = {}  # whether from a stranger, and what: when last heard

    def collect(self) -> bytes | None:
        """The newest dataset since the last call. Damage is raised only if nothing good came with it."""
        newest, damage, self._newest, self._damage = self._newest, self._damage, None, ""
        if time.monotonic() < self._two_sources_until:
            raise BadFrame(self._two_sources)
        if newest is None and damage:
            raise BadFrame(damage)
        return newest

    def heard_instead(self) -> str:
        """The board's own host first. It needs no lock, so that a flood cannot hold up whoever asks."""
        since = time.monotonic() - max(_MEMORY, self._expected.timeout)
        recent = [what for (_, what), at in sorted(self._strays.copy().items()) if at > since]
        return "; ".join(recent[:_MOST_TOLD]) + ("; and more" if len(recent) > _MOST_TOLD else "")

    def take(self, arrival: Arrival) -> bool:
        frame, (host, _port), now = arrival  # the source port is ephemeral, and says nothing
        expected = self._expected
        if expected.source not in (host, None):
            return False
        if isinstance(frame, BadFrame):
            self._damage = str(frame)  # its comId cannot be trusted, so it counts for every board of that host
            return False
        if (frame.com_id, frame.type, frame.topology) != (expected.com_id, b"Pd", _WITHIN_A_CONSIST):
            return False
        self._note_source(host, now)
        if len(frame.dataset) < expected.size:
            self._damage = f"comId {frame.com_id} has {len(frame.dataset)} bytes; the map needs {expected.size}"
        elif self._filter.accepts(frame.sequence, now):
            self._newest = frame.dataset
            self._strays.pop((False, self._stuck(host)), None)
        else:
            self._remember(self._stuck(host), arrival)
        return True

    def overhear(self, arrival: Arrival) -> None:
        frame, (host, _port), _ = arrival
        if host != self._expected.source:
            self._watch.take(arrival)
        if isinstance(frame, BadFrame):
            self._remember(f"damaged or foreign data from {host}", arrival)
            return
        what = f"comId {frame.com_id} from {host}"
        if frame.type != b"Pd":
            what += f" of type {frame.type.decode()}"
        if frame.topology != _WITHIN_A_CONSIST:
            what += f" with topology counters {frame.topology[0]} and {frame.topology[1]}"
        self._remember(what, arrival)

    def _stuck(self, host: str) -> str:
        return f"comId {self._expected.com_id} from {host} with a sequence counter that does not rise"

    def _note_source(self, host: str, now: float) -> None:
        """Where any host may be the board, two at once leave no way to tell which is."""
        if host != self._source and now - self._source_at <= self._expected.timeout:
            both = " and ".join(sorted((self._source, host)))
            self._two_sources = f"comId {self._expected.com_id} comes from both {both}; name one as the option `source`"
            self._two_sources_until = now + self._expected.timeout
        self._source, self._source_at = host, now

    def _remember(self, what: str, arrival: Arrival) -> None:
        key = self._expected.source not in (arrival.sender[0], None), what
        self._strays.pop(key, None)
        self._strays[key] = arrival.at
        if len(self._strays) > _MOST_REMEMBERED:
            del self._strays[next(iter(self._strays))]
