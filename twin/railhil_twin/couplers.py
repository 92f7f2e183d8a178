"""Couplers: slack, a stiffening spring, friction in the draft gear and a little damping."""

from railhil.compiling import Record, compiled

# Travel over which the draft gear's friction turns round (assumed).
REVERSAL_TRAVEL = 0.005


@compiled
def step_coupler(car: Record, behind: Record) -> None:
    extension = car.travel - behind.travel
    moved = extension - car.extension
    car.extension = extension
    direction = 1.0 if moved > 0 else -1.0
    car.gear_state += (direction - car.gear_state) * min(abs(moved) / REVERSAL_TRAVEL, 1.0)

    squeeze = abs(extension) - 0.5 * car.slack
    if squeeze <= 0:
        car.coupler_force = 0.0
        return
    side = 1.0 if extension > 0 else -1.0
    spring = car.stiffness * squeeze * (1 + (squeeze / car.stiffening_travel) ** 2)
    damper = car.damping * (car.speed - behind.speed) * side
    # Faces that touch can push each other but cannot pull.
    car.coupler_force = side * max(spring * (1 + car.hysteresis * car.gear_state * side) + damper, 0.0)
