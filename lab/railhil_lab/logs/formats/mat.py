"""MATLAB's files up to version 7, through SciPy."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from railhil.frames import Floats
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.formats.traces import Trace, damage_told, read_traces
from railhil_lab.logs.headings import stated_period
from railhil_lab.logs.log import Log

_VALUES, _TIMES = ("values", "data", "value", "samples", "y"), ("time", "t", "timestamps", "x")
_UNITS, _NAMES = ("unit", "units"), ("names", "name", "label", "labels", "channels", "columns", "header")


def read(path: Path, wishes: Wishes, period: float) -> Log:
    with damage_told(path, "MAT"), path.open("rb") as file:
        variables = {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[:2] != "__"}
        return read_traces(list(_traces(variables, "")), path, wishes, period, [])


def _traces(fields: dict[str, Any], group: str) -> Iterator[Trace]:
    """Of a workspace or a struct: its vectors, the columns of its matrices, and what its structs hold."""
    settings = [[name, str(value)] for name, value in fields.items() if isinstance(value, int | float)]
    period, units = stated_period(settings), _field(fields, _UNITS)
    for name, value in fields.items():
        unit = units.get(name) if isinstance(units, dict) else _field(fields, (f"{name}_unit", f"{name}_units"))
        found: list[Trace] = []
        if _is_numbers(value):
            unit = units if unit is None and value.ndim == 2 else unit
            found = _columns(name, value, group, _field(fields, _NAMES), unit)
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                found += _of_struct(name, inner, group)
        for trace in found:
            yield replace(trace, times=partial(_counted, trace.length, period)) if period and not trace.times else trace


def _of_struct(name: str, fields: dict[str, Any], group: str) -> list[Trace]:
    """A struct with a field such as `values` is one signal, as Simulink and most loggers save it."""
    values, times, label = _field(fields, _VALUES), _field(fields, _TIMES), _field(fields, _NAMES)
    others = [value for value in fields.values() if _is_numbers(value) and value is not values and value is not times]
    if not _is_numbers(values) or others:
        return list(_traces(fields, f"{group}/{name}".lstrip("/")))
    name = label if isinstance(label, str) and label else name
    traces = _columns(name, values, group, label, _field(fields, _UNITS))
    if _is_numbers(times) and times.shape == (traces[0].length,):
        return [replace(trace, group=f"{group}/{name}".lstrip("/"), times=times.astype(float).view) for trace in traces]
    return traces


def _columns(name: str, values: np.ndarray, group: str, names: Any, units: Any) -> list[Trace]:
    """A matrix has time along its longer side. Without names, its columns are numbered from 1."""
    if values.ndim == 1:
        return [Trace(name, units.strip() if isinstance(units, str) else "", group, len(values), values.view)]
    columns = values.T if values.shape[0] >= values.shape[1] else values
    names = _texts(names, len(columns)) or [f"{name}_{number + 1}" for number in range(len(columns))]
    units = [units] * len(columns) if isinstance(units, str) else _texts(units, len(columns)) or [""] * len(columns)
    return [Trace(names[at], units[at], group, len(column), column.view) for at, column in enumerate(columns)]


def _field(fields: dict[str, Any], names: tuple[str, ...]) -> Any:
    lowered = {name.lower(): value for name, value in fields.items()}
    value = next((lowered[name.lower()] for name in names if name.lower() in lowered), None)
    return None if isinstance(value, np.ndarray) and not value.size else value


def _texts(value: Any, count: int) -> list[str]:
    if not isinstance(value, list | np.ndarray) or len(value) != count or _is_numbers(value):
        return []
    return [item.strip() if isinstance(item, str) else "" for item in value]


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim in (1, 2) and value.size > 1


def _counted(length: int, period: float) -> Floats:
    return np.arange(length, dtype=np.float64) * period
