"""The correction that brings the train back onto its planned speed profile."""

from railhil.control.deceleration.plan import Plan

_SLOW = 1.0  # m/s; below it there is too little way left to win anything back


def catch_up(plan: Plan, demand: float, speed: float, shortfall: float, response_time: float, limit: float) -> float:
    """Extra deceleration, at most `limit` either way.

    With E the distance by which the train would overshoot the plan's stopping point if it held the demand a from now
    on, an extra a E / (v r) makes E decay with time constant r. `shortfall` is the speed that the brakes' delay
    will still cost.
    """
    speed_error = speed + shortfall - plan.speed - plan.shortfall(demand)
    pace = max(speed, _SLOW)
    # Forget what the rest of the stop could not win back, so that nothing winds up against the ceiling.
    hopeless = limit / demand * (pace * pace / (2 * demand) + pace)
    plan.overrun = min(max(plan.overrun, -hopeless), hopeless)
    extra = (speed_error * (speed + plan.speed) / 2 + demand * plan.overrun) / (pace * response_time)
    return min(max(extra, -limit), limit)
