"""Feeds a recording's states to today's code, and finds the first thing that differs."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from railhil.control.odometry import Odometry
from railhil.control.roles import LAWS, build_law
from railhil.errors import InputError
from railhil.model.control import Nominal
from railhil.model.layout import Layout
from railhil.model.signals import BOARDS_IN_CONTROL
from railhil_lab.recording import Recording
from railhil_lab.ticks import Happening, Tick

ODOMETRY = "odometry"


class Difference(NamedTuple):
    tick: int
    role: str
    signal: str  # with an index from 1, as in cylinder_demand[3]
    recorded: Any
    replayed: Any


class Replay(NamedTuple):
    """`differences` has the first of each role, earliest first."""

    ticks: int
    compared: dict[str, int]
    differences: list[Difference]


def replay(recording: Recording, nominal: Nominal, laws: Mapping[str, str], tolerance: float = 0.0) -> Replay:
    """The loop is open: each law gets the recorded state, whatever it commanded on the tick before."""
    running = {role: build_law(role, nominal, laws.get(role)) for role in LAWS}
    odometry, on_boards = Odometry(Layout(nominal.train), nominal.period), None
    events: dict[int, list[Happening]] = {}
    compared, found, ticks = dict.fromkeys((ODOMETRY, *LAWS), 0), dict[str, Difference](), 0
    for item in recording.items():
        if isinstance(item, Happening):
            events.setdefault(item.tick, []).append(item)
        if not isinstance(item, Tick) or item.state is None:
            continue
        if item.index != ticks:
            raise InputError(f"{recording.path}: lacks tick {ticks}, and a law cannot be replayed across a gap")
        ticks += 1
        for event in events.pop(item.index, ()):
            if event.kind == "restarted":
                running[event.role] = build_law(event.role, nominal, laws.get(event.role))
            elif event.kind == "tuned":
                running[event.role].tune(type(getattr(nominal.control, event.role)).model_validate_json(event.text))
        was_on_boards, on_boards = (
            on_boards,
            item.actuation.source in BOARDS_IN_CONTROL if item.actuation else on_boards,
        )
        if was_on_boards not in (None, on_boards):
            odometry.change_sensors()

        today = {role: _stepped(role, law, item) for role, law in running.items() if role not in found}
        today[ODOMETRY] = odometry.step(item.state.sensors, item.state.applied)
        for role, recorded in (item.commands | {ODOMETRY: item.state.motion}).items():
            if role not in found:
                compared[role] += 1
                if first := next(_differences(recorded, today[role], "", tolerance), None):
                    found[role] = Difference(item.index, role, *first)
    return Replay(ticks, compared, sorted(found.values(), key=lambda difference: difference.tick))


def _stepped(role: str, law: Any, tick: Tick) -> Any:
    try:
        return law.step(tick.state)
    except Exception as error:  # a user's law
        raise InputError(f"the {role} law failed on tick {tick.index}: {error!r}") from None


def _differences(old: Any, new: Any, name: str, tolerance: float) -> Iterator[tuple[str, Any, Any]]:
    """A law's `terms` move nothing, so they are left out."""
    if dataclasses.is_dataclass(old) and type(old) is type(new):
        for field in dataclasses.fields(old):
            if field.name != "terms":
                inner = f"{name}.{field.name}".lstrip(".")
                yield from _differences(getattr(old, field.name), getattr(new, field.name), inner, tolerance)
    elif isinstance(old, np.ndarray | list) and isinstance(new, np.ndarray | list) and len(old) == len(new):
        if isinstance(old, list) or not np.array_equal(old, new):
            for index in range(len(old)):
                yield from _differences(old[index], new[index], f"{name}[{index + 1}]", tolerance)
    elif isinstance(old, float | np.number) and isinstance(new, int | float | np.number):
        if old != new and not np.isclose(old, new, rtol=tolerance, atol=0.0, equal_nan=True):
            yield name, float(old), float(new)
    elif isinstance(old, np.ndarray | list) or old != new:
        yield name or "the command", str(old)[:80], str(new)[:80]
