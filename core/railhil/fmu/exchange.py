"""From a state into the FMU's memory, and from there to a command. Everything that can be is worked out beforehand."""

from typing import Any

import numpy as np

from railhil.control.law import WrongAnswer
from railhil.fmu.fitting import Fitting, Slot
from railhil.fmu.signals import INPUTS, OUTPUTS, reader
from railhil.frames import APPLY, HOLD, VENT, DecelerationCommand, Floats, Ints, ReadhesionCommand, SlideCommand, State
from railhil.model.layout import Layout

_VALVE_CODES = {APPLY, HOLD, VENT}


def _counts(layout: Layout) -> dict[str, int]:
    return {"axle": layout.axles, "car": layout.cars, "coupler": layout.cars - 1}


def _scales(slots: list[Slot]) -> tuple[Floats, Floats] | None:
    factors, offsets = np.array([slot.wire.scale for slot in slots]).T.copy()
    return (factors, offsets) if (factors != 1).any() or offsets.any() else None


class Feeder:
    """Its pool holds the constants, then each single signal that is read, then each array."""

    def __init__(self, fitting: Fitting, layout: Layout, memory: Floats) -> None:
        slots, counts = fitting.inputs, _counts(layout)
        signals = list(dict.fromkeys(slot.wire.signal for slot in slots if slot.wire.signal))
        constants = [slot.wire.constant for slot in slots if not slot.wire.signal]
        singles = [name for name in signals if INPUTS[name].per not in counts]
        starts = {name: len(constants) + place for place, name in enumerate(singles)}
        arrays, end = [], len(constants) + len(singles)
        for name in signals:
            if name not in singles:
                starts[name], end = end, end + counts[INPUTS[name].per]
                arrays.append((name, end))
        self._pool = pool = np.array(constants + [0.0] * (end - len(constants)))
        self._singles = [(starts[name], reader(name, layout)) for name in singles]
        self._arrays = [(pool[starts[name] : end], reader(name, layout)) for name, end in arrays]
        places = iter(range(len(constants)))
        self._taken = np.array([starts[w.signal] + indices[0] if w.signal else next(places) for w, indices in slots])
        self._memory, self._scales = memory, _scales(slots)

    def feed(self, state: State) -> None:
        pool = self._pool
        for place, read in self._singles:
            pool[place] = read(state)
        for part, read in self._arrays:
            part[:] = read(state)
        if self._scales is None:
            pool.take(self._taken, out=self._memory, mode="clip")
        else:
            self._memory[:] = (pool.take(self._taken) - self._scales[1]) / self._scales[0]


class Collector:
    def __init__(self, fitting: Fitting, layout: Layout, memory: Floats) -> None:
        self._slots, self._role, self._memory = fitting.outputs, fitting.bound.role, memory
        self._scales = _scales(self._slots)
        self._coded = [(place, codes) for place, slot in enumerate(self._slots) if (codes := slot.wire.codes)]
        targets = {target.field: target for target in OUTPUTS.values() if target.role == self._role}
        # The outputs, and behind them each field's neutral value.
        self._pool = np.array([0.0] * len(memory) + [target.neutral for target in targets.values()])
        self._taken: dict[str, Ints] = {}
        self._neutral: dict[str, Floats] = {}
        for place, (field, target) in enumerate(targets.items(), start=len(memory)):
            givers: list[list[int]] = [[] for _ in range(_counts(layout).get(target.per, 1))]
            for slot, (wire, indices) in enumerate(self._slots):
                for index in indices if OUTPUTS[wire.signal].field == field else ():
                    givers[index].append(slot)
            self._neutral[field] = np.full(len(givers), float(target.neutral))
            if most := max(map(len, givers)):
                taken = np.array([each + [place] * (most - len(each)) for each in givers])
                self._taken[field] = taken[:, 0].copy() if most == 1 else taken
        self._last: tuple[bytes, Any] = b"", None

    def command(self) -> Any:
        """Outputs that have not changed give the very same command, which nobody has to check again."""
        if (raw := self._memory.tobytes()) != self._last[0]:
            self._last = raw, self._command(self._fields())
        return self._last[1]

    def _fields(self) -> dict[str, Floats]:
        memory, pool = self._memory, self._pool
        pool[: len(memory)] = memory if self._scales is None else memory * self._scales[0] + self._scales[1]
        for place, codes in self._coded:
            pool[place] = codes.get(memory.item(place), 0)
        # Where several instances speak for one car or for the train, the highest counts.
        given = {
            f: pool.take(taken) if taken.ndim == 1 else pool.take(taken).max(axis=1) for f, taken in self._taken.items()
        }
        return self._neutral | given

    def _command(self, fields: dict[str, Floats]) -> Any:
        if self._role == "deceleration":
            return DecelerationCommand(fields["cylinder_demand"], fields["regeneration_torque"])
        if self._role == "readhesion":
            command = ReadhesionCommand(fields["traction_torque"])
            if "intervening" in self._taken:
                command.intervening = (fields["intervening"] > 0).astype(np.int64)
            return command
        self._require(fields, "valve", _VALVE_CODES, "1 (apply), 2 (hold) or 3 (vent), or one of a binding's `codes`")
        valve = fields["valve"].astype(np.int64)
        for contact, code in (("valve_hold", HOLD), ("valve_vent", VENT)):
            if contact in self._taken:
                self._require(fields, contact, {0, 1}, "0 or 1")
                valve[fields[contact] > 0] = code
        return SlideCommand(valve, fields["regeneration_share"], fields["slide_degree"], sand=fields["sand"].item() > 0)

    def _require(self, fields: dict[str, Floats], field: str, known: set[int], words: str) -> None:
        """An unknown code is never taken for apply."""
        if not known.issuperset(values := fields[field].tolist()):
            slot = self._taken[field][next(axle for axle, value in enumerate(values) if value not in known)]
            name = self._slots[slot].wire.variable.name
            raise WrongAnswer(f"the FMU's {name} is {self._memory[slot]:g}, and should be {words}")
