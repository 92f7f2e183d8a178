"""What is suspect in a map that loads. A coupler's outputs fall to zero when its watchdog expires or it restarts."""

import itertools
from collections.abc import Iterator, Sequence

from railhil.frames import HOLD, VENT
from railhil.model.document import Key
from railhil.model.signals import REQUESTS
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import Wiring, find_driver

_BRAKING = 50e3  # Pa; a cylinder with less is as good as released
_NEEDED_BY = {"deceleration": "brake_demand", "slide": "twin_wheel_speed", "readhesion": "traction_demand"}
_INVERT = "use a de-energise-to-brake emergency loop, mapped with `scale: -1, offset: 1`"


def doubts(boards: Sequence[Wiring]) -> Iterator[tuple[Key, str]]:
    outputs = [channel for board in boards for channel in board.outputs]
    for channel in outputs:
        if channel.signal in ("traction_torque", "regeneration_torque") and abs(channel.offset) > abs(channel.scale):
            yield _at(channel, "offset"), f"a raw zero, which a board falls back to, means {channel.offset:g} Nm"
        if channel.signal == "valve" and round(channel.offset) in (HOLD, VENT):
            yield _at(channel, "offset"), "a raw zero, which a board falls back to, keeps the brake from applying"
        if channel.signal in ("valve_hold", "valve_vent") and channel.offset > 0.5:
            yield _at(channel, "offset"), "a raw zero, which a board falls back to, keeps the brake from applying"
        if channel.signal == "sand" and abs(channel.offset) > 0.5:
            yield _at(channel, "offset"), "a raw zero, which a board falls back to, lets the sand run"
    yield from _of_units(boards)
    loops = [channel for channel in outputs if channel.signal == "emergency"]
    cylinders = [channel for channel in outputs if channel.signal == "cylinder_demand"]
    if not loops and (released := [channel for channel in cylinders if channel.safe < _BRAKING]):
        yield _at(released[0], "safe"), "the safe value releases the brake, and no emergency output applies it"
    fails_safe = any(abs(loop.offset) > 0.5 for loop in loops) or (
        cylinders and all(c.offset >= _BRAKING for c in cylinders)
    )
    if (brakes := loops + cylinders) and not fails_safe:
        yield _at(brakes[0], "signal"), f"the brake is off at a raw zero, which a board falls back to; {_INVERT}"
    yield from ((_at(channel, "address"), cause) for channel, cause in collisions(boards))


def _of_units(boards: Sequence[Wiring]) -> Iterator[tuple[Key, str]]:
    sent = {channel.signal for board in boards for channel in board.outputs if channel.hybrid}
    for channel in (channel for board in boards for channel in board.inputs if channel.signal in REQUESTS):
        if not channel.hybrid:
            yield _at(channel, "signal"), "a unit acts only in the hybrid source; add `hybrid: true`"
        elif (needed := _NEEDED_BY[REQUESTS[channel.signal]]) not in sent:
            yield _at(channel, "signal"), f"the unit is sent no {needed}, so it has nothing to act on"


def collisions(boards: Sequence[Wiring]) -> Iterator[tuple[Channel, str]]:
    """Outputs of two boards that are one and the same on the wire."""
    for first, second in itertools.combinations(boards, 2):
        if first.board.driver != second.board.driver:
            continue
        driver = find_driver(first.board.driver)
        if driver.target(first) != driver.target(second):
            continue
        for ours, theirs in itertools.product(first.outputs, second.outputs):
            if ours.cells(driver.address_bytes) & theirs.cells(driver.address_bytes):
                same = f"boards {first.name} and {second.name} are the same device"
                yield theirs, f"{same}, so {theirs.name} lands on {ours.name}"
                break


def _at(channel: Channel, key: str) -> Key:
    return "signals", channel.entry, key
