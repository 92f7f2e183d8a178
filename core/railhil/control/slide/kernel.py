"""One tick of slide protection, in one compiled call."""

import math

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.control.slide.modulator import follow_bogie, pulse, regenerate
from railhil.control.slide.probe import probed_axle
from railhil.control.slide.sensing import follow_supply, gather, measure
from railhil.control.slide.valve import TIMED_OUT, WATCHING, advise, enter, next_state
from railhil.frames import APPLY, VENT, Floats, Ints

_DEGREE_FADE = 2.0  # s from 1 to 0 (assumed)


@compiled
def _served_by(train: Record, axles: Records, index: int) -> tuple[int, int]:
    """The first axle on this one's valve, and the one after the last."""
    return (axles[index].bogie_first, axles[index].bogie_end) if train.by_bogie else (index, index + 1)


@compiled
def _command(train: Record, valve: Record, axle: Record, probed: bool) -> tuple[int, float]:
    if valve.state != WATCHING:
        change = max(train.period * advise(train, valve, axle.rotating_mass, probed), -axle.vent_share)
        if valve.state != TIMED_OUT:
            return pulse(valve, axle, change), regenerate(train, valve, axle, change)
    valve.owed_pulse, valve.regeneration_share = 0.0, 1.0
    return APPLY, 1.0


@entry_point
def tick(
    trains: Records,
    axles: Records,
    valves: Records,
    speed: float,
    acceleration: float,
    independent_brake: float,
    axle_speed: Floats,
    pressure: Floats,
    cylinder_demand: Floats,
    regeneration_torque: Floats,
    last_commands: Ints,
    commands: Ints,
    shares: Floats,
    degrees: Floats,
) -> bool:
    """Fills the last three, of which `degrees` comes with the last tick's. Returns whether anything is held back."""
    train = trains[0]
    train.direction, train.independent_brake = 1.0 if speed >= 0 else -1.0, independent_brake
    train.speed, train.acceleration = abs(speed), train.direction * acceleration
    follow_supply(train, axles, cylinder_demand)
    for index, axle in enumerate(axles):
        measure(train, axle, axle_speed[index], pressure[index], regeneration_torque[index])
        train.air_used += axle.pressure * axle.air_per_vent * (last_commands[index] == VENT)

    for index, valve in enumerate(valves):
        first, end = _served_by(train, axles, index)
        gather(train, valve, axles, first, end)
        valve.cut_off_time = valve.cut_off_time + train.period if last_commands[index] != APPLY else 0.0
        enter(train, valve, next_state(train, valve), axles[first].rotating_mass)
    probed = probed_axle(train, valves)
    for index, valve in enumerate(valves):
        first, end = _served_by(train, axles, index)
        if index == first:
            commands[index], shares[index] = _command(train, valve, axles[index], first <= probed < end)
        else:
            valves[index], commands[index], shares[index] = valves[first], commands[first], shares[first]

    for car in range(len(degrees)):
        degrees[car] = max(degrees[car] - train.period / _DEGREE_FADE, 0.0)
    train.protected_axles = 0
    for index, axle in enumerate(axles):
        if valves[index].state == WATCHING:
            continue
        train.protected_axles += 1
        degrees[axle.car] = min(max(degrees[axle.car], valves[index].degree), 1.0)
        for other in range(axle.bogie_first, axle.bogie_end):
            if math.isnan(valves[other].depth):
                follow_bogie(axles, other, index, commands, shares)
    busy = False
    for degree in degrees:
        busy |= degree > 0
    return busy
