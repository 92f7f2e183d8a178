"""The sizes that real trains, lines and tests have. All are assumed, and wide: they catch slips, not odd designs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from railhil.model import units as u
from railhil.model.parsing import Key


class Usual(NamedTuple):
    """Of a value's size, whatever its sign. Zero is always plausible, because it switches something off."""

    low: float
    high: float
    unit: str = ""
    si_unit: str = ""

    def in_unit(self, value: float) -> float:
        return value / u.factor(self.unit, self.si_unit)

    def holds(self, value: float) -> bool:
        return value == 0 or self.low * (1 - 1e-9) <= abs(self.in_unit(value)) <= self.high * (1 + 1e-9)

    def __str__(self) -> str:
        span = f"{self.low:g} to {self.high:g}" if self.low else f"at most {self.high:g}"
        return f"{span} {self.unit}".strip()


def _in(unit: str, si_unit: str, **spans: tuple[float, float]) -> dict[str, Usual]:
    return {name: Usual(*span, unit, si_unit) for name, span in spans.items()}


_ALONG_THE_LINE = (0, 20_000)  # km: half way round the Earth
_IN_A_RUN = (0, 168)  # h: a week
_LINE = _in("permille", "", gradient=(0, 90)) | _in("km/h", "m/s", speed_limit=(3, 600))
# By the name of the model, and of its field. A key that its model already holds within such bounds is not here.
_USUAL: dict[str, dict[str, Usual]] = {
    "Train": {
        **_in("km/h", "m/s", max_speed=(10, 600)),
        **_in("m/s2", "m/s2", service_deceleration=(0.15, 2.4), emergency_deceleration=(0.15, 3.2)),
        **_in("m/s2", "m/s2", driving_deceleration=(0.05, 2)),
        **_in("kg/m", "kg/m", nose_drag=(0, 100)),
        **_in("", "", brake_ceiling=(1, 4)),
    },
    "Vehicle": {
        **_in("t", "kg", mass=(2, 5000)),  # one vehicle may stand for a rake of wagons
        **_in("kg", "kg", rotating_mass=(20, 30_000)),
        **_in("m", "m", length=(3, 1000), wheel_diameter=(0.25, 2.3), axle_spacing=(0.6, 12), bogie_spacing=(1.5, 700)),
        **_in("m", "m", link_height=(0, 1.5), centre_height=(0.4, 3.5)),
    },
    "Brake": {
        **_in("kPa", "Pa", service_pressure=(50, 1000), max_pressure=(50, 2000)),
        **_in("km/h", "m/s", design_speed=(5, 400)),
        **_in("s", "s", dead_time=(0, 10), lag=(0, 30), valve_delay=(0, 1), vent_lag=(0, 5)),
        **_in("l", "m3", cylinder_volume=(0.05, 100), reservoir_volume=(5, 3000)),
        **_in("", "", friction=(0.03, 0.7), shoes_per_axle=(1, 16)),
    },
    "Rigging": {
        **_in("mm", "m", piston_diameter=(30, 800)),
        **_in("", "", cylinders=(1, 64), lever_ratio=(0.5, 40), efficiency=(0.3, 1)),
    },
    "Motor": {
        **_in("kN", "N", max_force=(1, 300), regeneration_force=(0.5, 300)),
        **_in("kW", "W", max_power=(10, 10_000), regeneration_power=(10, 10_000)),
        **_in("km/h", "m/s", fade_begins=(0, 100)),
        **_in("s", "s", lag=(0, 15)),
        **_in("", "", gear_ratio=(0.5, 30)),
    },
    "Resistance": {
        **_in("N/t", "N/kg", constant=(0.5, 200), starting=(0.5, 400)),
        **_in("N/t/(km/h)", "1/s", linear=(0, 5)),
        **_in("kg/m", "kg/m", drag=(0, 200)),
    },
    "Coupler": {
        **_in("mm", "m", slack=(0, 500), stiffening_travel=(1, 1e5)),  # a long travel makes the spring linear
        **_in("MN/m", "N/m", stiffness=(0.1, 1000)),
        **_in("kN*s/m", "N*s/m", damping=(0.5, 20_000)),
        **_in("m", "m", height=(0.2, 1.5)),
    },
    "Suspension": _in("Hz", "Hz", bogie_pitch=(0.5, 30), body_pitch=(0.2, 30)),
    "Instruments": {
        **_in("ms", "s", timer_resolution=(0, 10)),
        **_in("m/s2", "m/s2", acceleration_noise=(0, 2), acceleration_offset=(0, 1)),
        **_in("kN", "N", coupler_noise=(0, 50), coupler_offset=(0, 100)),
        **_in("kPa", "Pa", pressure_noise=(0, 50)),
        **_in("", "", teeth=(1, 10_000)),
    },
    "BrakePipe": _in("m/s", "m/s", speed=(50, 1000)),
    "PipeFlow": _in("kPa", "Pa", pressure=(300, 900)),
    "AirSupply": {
        **_in("l", "m3", reservoir_volume=(5, 3000), main_reservoir_volume=(50, 10_000)),
        **_in("kPa", "Pa", start_pressure=(20, 1500)),
    },
    "Compressor": {
        **_in("kPa", "Pa", cut_in=(300, 1500), cut_out=(300, 1500)),
        **_in("l/min", "m3/s", delivery=(20, 50_000)),
    },
    "Sander": _in("kg/min", "kg/s", flow=(0.05, 30)),
    "Track": _LINE | _in("m", "m", curve_resistance=(0, 5)) | _in("km", "m", stops=_ALONG_THE_LINE),
    "Section": _LINE | _in("km", "m", start=_ALONG_THE_LINE),
    "Stretch": _in("km", "m", start=_ALONG_THE_LINE) | _in("kN", "N", contact_stiffness=(100, 1e6)),
    "Scenario": _in("h", "s", until=_IN_A_RUN, time_limit=_IN_A_RUN, dwell=(0, 6)),
    "Start": _in("km", "m", position=_ALONG_THE_LINE),
    "Step": _in("h", "s", at=_IN_A_RUN) | _in("m/s2", "m/s2", brake=(0, 2.9)),
    "Fault": _in("h", "s", at=_IN_A_RUN),
    "Switch": _in("h", "s", at=_IN_A_RUN),
    "Tolerance": _in("km/h", "m/s", speed=(0, 50)) | _in("kPa", "Pa", pressure=(1, 1000)),
}


def ranged_values(node: Any, key: Key = ()) -> Iterator[tuple[Key, float, Usual]]:
    """Each value that was given, anywhere in a model, and for which a usual size is known."""
    if isinstance(node, dict | tuple):
        for part, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from ranged_values(inner, (*key, part))
    elif isinstance(node, BaseModel):
        usual = _USUAL.get(type(node).__name__, {})
        for name, field in type(node).model_fields.items():
            if name not in node.model_fields_set:
                continue
            value, inner = getattr(node, name), (*key, field.alias or name)
            if name not in usual:
                yield from ranged_values(value, inner)
            elif isinstance(value, tuple):
                yield from (((*inner, index), each, usual[name]) for index, each in enumerate(value))
            elif isinstance(value, int | float):
                yield inner, value, usual[name]
