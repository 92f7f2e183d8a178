"""An FMU on one train: its instances, the place of each value in the memory that they share with us, and its step."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from railhil.errors import InputError, suggestion
from railhil.fmu import values
from railhil.fmu.bound import BoundFmu, Wire, listed
from railhil.fmu.signals import ESSENTIAL, INPUTS, OUTPUTS
from railhil.model.layout import Layout

_MOST_SUBSTEPS = 100  # of an FMU that could also take the whole tick in one
_SHORTEST_SHARE = 1e-4  # of a tick


class Slot(NamedTuple):
    """One value of one instance, and the axles, cars or couplers that it stands for, from 0."""

    wire: Wire
    indices: Sequence[int]


class Call(NamedTuple):
    """One FMI call that sets or gets all of an instance's variables of one type."""

    kind: str
    references: list[int]
    first: int  # slot
    end: int


class Setting(NamedTuple):
    kind: str
    reference: int
    values: list[Any]
    structural: bool
    name: str


class Instance(NamedTuple):
    name: str
    sizes: dict[str, int]  # of FMI 3 arrays, by their structural parameters
    inputs: list[Call]
    outputs: list[Call]


class Fitting:
    def __init__(self, bound: BoundFmu, layout: Layout, period: float, parameters: dict[str, Any] | None) -> None:
        self.bound, self._layout = bound, layout
        self.warnings = list(bound.warnings)
        self.parameters = (bound.binding.parameters or {}) | (parameters or {})
        self.inputs: list[Slot] = []
        self.outputs: list[Slot] = []
        self.instances = [self._instance(name, axles) for name, axles in self._groups()]
        self.step = self._step(period)
        self._check_coverage()
        self.settings = [self.settings_of(instance, self.parameters) for instance in self.instances]

    def _groups(self) -> Iterator[tuple[str, list[int]]]:
        layout, each = self._layout, self.bound.binding.instances
        owner = {"car": layout.axle_car, "bogie": layout.axle_bogie, "axle": np.arange(layout.axles)}.get(each)
        if owner is None:
            yield "the train", list(range(layout.axles))
            return
        for number in range(owner[-1] + 1):
            if self.bound.role != "readhesion" or layout.driven[owner == number].any():
                yield f"{each} {number + 1}", np.flatnonzero(owner == number).tolist()

    def _instance(self, name: str, axles: list[int]) -> Instance:
        cars = sorted(set(self._layout.axle_car[axles].tolist()))
        parts = {"axle": axles, "car": cars, "coupler": [car for car in cars if car < self._layout.cars - 1]}
        instance = Instance(name, {}, [], [])
        for wires, slots, calls in (
            (self.bound.inputs, self.inputs, instance.inputs),
            (self.bound.outputs, self.outputs, instance.outputs),
        ):
            for kind in dict.fromkeys(values.type_of(self.bound.fmu, wire.variable) for wire in wires):
                alike, first = (
                    [wire for wire in wires if values.type_of(self.bound.fmu, wire.variable) == kind],
                    len(slots),
                )
                for wire in alike:
                    slots += self._slots(wire, instance, parts)
                calls.append(Call(kind, [wire.variable.valueReference for wire in alike], first, len(slots)))
        return instance

    def _slots(self, wire: Wire, instance: Instance, parts: dict[str, list[int]]) -> list[Slot]:
        variable, is_input = wire.variable, wire.variable.causality == "input"
        if not wire.signal:
            return [Slot(wire, ())] * self._size(variable, instance)
        if is_input and (part := INPUTS[wire.signal].part) and not getattr(self._layout.train, part):
            raise self.bound.error(wire.place, f"reads {wire.signal}, and the train has no `{part}`")
        per = INPUTS[wire.signal].per if is_input else OUTPUTS[wire.signal].per
        there, per = (parts[per], per) if per in parts else ([0], f"value of {wire.signal}")
        has = f"{instance.name} has {len(there)} {per}{'s' * (len(there) != 1)}"
        first = 0 if wire.number is None else wire.number - 1
        if first < 0:
            raise self.bound.error(wire.place, f"numbers count from 1, so there is no {wire.signal}_0")
        size = variable.dimensions[0].variable if len(variable.dimensions) == 1 else None
        if size and size.causality == "structuralParameter" and size.name not in self.parameters:
            instance.sizes.setdefault(size.name, max(len(there) - first, 1))
        count = self._size(variable, instance)
        if first + count > len(there):
            raise self.bound.error(wire.place, f"needs {per} {first + count}, and {has}")
        if variable.dimensions or wire.number is not None:
            return [Slot(wire, [index]) for index in there[first : first + count]]
        if is_input and len(there) > 1:
            raise self.bound.error(wire.place, f"is one value, and {has}; name one, as in {wire.signal}_1")
        return [Slot(wire, there)]  # one output serves them all

    def _size(self, variable: Any, instance: Instance) -> int:
        """An FMI 3 array is one reference with this many values."""
        sizes = []
        for dimension in variable.dimensions:
            if (size := dimension.variable) is None:
                sizes.append(dimension.start)
            elif size.name in self.parameters:
                sizes.append(self._values(size, self.parameters[size.name], 1)[0])
            else:
                sizes.append(instance.sizes.get(size.name, size.start or 0))
        return math.prod(map(int, sizes))

    def _check_coverage(self) -> None:
        bound, layout = self.bound, self._layout
        served: dict[tuple[str, int], Wire] = {}
        for wire, indices in self.outputs:
            target = OUTPUTS[wire.signal]
            for index in indices if target.per == "axle" else ():
                if (other := served.setdefault((target.field, index), wire)) is not wire:
                    raise bound.error(wire.place, f"commands {target.field}_{index + 1}, as {other.variable.name} does")
        needed = layout.driven if bound.role == "readhesion" else np.ones(layout.axles, dtype=bool)
        covered = {index for field, index in served if field in ESSENTIAL[bound.role]}
        lacking = [str(axle + 1) for axle in np.flatnonzero(needed) if axle not in covered]
        if not covered.intersection(np.flatnonzero(needed).tolist()):
            raise bound.error(("outputs",), "it commands no axle that has a motor")
        remedy = "a binding with `instances: car` gives each car its own"
        if lacking and bound.role == "deceleration":
            raise bound.error(("outputs",), f"axles {listed(lacking)} would have no service brake; {remedy}")
        if lacking:
            without = "have no slide protection" if bound.role == "slide" else "do not pull"
            self.warnings.append(f"Axles {listed(lacking)} {without}, for the FMU does not command them; {remedy}.")

    def _step(self, period: float) -> float:
        fmu, step = self.bound.fmu, self.bound.binding.step
        if step is None and (step := fmu.declared_step) and fmu.takes_any_step:
            step = step if period / _MOST_SUBSTEPS <= step < period else None  # otherwise only a wish for its plots
        if step is None or math.isclose(step, period):
            return period
        if step < _SHORTEST_SHARE * period:
            raise self.bound.error(("step",), f"{step:g} s would take {period / step:.0f} steps in each tick")
        if not math.isclose(ratio := max(step / period, period / step), round(ratio), rel_tol=1e-6):
            self.warnings.append(f"The FMU's step of {step:g} s and the tick of {period:g} s do not divide evenly.")
        return step

    def settings_of(self, instance: Instance, parameters: dict[str, Any]) -> list[Setting]:
        fmu, found = self.bound.fmu, []
        for name, given in (instance.sizes | parameters).items():
            if (variable := fmu.parameters.get(name)) is None:
                known = suggestion(name, fmu.parameters) if fmu.parameters else "it has none"
                raise self._about(name, f"the FMU has no such parameter; {known}")
            numbers = self._values(variable, given, self._size(variable, instance))
            structural = variable.causality == "structuralParameter"
            found.append(Setting(values.type_of(fmu, variable), variable.valueReference, numbers, structural, name))
        return found

    def _values(self, variable: Any, given: Any, count: int) -> list[Any]:
        try:
            return values.parameter_values(variable, given, count)
        except ValueError as error:
            raise self._about(variable.name, str(error)) from None

    def _about(self, parameter: str, cause: str) -> InputError:
        return self.bound.error(("parameters", parameter), cause)
