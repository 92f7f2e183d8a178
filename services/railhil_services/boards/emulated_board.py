"""One emulated board: its wire, its converters, its watchdog and its faults."""

import math
from collections import deque

import numpy as np

from railhil.frames import Floats
from railhil.model.faults import BoardFault
from railhil_services.boards.channel import WAGO_BROKEN_WIRE
from railhil_services.boards.driver import Wiring, find_driver
from railhil_services.boards.routing import Arrays, Routing, position
from railhil_services.boards.scaling import Scaling
from railhil_services.safety.watchdog import WATCHDOG_TIME

_OPEN_CIRCUIT = -1e12  # raw; the converter saturates at its lowest count


class EmulatedBoard:
    """Once its watchdog has tripped, its outputs fall to a raw zero until it is written its safe values."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.tripped = False
        self.driven = False  # it has been written something other than its safe values
        self._device = find_driver(wiring.board.driver).device(wiring)
        self._in, self._out = Scaling(wiring.inputs), Scaling(wiring.outputs)
        self._to_wire, self._from_wire = Routing(wiring.inputs), Routing(wiring.outputs)
        self._gateway_life = position(wiring.outputs, "gateway_life")
        self._board_life, self._flag = (position(wiring.inputs, name) for name in ("board_life", "watchdog_tripped"))
        self._steps = np.array([abs(channel.scale) for channel in wiring.outputs])
        if self._gateway_life is not None:
            self._steps[self._gateway_life] = np.inf
        self._outputs = self._at_zero = np.array([channel.offset for channel in wiring.outputs])
        self._life_seen, self._life_sent = -1.0, 0
        self._fed_at: float | None = None
        self._faults: list[tuple[BoardFault, float]] = []  # each with the time when it ends
        self._published: Floats | None = None
        self._delayed: deque[tuple[float, Floats]] = deque()

    def inject(self, fault: BoardFault, now: float) -> None:
        if fault.name in (None, self.wiring.name):
            self._faults.append((fault, now + (math.inf if fault.duration is None else fault.duration)))

    def collect(self, arrays: Arrays, now: float) -> None:
        raw = self._device.collect()
        if raw is not None and (self._gateway_life is None or raw[self._gateway_life] != self._life_seen):
            self._life_seen = -1.0 if self._gateway_life is None else raw[self._gateway_life]
            values, complaint = self._out.to_si(raw)
            if not complaint:
                self._outputs, self._fed_at = values, now
                if self.tripped or not self.driven:
                    safe = bool((np.abs(values - self._out.safe) <= 0.51 * self._steps).all())
                    self.tripped &= not safe
                    self.driven |= not safe
        self.tripped |= self._device.watchdog_expired or (
            self._fed_at is not None and now - self._fed_at > WATCHDOG_TIME
        )
        self._from_wire.scatter(self._at_zero if self.tripped else self._outputs, arrays)

    def publish(self, arrays: Arrays, now: float) -> None:
        self._faults = [(fault, end) for fault, end in self._faults if now < end]
        kinds = {fault.kind for fault, _ in self._faults}
        delay = max((fault.delay for fault, _ in self._faults if fault.kind == "delay"), default=0.0)
        self._device.unplugged, self._device.corrupt = "dropout" in kinds, "bad_checksum" in kinds
        self._device.reply_delay = delay
        self._life_sent += "frozen_life" not in kinds

        values = np.zeros(len(self.wiring.inputs))
        self._to_wire.gather(arrays, values)
        for place, value in ((self._board_life, self._life_sent), (self._flag, self.tripped)):
            if place is not None:
                values[place] = value % self.wiring.inputs[place].life_modulus
        self._published = self._damaged(self._in.to_raw(np.where(np.isnan(values), 0.0, values)))
        self._delayed.append((now, self._published))
        due = None
        while self._delayed and self._delayed[0][0] <= now - delay:
            due = self._delayed.popleft()[1]
        if due is not None:
            self._device.publish(due)

    def close(self) -> None:
        self._device.close()

    def _damaged(self, raw: Floats) -> Floats:
        for fault, _ in self._faults:
            for place, channel in enumerate(self.wiring.inputs):
                if channel.name == fault.signal and fault.kind == "broken_wire":
                    raw[place] = WAGO_BROKEN_WIRE if channel.wago else _OPEN_CIRCUIT
                elif channel.name == fault.signal and self._published is not None:
                    raw[place] = self._published[place]
        return raw
