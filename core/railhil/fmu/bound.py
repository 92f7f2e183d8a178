"""An FMU with its binding, before it has met a train."""

import difflib
import re
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

from railhil.errors import InputError, suggestion
from railhil.fmu import values
from railhil.fmu.description import Fmu, open_fmu
from railhil.fmu.signals import ESSENTIAL, INPUTS, OUTPUTS
from railhil.frames import APPLY, HOLD, VENT
from railhil.model.binding import Binding, Connection
from railhil.model.document import Document, Key, read_named

_NUMBERED = re.compile(r"(.+?)(?:_(\d{1,6})|\[(\d{1,6})\])?", re.DOTALL)
_CODES = {"apply": APPLY, "hold": HOLD, "vent": VENT}
_MOST_NAMED = 5


class Wire(NamedTuple):
    variable: Any  # FMPy's
    signal: str  # empty for a constant
    number: int | None  # from 1, within one instance
    scale: values.Scale
    constant: float
    codes: dict[float, int] | None
    place: Key


def split(name: str) -> tuple[str, int | None]:
    """`valve_3` and `valve[3]` are the third of `valve`."""
    match = _NUMBERED.fullmatch(name)
    return (match[1], int(number) if (number := match[2] or match[3]) else None) if match else (name, None)


class BoundFmu:
    """`name` is an FMU, or a binding file. Without a `role`, it is the binding's or that of the outputs."""

    def __init__(self, name: str, role: str | None = None) -> None:
        path = Path(name).expanduser()
        self.bare = path.suffix.lower() == ".fmu"
        self._document = Document({"format": 1, "fmu": path.name}, str(path)) if self.bare else read_named(path)
        self.binding = self._document.validate(Binding)
        self.folder = path.parent
        self.files = list(dict.fromkeys([path, path.parent / Path(self.binding.fmu).expanduser()]))
        try:
            self.fmu: Fmu = open_fmu(self.files[-1])
        except InputError as error:
            raise error if self.bare else self._document.error(("fmu",), str(error)) from None
        self.warnings = [*starmap(self._document.told, self._document.oddities.items()), *self.fmu.warnings]
        self.inputs = list(self._wires("input", self.binding.inputs or {}, INPUTS))
        outputs = list(self._wires("output", self.binding.outputs or {}, OUTPUTS))
        self.role = self._role(role, {OUTPUTS[wire.signal].role for wire in outputs if self._is_essential(wire)})
        self.outputs = [wire for wire in outputs if OUTPUTS[wire.signal].role == self.role]
        if unused := [wire.variable.name for wire in outputs if OUTPUTS[wire.signal].role != self.role]:
            self.warnings.append(f"{self.fmu.path.name} also has {listed(unused)}, which the {self.role} role ignores.")
        if not any(wire.signal for wire in self.inputs):
            raise self.error(("inputs",), f"none of the FMU's inputs is connected to a signal{self._hint}")

    def error(self, place: Key, cause: str) -> InputError:
        return self._document.error(place, cause)

    @property
    def _hint(self) -> str:
        return f"; draft a binding with `railhil new binding FILE --from {self.fmu.path}`" if self.bare else ""

    @staticmethod
    def _is_essential(wire: Wire) -> bool:
        return OUTPUTS[wire.signal].field in ESSENTIAL[OUTPUTS[wire.signal].role]

    def _role(self, asked: str | None, playable: set[str]) -> str:
        if asked and asked not in ESSENTIAL:
            raise self.error((), f"an FMU can play {', '.join(ESSENTIAL)}, but not the {asked}")
        if asked and self.binding.role not in (None, asked):
            raise self.error(("role",), f"is {self.binding.role}, but it was given the {asked} role")
        role = asked or self.binding.role or (min(playable) if len(playable) == 1 else None)
        if role is None and playable:
            raise self.error((), f"could play {' or '.join(sorted(playable))}; give it a binding with a `role`")
        if role not in playable:
            needed = ESSENTIAL[role] if role else [fields[0] for fields in ESSENTIAL.values()]
            raise self.error(("outputs",), f"the FMU has no output for {' or '.join(needed)}{self._hint}")
        return role

    def _wires(self, causality: str, stated: dict[str, Connection | None], signals: dict[str, Any]) -> Iterator[Wire]:
        key, variables = f"{causality}s", self.fmu.variables(causality)
        # A name without its number speaks for the whole family: `v` for v[1], v[2] and so on.
        known = {*variables, *(split(name)[0] for name in variables)}
        for name in stated:
            if name not in known:
                raise self.error((key, name), f"the FMU has no such {causality}; {suggestion(name, variables)}")
        loose = []
        for name, variable in variables.items():
            family, number = split(name)
            entry = name if name in stated or family not in stated else family
            connection = stated.get(entry, Connection(signal=name) if family in signals else None)
            if connection:
                yield self._wire(variable, connection, number if entry != name else None, (key, entry), signals)
            elif entry not in stated and variable.type != "Clock":
                if near := difflib.get_close_matches(family.lower(), signals, n=1, cutoff=0.85):
                    raise self.error((key, name), f"is not a signal; did you mean '{near[0]}'?{self._hint}")
                loose.append(name)
        if loose and causality == "input":
            self.warnings.append(f"These inputs of {self.fmu.path.name} keep their start values: {listed(loose)}.")

    def _wire(self, variable: Any, given: Connection, number: int | None, place: Key, signals: dict[str, Any]) -> Wire:
        if not values.is_numeric(variable):
            raise self.error(place, f"is of the type {variable.type}, and a signal is a number")
        if given.signal is None:
            if variable.causality == "output":
                raise self.error(place, "an output needs a signal, not a constant")
            return Wire(variable, "", None, values.Scale(), given.constant or 0.0, None, place)
        signal, own_number = split(given.signal)
        if signal not in signals:
            raise self.error(place, f"'{given.signal}' is not a signal; {suggestion(signal, signals)}")
        if given.codes and (variable.causality != "output" or OUTPUTS[signal].field != "valve"):
            raise self.error(place, "only an output for `valve` takes codes")
        if variable.type == "Boolean" and signal in ("valve", "valve_request") and not given.codes:
            raise self.error(place, "a Boolean cannot be 1, 2 and 3; connect it to valve_vent or valve_hold")
        try:
            scale = values.scale_of(self.fmu, variable, signals[signal].unit, given.unit)
        except ValueError as error:
            unit = signals[signal].unit or "a plain number"
            raise self.error(place, f"{error} for {signal}, which is {unit}; a binding can state its `unit`") from None
        codes = {float(code): _CODES[word] for code, word in (given.codes or {}).items()}
        return Wire(variable, signal, number if own_number is None else own_number, scale, 0.0, codes or None, place)


def listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
