"""The law that tracks the planned speed profile: u = a - drag + x."""

import math

from railhil.control.deceleration.blending import Blender
from railhil.control.deceleration.distribution import NOMINAL_FRICTION
from railhil.control.deceleration.law import BrakeLaw, Jerk, Situation
from railhil.control.deceleration.plan import Plan
from railhil.control.deceleration.response import Response
from railhil.model.control import DecelerationSettings

_SLOW = 1.0  # m/s; below it there is too little way left to win anything back
_SPREAD = 0.55  # s, the standard deviation of the time at which a brake's force arrives (assumed)


class ProfileLaw(BrakeLaw):
    friction = NOMINAL_FRICTION

    def __init__(self, blender: Blender, plan: Plan, response: Response) -> None:
        self._blender, self._plan, self._response = blender, plan, response
        self.extra = 0.0  # x

    @property
    def air_gain(self) -> float:
        return self._response.air_gain

    def tune(self, settings: DecelerationSettings, jerk: Jerk) -> None:
        super().tune(settings, jerk)
        self._jerks, self._catch_up_share = jerk, settings.catch_up
        self._response_time = settings.response_time or 2 * (self._blender.dead_time + self._blender.lag)

    def take_over(self, now: Situation) -> None:
        self.extra, self.jerk = 0.0, self._jerks.usual

    stand_by = take_over

    def effort(self, now: Situation) -> float:
        drag = now.uphill + self._response.drag  # the deceleration that the train has without brakes
        if not now.effort and now.demand > drag:
            steady = now.demand - drag
            usual_ramp = steady / self._jerks.usual
            brake_delay = self._blender.delay_of(steady, usual_ramp)
            if self._delay_to_meet_plan(now, drag, self._head_start(now)) > brake_delay + usual_ramp / 2:
                return 0.0
            ramp = 2 * (self._delay_to_meet_plan(now, drag, 0.0) - brake_delay)
            self.jerk = steady / min(max(ramp, steady / self._jerks.most), usual_ramp)
        blender = self._blender
        still_to_ramp = now.demand - drag + self.extra - now.effort
        shortfall = blender.shortfall + still_to_ramp * (abs(still_to_ramp) / (2 * self.jerk) + blender.delay)
        # The last correction is on its way through the brakes, and will not be asked for again.
        shortfall -= self.extra * blender.delay
        self.extra = catch_up(
            self._plan, now.demand, now.speed, shortfall, self._response_time, self._catch_up_share * now.demand
        )
        return min(now.demand - drag + self.extra, now.ceiling)

    def _head_start(self, now: Situation) -> float:
        """How far short of the plan an application may aim, in m: what the catch-up has time to give back.

        It is a reserve against brakes that prove weak. From a low speed there is no such time.
        """
        time = max(now.speed / now.demand - 2 * self._response_time, 0.0)
        # A force that builds up gradually stops the train a little sooner than one that all came at its mean delay.
        return now.demand * (self._catch_up_share * time**2 - _SPREAD**2) / 2

    def _delay_to_meet_plan(self, now: Situation, drag: float, short_by: float) -> float:
        """The mean delay t of an application that begins now and stops so far short of the plan.

        The train runs s = v t - drag t^2 / 2 unbraked, and stops after v^2 / 2a + (1 - drag / a) s in all.
        """
        spare = self._plan.distance_left(now.demand) - short_by - now.speed**2 / (2 * now.demand)
        unbraked = spare / (1 - drag / now.demand)
        speed_then_squared = now.speed**2 - 2 * drag * unbraked
        if speed_then_squared <= 0:  # no delay is long enough, or none short enough
            return math.copysign(math.inf, unbraked)
        return 2 * unbraked / (now.speed + math.sqrt(speed_then_squared))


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
