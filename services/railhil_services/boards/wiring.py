"""From an I/O map to each board's channels, with every check that needs no board."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railhil.errors import InputError, suggestion
from railhil.model.document import Document, Key
from railhil.model.doubts import doubts_about
from railhil.model.iomap import IoMap
from railhil.model.layout import Layout
from railhil.model.loading import load_train, locate, read_named
from railhil.model.scenario import Scenario
from railhil.model.signals import ONE_A_BOARD, REQUESTS, SIGNALS, takes_an_axle
from railhil_services.boards.channel import Channel
from railhil_services.boards.doubts import doubts
from railhil_services.boards.driver import Driver, Wiring, find_driver
from railhil_services.boards.expanding import expand
from railhil_services.boards.routing import sizes

_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class Plan:
    """A checked map."""

    map: IoMap
    boards: tuple[Wiring, ...]
    warnings: tuple[str, ...] = ()

    @property
    def channels(self) -> list[Channel]:
        return [channel for board in self.boards for channel in (*board.inputs, *board.outputs)]

    def misfit(self, layout: Layout) -> Iterator[tuple[Channel, str]]:
        counts = sizes(layout)
        for channel in self.channels:
            kind, count = SIGNALS[channel.signal], counts.get(channel.signal, 1)
            if kind.part and not count:
                yield channel, f"{channel.signal} needs a train with `{kind.part}`, and {layout.train.name} has none"
            elif channel.index > count:
                yield channel, f"there is no {kind.per} {channel.index}: only {count}"

    def gaps(self, layout: Layout) -> list[str]:
        """What the map lacks to run the whole train on hardware."""
        every, driven = np.ones(layout.axles, dtype=bool), layout.driven
        needed = {
            "wheel_speed": layout.has_speed_sensor,
            "cylinder_pressure": every,
            "motor_torque": driven,
            "cylinder_demand": every,
            "valve": layout.has_speed_sensor,
            "traction_torque": driven,
            "regeneration_torque": layout.max_regeneration > 0,
            "emergency": every[:1],
            "independent_brake": every[:1] & layout.independent.any(),
        }
        mapped = {(channel.signal, channel.index) for channel in self.channels}
        mapped |= {("valve", i) for signal, i in mapped if signal == "valve_hold" and ("valve_vent", i) in mapped}
        gaps = []
        for signal, wanted in needed.items():
            if absent := [int(index) for index in np.flatnonzero(wanted) + 1 if (signal, index) not in mapped]:
                gaps.append(signal if SIGNALS[signal].per == "board" else f"{signal} {_span(absent)}")
        return gaps

    def cause_against(self, scenario: Scenario) -> str:
        """Why these boards cannot be emulated for this scenario; empty if they can."""
        if misfit := next(self.misfit(Layout(scenario.train)), None):
            return f"{self.map.name} does not fit the train of {scenario.name}: {misfit[1]}"
        inputs = [channel.name for board in self.boards for channel in board.inputs]
        for number, fault in enumerate(scenario.faults):
            for word, known in (
                ((fault.board.name, self.map.boards), (fault.board.signal, inputs)) if fault.board else ()
            ):
                if word is not None and word not in known:
                    return f"{scenario.name}: faults.{number}.board: the map has no '{word}'; {suggestion(word, known)}"
        return ""

    def emulated(self, ports: Iterator[int]) -> "Plan":
        boards = [w._replace(board=find_driver(w.board.driver).emulated(w.board, ports)) for w in self.boards]
        moved = self.map.model_copy(update={"boards": {wiring.name: wiring.board for wiring in boards}})
        return replace(self, map=moved, boards=tuple(boards))


def _span(indices: list[int]) -> str:
    whole = len(indices) > 2 and indices[-1] - indices[0] == len(indices) - 1
    return f"{indices[0]}-{indices[-1]}" if whole else ", ".join(map(str, indices))


def load_plan(name: str | Path, folder: Path | None = None) -> Plan:
    """Raises one InputError with a line for each problem. Paths in the map are relative to `folder`, or to its own."""
    path = locate("map", name, Path())
    document, folder = read_named(path), folder or path.parent
    io = document.validate(IoMap)
    try:
        layout = Layout(load_train(locate("train", io.train, folder)))
    except InputError as error:
        raise document.error(("train",), str(error)) from None

    boards = []
    problems: list[tuple[Key, str]] = []
    suspect: list[tuple[Key, str]] = []
    for board_name in io.boards:
        driver = _driver(document, board_name, io)
        wiring = driver.refined(_wire(document, io, board_name, driver, folder.resolve(), layout))
        boards.append(wiring)
        problems += _problems_of_board(wiring, driver)
        for found in driver.check(wiring):
            key = ("signals", found.channel.entry, "address") if found.channel else ("boards", board_name, *found.place)
            (suspect if found.doubtful else problems).append((key, found.cause))
    for kind in dict.fromkeys(wiring.board.driver for wiring in boards):
        for wiring, found in find_driver(kind).check_together([w for w in boards if w.board.driver == kind]):
            (suspect if found.doubtful else problems).append((("boards", wiring.name, *found.place), found.cause))
    plan = Plan(io, tuple(boards))
    counts = sizes(layout)
    for channel, cause in plan.misfit(layout):
        problems.append((("signals", channel.entry, "index" if counts.get(channel.signal, 1) else "signal"), cause))
    problems += _mapped_twice(plan)
    if (gaps := plan.gaps(layout)) and not any(entry.hybrid for entry in io.signals):
        problems += [(("signals",), f"not mapped: {gap}") for gap in gaps]
    if problems:
        raise InputError("\n".join(_lines(document, problems)))
    return replace(plan, warnings=(*doubts_about(io, document), *_lines(document, [*suspect, *doubts(boards)])))


def _lines(document: Document, problems: list[tuple[Key, str]]) -> tuple[str, ...]:
    """One for each place, or a slip in one entry would be told once for each of its axles."""
    first = {(key, cause if len(key) < 3 else ""): (key, cause) for key, cause in reversed(problems)}
    return tuple(str(document.error(key, cause)) for key, cause in reversed(first.values()))[:_MOST_PROBLEMS]


def _driver(document: Document, name: str, io: IoMap) -> type[Driver]:
    try:
        return find_driver(io.boards[name].driver)
    except ValueError as error:
        raise document.error(("boards", name, "driver"), str(error)) from None


def _wire(document: Document, io: IoMap, name: str, driver: type[Driver], folder: Path, layout: Layout) -> Wiring:
    channels: list[Channel] = []
    for number, entry in enumerate(io.signals):
        if io.board_of(entry) != name:
            continue
        if isinstance(entry.address, str) != (driver.address_bytes is None):
            cause = "should be a signal's name" if driver.address_bytes is None else "should be a whole number"
            raise document.error(("signals", number, "address"), cause)
        if entry.table and entry.table not in driver.tables:
            raise document.error(("signals", number, "table"), f"the {io.boards[name].driver} driver has no such table")
        for key in ("bit", "bits", "stride") if driver.address_bytes is None else ():
            if getattr(entry, key) is not None:
                raise document.error(("signals", number, key), "is for numbered addresses; a name says it already")
        channels += expand(entry, number, driver.address_bytes or 1, layout)
    inputs, outputs = (tuple(c for c in channels if SIGNALS[c.signal].output == side) for side in (False, True))
    return Wiring(name, io.boards[name], inputs, outputs, folder)


def _problems_of_board(wiring: Wiring, driver: type[Driver]) -> Iterator[tuple[Key, str]]:
    for channels in (wiring.inputs, wiring.outputs):
        taken: dict[object, Channel] = {}
        for channel in channels:
            if driver.address_bytes:
                yield from _unreachable(channel)
            if driver.address_bytes and channel.bit + (channel.bits or 0) > 8 * channel.dtype.itemsize:
                yield ("signals", channel.entry, "bit"), f"{channel.name} would run past the end of its {channel.type}"
                continue
            for cell in sorted(channel.cells(driver.address_bytes)):
                if (other := taken.setdefault(cell, channel)) is not channel:
                    yield ("signals", channel.entry, "address"), f"{channel.name} overlaps {other.name} at {cell[1]}"
                    break
    signals = {channel.signal for channel in (*wiring.inputs, *wiring.outputs)}
    if "board_life" not in signals and not (driver.answers_requests or driver.sends_cyclically):
        yield ("boards", wiring.name), "needs the signal board_life, or a board that froze would go unnoticed"
    calls = [channel for channel in wiring.inputs if REQUESTS.get(channel.signal) == "slide"]
    if calls and all(channel.signal == "sand_request" for channel in calls):
        cause = "only a slide unit can call for sand, and this board has no valve_request, hold_request or vent_request"
        yield ("signals", calls[0].entry, "signal"), cause


def _unreachable(channel: Channel) -> Iterator[tuple[Key, str]]:
    """A range or a safe value that the raw type cannot hold is nearly always a slip in the scale's unit."""
    if channel.dtype.kind == "f" or channel.wago:
        return
    limits = np.iinfo(channel.dtype)
    least, most, holder = limits.min, 1 if channel.type == "bool8" else limits.max, str(channel.type)
    if channel.bits:
        least, most, holder = 0, 2**channel.bits - 1, f"a field of {channel.bits} bit{'s' * (channel.bits > 1)}"
    if not all(least - 0.5 <= count <= most + 0.5 for count in channel.raw_extremes()):
        yield ("signals", channel.entry, "scale"), f"{holder} cannot hold its range or safe value at this scale"
    elif SIGNALS[channel.signal].unit and (channel.high - channel.low) / abs(channel.scale) < 16:
        yield ("signals", channel.entry, "scale"), "leaves fewer than 16 steps in the range; is the unit right?"


def _mapped_twice(plan: Plan) -> Iterator[tuple[Key, str]]:
    seen = set()
    for board in plan.boards:
        # An output may go to several channels, but there is only one life counter each way.
        for channel in (*board.inputs, *(output for output in board.outputs if output.signal == "gateway_life")):
            key = channel.name, board.name if channel.signal in ONE_A_BOARD else ""
            if key in seen:
                yield ("signals", channel.entry, "signal"), f"{channel.name} is mapped twice"
            seen.add(key)
    holders: dict[tuple[str, int], tuple[str, bool]] = {}
    for board in plan.boards:
        for channel in (request for request in board.inputs if takes_an_axle(request.signal)):
            holder = board.name, channel.signal == "valve_request"
            if holders.setdefault((REQUESTS[channel.signal], channel.index), holder) != holder:
                cause = f"axle {channel.index} already gets its {REQUESTS[channel.signal]} command from other signals"
                yield ("signals", channel.entry, "signal"), cause
