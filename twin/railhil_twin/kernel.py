"""One tick of the whole train, in one compiled call."""

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.frames import Floats, Ints
from railhil_twin.actuators import step_brake, step_motor
from railhil_twin.contact import step_car
from railhil_twin.couplers import step_coupler
from railhil_twin.line import place_axles, place_car
from railhil_twin.loads import step_loads
from railhil_twin.readings import observe


@compiled
def _substep(
    world: Record,
    cars: Records,
    axles: Records,
    stretches: Records,
    substep: int,
    demands: Floats,
    valves: Ints,
    traction: Floats,
    regeneration: Floats,
) -> None:
    """`demands` and `valves` are rings of past ticks, whose length is a power of two."""
    last = len(demands) - 1
    for index in range(len(axles)):
        axle = axles[index]
        demand = demands[(world.tick - axle.dead_ticks - (substep < axle.dead_steps)) & last, index]
        valve = valves[(world.tick - axle.valve_ticks - (substep < axle.valve_steps)) & last, index]
        step_brake(world, axle, demand, valve, stretches[axle.stretch].wet_shoes != 0)
        step_motor(world, axle, traction[index], regeneration[index])
    for index in range(len(cars) - 1):
        step_coupler(cars[index], cars[index + 1])
    pull_ahead, height_ahead = 0.0, 0.0
    for car in cars:
        step_car(world, car, axles, stretches, pull_ahead - car.coupler_force)
        step_loads(car, axles, world.step, pull_ahead, height_ahead)
        pull_ahead, height_ahead = car.coupler_force, car.coupler_height


@entry_point
def tick(
    worlds: Records,
    cars: Records,
    axles: Records,
    sections: Records,
    stretches: Records,
    ratios: Floats,
    variation: Floats,
    demands: Floats,
    valves: Ints,
    demand: Floats,
    valve: Ints,
    traction: Floats,
    regeneration: Floats,
    advance: bool,
    noise: Floats,
    readings: Floats,
) -> tuple[float, float, float, float]:
    world = worlds[0]
    for car in cars:
        place_car(world, car, sections)
        place_axles(world, car, axles, stretches, ratios, variation)
    if advance:
        row = world.tick & (len(demands) - 1)
        for index in range(len(axles)):
            demands[row, index], valves[row, index] = demand[index], valve[index]
        for car in cars:
            car.acceleration = -car.speed / world.period
        for substep in range(world.substeps):
            _substep(world, cars, axles, stretches, substep, demands, valves, traction, regeneration)
        for car in cars:
            car.acceleration += car.speed / world.period
        world.tick += 1
    return observe(world, cars, axles, noise, readings)
