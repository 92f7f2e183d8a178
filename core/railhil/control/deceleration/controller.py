"""From the driver's demand to a brake command for each axle."""

import math
from enum import Enum, auto

from railhil.control.deceleration.blending import Blender
from railhil.control.deceleration.holding import Hold, HoldingBrake, Slope
from railhil.control.deceleration.law import BrakeLaw, Jerk, Situation
from railhil.control.deceleration.open_loop import OpenLoop
from railhil.control.deceleration.plan import Plan
from railhil.control.deceleration.profile import ProfileLaw
from railhil.control.deceleration.ratchet import Ratchet
from railhil.control.deceleration.response import Response
from railhil.control.deceleration.smith import PiLaw
from railhil.control.deceleration.speed_holding import SpeedHolding
from railhil.control.law import check_fit
from railhil.frames import DecelerationCommand, Demand, State
from railhil.model.control import DecelerationSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_LEARNING_SPEED = 1.0  # m/s
_SLIDE_MAKE_UP = 0.15  # of the effort before the slide
_SHORTEST_RAMP = 0.5  # s to full service
_MOST_DEMAND = 10.0  # m/s2; no wheel gives more, and a larger number would only overflow


class Mode(Enum):
    """Who decides the effort."""

    RELEASED = auto()
    FOLLOWING_DEMAND = auto()
    HOLDING_SPEED = auto()
    HOLDING_STILL = auto()


class DecelerationController:
    def __init__(self, layout: Layout, period: float, settings: DecelerationSettings) -> None:
        self._layout = layout
        self._period = period
        self._blender = blender = Blender(layout, period)
        self._plan = Plan(layout.train.free_running_time, period)
        self._response = Response(period)
        self._profile = ProfileLaw(blender, self._plan, self._response)
        pi = PiLaw(blender, layout.train.free_running_time, period)
        self._laws: dict[str, BrakeLaw] = {"open": OpenLoop(), "pi": pi, "profile": self._profile}
        self._speed_holding = SpeedHolding(layout, blender, self._response)
        self._holding = HoldingBrake(layout, period)
        self._ratchet = Ratchet(layout)
        self._effort = self._effort_before_slide = 0.0
        self._in_control: BrakeLaw | None = None
        self.tune(settings)

    def tune(self, settings: DecelerationSettings) -> None:
        train, blender = self._layout.train, self._blender
        # The default makes the air brake's mean delay equal to the free-running time that the plan allows.
        ramp = max(2 * (train.free_running_time - blender.dead_time - blender.lag), _SHORTEST_RAMP)
        usual = settings.jerk_limit or train.service_deceleration / ramp
        most = settings.jerk_limit or train.service_deceleration / _SHORTEST_RAMP
        self._law = self._laws[settings.law]
        self._law.tune(settings, Jerk(usual, most))
        self._holding.tune(settings.holding_brake, usual)
        blender.tune(settings)

    def step(self, state: State) -> DecelerationCommand:
        check_fit(self._layout, state)
        blender, law, demand = self._blender, self._law, state.demand
        blender.observe(state)
        now, slope = self._sense(state)
        if law is not self._in_control or state.applied.emergency or "deceleration" in state.applied.fallbacks:
            self._take_over(state, now)
        self._plan.step(0.0 if demand.hold_speed else now.demand, now.speed, now.deceleration)
        ceiling = blender.ceiling(law.air_gain)
        now.ceiling = min(ceiling, self._most_in_a_slide(now))
        self._holding.step(demand, slope)

        mode = self._mode(demand)
        if mode is Mode.FOLLOWING_DEMAND:
            wanted = law.effort(now)
        else:
            law.stand_by(now)
            wanted = 0.0
            if mode is Mode.HOLDING_SPEED:
                wanted = self._speed_holding.effort(now, demand.hold_speed, slope.air)
            elif mode is Mode.HOLDING_STILL:
                wanted = self._holding.effort(demand, slope, self._effort)

        change = law.jerk * self._period
        self._effort = min(max(wanted, self._effort - change, 0.0), self._effort + change, ceiling)
        law.applied(self._effort)
        pressure, regeneration = blender.blend(self._effort, law.air_gain, law.friction)
        pressure = self._ratchet.step(pressure, demand, may_release=mode in (Mode.RELEASED, Mode.HOLDING_SPEED))
        saturated = mode is not Mode.HOLDING_STILL and (self._effort == ceiling or blender.clipped)
        terms = {
            "planned_speed": self._plan.speed,
            "effort": self._effort,
            "catch_up": self._profile.extra if law is self._profile else 0.0,
            "air_gain": law.air_gain,
            "holding": float(mode is Mode.HOLDING_STILL),
        }
        return DecelerationCommand(pressure, regeneration, bool(saturated), terms)

    def _mode(self, demand: Demand) -> Mode:
        if self._holding.state is not Hold.OFF:
            return Mode.HOLDING_STILL
        if not demand.brake:
            return Mode.RELEASED
        if demand.hold_speed and not isinstance(self._law, OpenLoop):
            return Mode.HOLDING_SPEED
        return Mode.FOLLOWING_DEMAND

    def _sense(self, state: State) -> tuple[Situation, Slope]:
        """Also learns the brakes: under every law, so that a change to `profile` finds them known."""
        motion, response = state.motion, self._response
        moving, chosen = math.copysign(1.0, motion.speed), -1.0 if state.demand.reverse else 1.0
        gravity = GRAVITY * motion.gradient
        demand = min(state.demand.brake, _MOST_DEMAND)
        now = Situation(abs(motion.speed), -moving * motion.acceleration, moving * gravity, demand, self._effort)
        air, motors = self._blender.measured(state)
        if not math.isfinite(air + motors):
            air = motors = 0.0
        elif now.speed > _LEARNING_SPEED and not self._blender.allocator.sliding:  # a slide would teach it nonsense
            response.learn(now.deceleration - now.uphill, air, -moving * motors)
        # Without accelerometers the gradient reads zero, and the slope has been learnt as drag.
        uphill = response.drag if self._layout.train.sensors.accelerometers == () else chosen * gravity
        air *= response.air_gain
        return now, Slope(chosen * motion.speed, -chosen * motion.acceleration, uphill, air, chosen * motors)

    def _take_over(self, state: State, now: Situation) -> None:
        law = self._in_control = self._law
        now.effort = self._effort = self._blender.take_over(state, law.air_gain, law.friction)
        law.take_over(now)
        self._plan.restart(now.speed, now.demand if now.effort > 0 else 0.0)

    def _most_in_a_slide(self, now: Situation) -> float:
        """Only cars that still adhere can make up for the others. More effort than that would be wind-up."""
        if not (sliding := self._blender.allocator.sliding):
            self._effort_before_slide = self._effort
            return math.inf
        return max(self._effort_before_slide, now.demand - now.uphill) * (1 + _SLIDE_MAKE_UP * (1 - sliding))
