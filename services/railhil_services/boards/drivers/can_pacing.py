"""Keeps what we send within Linux's queue of 10 frames. socketcand hangs up when it overflows, and gives no warning."""

import time
from collections import deque
from collections.abc import Iterator

import can

_BURST = 8  # frames; the other two places are left to other programs
OUR_SHARE = 0.5  # of the bus's time, assumed
_FASTER = 2  # the least by which a switch of bit rate speeds the data up, assumed


def bits_on_wire(frame: can.Message) -> float:
    """In nominal bit times, with the most stuff bits and the gap: 135 for 8 bytes with a short identifier."""
    return (80 if frame.is_extended_id else 55) + 10 * len(frame.data) / (_FASTER if frame.bitrate_switch else 1)


class Pacer:
    def __init__(self, bitrate: int) -> None:
        self._rate = bitrate * OUR_SHARE
        self._gone_at: deque[float] = deque(maxlen=_BURST)  # when each of the latest frames will have left the queue

    def bursts(self, frames: list[can.Message]) -> Iterator[list[can.Message]]:
        """Waits before each until the queue has room for it. The caller sends it at once."""
        for start in range(0, len(frames), _BURST):
            burst = frames[start : start + _BURST]
            excess = len(self._gone_at) + len(burst) - _BURST
            if excess > 0 and (wait := self._gone_at[excess - 1] - time.monotonic()) > 0:
                time.sleep(wait)
            yield burst
            gone_at = max([time.monotonic(), *self._gone_at])
            for frame in burst:
                gone_at += bits_on_wire(frame) / self._rate
                self._gone_at.append(gone_at)
