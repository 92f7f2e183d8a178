"""What is scored in place of the ticks that a thinned recording left out."""

from collections.abc import Iterator
from dataclasses import replace

from railhil_lab.recording.ticks import Tick


def stand_ins(before: Tick, kept: Tick) -> Iterator[Tick]:
    """For those between these two. In all that is counted, they were as the first."""
    truth = before.truth
    if truth and kept.truth:
        # At their mean speed the wheels turn as far as they did, so that the next slide heats the right spot.
        wheels, cars = truth.wheel_speed + kept.truth.wheel_speed, truth.car_speed + kept.truth.car_speed
        truth = replace(truth, wheel_speed=wheels / 2, car_speed=cars / 2)
    for index, timing in enumerate(kept.omitted, start=kept.index - len(kept.omitted)):
        actuation = before.actuation and replace(before.actuation, timing=timing, faults=[])
        yield Tick(index, before.state, before.commands, actuation, truth)
