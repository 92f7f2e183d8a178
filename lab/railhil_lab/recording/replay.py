"""Feeds a recording's states to today's code, and finds the first thing that differs."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from railhil.control.cycle import Cycle
from railhil.control.law import LawFailure
from railhil.control.odometry import Odometry
from railhil.control.roles import LAWS, build_law
from railhil.errors import InputError
from railhil.frames import State
from railhil.model.control import Nominal
from railhil.model.layout import Layout
from railhil.model.signals import BOARDS_IN_CONTROL
from railhil_lab.recording import Recording
from railhil_lab.recording.evidence import Evidence
from railhil_lab.recording.ticks import Happening, Tick

ODOMETRY = "odometry"
_RAGGED_END = 1.0  # s
_THINNED = (
    "this run was recorded at {0.recording.rate:g} Hz and ran at {0.rate:g} Hz, and a law cannot be replayed without "
    "every tick; run it again without `recording.rate`"
)


class Difference(NamedTuple):
    tick: int
    role: str
    signal: str  # with an index from 1, as in cylinder_demand[3]
    recorded: Any
    replayed: Any


class Replay(NamedTuple):
    """`differences` has the first of each role, earliest first.

    `incomplete` says why finding none would prove nothing; `warnings`, what was left out for a known reason.
    """

    ticks: int
    compared: dict[str, int]
    differences: list[Difference]
    incomplete: Sequence[str] = ()
    warnings: Sequence[str] = ()


def replay(recording: Recording, nominal: Nominal, laws: Mapping[str, str], tolerance: float = 0.0) -> Replay:
    """The loop is open: each law gets the recorded state, whatever it commanded on the tick before."""
    if recording.scenario.recording_stride > 1:
        return Replay(0, dict.fromkeys((ODOMETRY, *LAWS), 0), [], [_THINNED.format(recording.scenario)])
    running = {role: build_law(role, nominal, laws.get(role)) for role in LAWS}
    period, cycles = recording.scenario.period, _cycles(recording, nominal)
    odometry, on_boards = Odometry(Layout(nominal.train), period), None
    events: dict[int, list[Happening]] = {}
    compared, found, ticks = dict.fromkeys((ODOMETRY, *LAWS), 0), dict[str, Difference](), 0
    evidence, silences, beyond_a_gap = Evidence(recording.items()), _Silences(), 0
    for item in evidence:
        if isinstance(item, Happening) and item.role in LAWS:
            events.setdefault(item.tick, []).append(item)
        if not isinstance(item, Tick) or item.state is None:
            continue
        if beyond_a_gap or item.index != ticks:
            beyond_a_gap += 1
            continue
        ticks += 1
        for event in events.pop(item.index, ()):
            if event.kind == "restarted":
                running[event.role] = build_law(event.role, nominal, laws.get(event.role))
                silences.excuse(event.role)
            elif event.kind == "tuned":
                _retune(running[event.role], event, nominal)
        was_on_boards, on_boards = (
            on_boards,
            item.actuation.source in BOARDS_IN_CONTROL if item.actuation else on_boards,
        )
        if was_on_boards not in (None, on_boards):
            odometry.change_sensors()

        seen = {role: cycle.take(item.state) for role, cycle in cycles.items() if role not in found}
        today = {role: _stepped(role, running[role], state, item.index) for role, state in seen.items() if state}
        silences.add(item, today)
        today[ODOMETRY] = odometry.step(item.state.sensors, item.state.applied)
        for role, recorded in (item.commands | {ODOMETRY: item.state.motion}).items():
            if role in today and role not in found:
                compared[role] += 1
                if first := next(_differences(recorded, today[role], "", tolerance), None):
                    found[role] = Difference(item.index, role, *first)

    # A service that hears of the run's end leaves its last states unanswered, and a cut takes the last answers.
    ragged = recording.run.clock != "inline" or evidence.flaws
    incomplete, warnings = silences.told(compared, ticks - _RAGGED_END / period if ragged else ticks)
    if beyond_a_gap:
        incomplete.append(f"a law cannot be replayed across a gap, so {beyond_a_gap} ticks after tick {ticks} were not")
    if not ticks:
        incomplete.append("there was nothing to compare")
    differences = sorted(found.values(), key=lambda difference: difference.tick)
    return Replay(ticks, compared, differences, [*evidence.flaws, *incomplete], warnings)


def _cycles(recording: Recording, nominal: Nominal) -> dict[str, Cycle]:
    scenario = recording.scenario
    for role in LAWS:
        if round(nominal.period_of(role) / scenario.period) != scenario.cycle(role):
            raise InputError(f"control.{role}.rate: it cannot differ from the recording's, whose commands are compared")
    return {role: Cycle(scenario.cycle(role)) for role in LAWS}


class _Silences:
    """The ticks on which today's law gives a command, and the recording has none to hold it against."""

    def __init__(self) -> None:
        self._ticks: dict[str, list[int]] = {role: [] for role in LAWS}
        self._while_down = dict.fromkeys(LAWS, 0)

    def add(self, tick: Tick, today: Mapping[str, Any]) -> None:
        for role, command in today.items():
            if command is not None and role not in tick.commands:
                self._ticks[role].append(tick.index)

    def excuse(self, role: str) -> None:
        self._while_down[role] += len(self._ticks[role])
        self._ticks[role] = []

    def told(self, compared: Mapping[str, int], excused_from: float) -> tuple[list[str], list[str]]:
        """Those that nothing explains, and the others."""
        unexplained, explained = list[str](), list[str]()
        for role, ticks in self._ticks.items():
            if ticks and not compared[role]:
                unexplained.append(f"the recording holds no command of {role}")
            elif ticks:
                text = f"the recording lacks the command of {role} on {len(ticks)} ticks, from tick {ticks[0]}"
                (unexplained if ticks[0] < excused_from else explained).append(text)
            if down := self._while_down[role]:
                explained.append(f"{role} was not compared on {down} ticks before it restarted")
        return unexplained, explained


def _retune(law: Any, event: Happening, nominal: Nominal) -> None:
    try:
        law.tune(type(getattr(nominal.control, event.role)).model_validate_json(event.text))
    except Exception as error:  # a user's law, or settings that are not this release's
        raise InputError(f"the {event.role} law could not be retuned on tick {event.tick}: {error!r}") from None


def _stepped(role: str, law: Any, state: State, tick: int) -> Any:
    try:
        return law.step(state)
    except LawFailure as error:
        raise InputError(f"the {role} law failed on tick {tick}: {error}") from None
    except Exception as error:  # a user's law
        raise InputError(f"the {role} law failed on tick {tick}: {error!r}") from None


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
    elif isinstance(old, np.ndarray | list) or isinstance(new, np.ndarray) or old != new:
        yield name or "the command", str(old)[:80], str(new)[:80]
