"""From the driver's demand to a brake command for each axle."""

import math

from railhil.arrays import total
from railhil.control.deceleration.blending import Blender
from railhil.control.deceleration.plan import Plan
from railhil.control.deceleration.profile import catch_up
from railhil.control.deceleration.response import Response
from railhil.control.deceleration.smith import SmithPI
from railhil.frames import DecelerationCommand, State
from railhil.model.control import DecelerationSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_HOLDING_SPEED = 0.2  # m/s
_HOLDING_MARGIN = 1.5  # on gravity's pull
_MOST_DEMAND = 10.0  # m/s2; no rail gives more, and a far larger number would overflow the plan
_LEARNING_SPEED = 1.0  # m/s
_SLIDE_MAKE_UP = 0.15
_SHORTEST_RAMP = 0.5  # s to full service
_REPLANNING_DROP = 0.8  # a demand that falls below this share of the last one starts a new plan


class DecelerationController:
    def __init__(self, layout: Layout, period: float, settings: DecelerationSettings) -> None:
        self._layout = layout
        self._period = period
        self._blender = Blender(layout, period)
        self._plan = Plan(layout.train.free_running_time, period)
        self._response = Response(period)
        self._pi = SmithPI(self._blender.dead_time, self._blender.lag, 1.0, period)
        self._effort = self._effort_before_slide = self._extra = self._last_demand = 0.0
        self._in_control = self._holding = False
        self._settings = settings
        self.tune(settings)

    def tune(self, settings: DecelerationSettings) -> None:
        self._in_control &= settings.law == self._settings.law
        self._settings = settings
        train, blender = self._layout.train, self._blender
        blender.allocator.tune(settings)
        # Both defaults make the brake's mean delay equal to the free-running time that the plan allows.
        ramp = max(2 * (train.free_running_time - blender.dead_time - blender.lag), _SHORTEST_RAMP)
        self._jerk = settings.jerk_limit or train.service_deceleration / ramp
        self._pi.tune(settings.response_time or max(train.free_running_time - blender.dead_time, 2 * blender.lag))
        # Slow enough for a brake that releases far more slowly than it applies.
        self._holding_time = 3 * (blender.dead_time + blender.lag + float(self._layout.release_lag.mean()))
        self._catch_up_time = settings.response_time or 2 * (blender.dead_time + blender.lag)

    def step(self, state: State) -> DecelerationCommand:
        settings, blender, demand = self._settings, self._blender, min(state.demand.brake, _MOST_DEMAND)
        speed = abs(state.motion.speed)
        direction = math.copysign(1.0, state.motion.speed)
        deceleration = -direction * state.motion.acceleration
        uphill = direction * GRAVITY * state.motion.gradient
        profile = settings.law == "profile"

        blender.observe(state, settings.regeneration)
        sliding = blender.allocator.sliding
        # Under every law, so that a change to `profile` finds the brakes known. A slide would teach it nonsense.
        if speed > _LEARNING_SPEED and not sliding:
            self._learn(state, speed, direction, deceleration - uphill)
        air_gain = self._response.air_gain if profile else 1.0
        if not self._in_control or state.applied.emergency or "deceleration" in state.applied.fallbacks:
            self._take_over(state, air_gain, speed, deceleration)
        elif demand < _REPLANNING_DROP * self._last_demand or self._last_demand == 0:
            self._plan.restart(speed, max(deceleration, 0.0) if self._last_demand else 0.0)
        self._last_demand = 0.0 if state.demand.hold_speed else demand
        self._plan.step(self._last_demand, speed)

        ceiling = blender.ceiling(air_gain)
        useful = min(ceiling, self._most_in_a_slide(demand - uphill, sliding))
        holding = self._holding = self._holds(state, speed)
        if holding or demand == 0:
            wanted = self._holding_effort(state) if holding else 0.0
            self._pi.take_over(self._effort, 0.0)
            self._extra = 0.0
        elif state.demand.hold_speed and settings.law != "open":
            excess = speed + blender.shortfall - state.demand.hold_speed
            wanted = min(excess / self._holding_time - uphill - self._response.drag, useful)
            self._pi.take_over(self._effort, 0.0)
        elif profile:
            wanted = min(self._follow_profile(demand, speed, uphill + self._response.drag), useful)
        elif settings.law == "pi":
            wanted = min(self._pi.wanted(demand, deceleration, useful), useful)
        else:
            wanted = demand

        change = self._jerk * self._period
        self._effort = min(max(wanted, self._effort - change, 0.0), self._effort + change, ceiling)
        self._pi.applied(self._effort)
        pressure, regeneration = blender.blend(self._effort, air_gain, true_friction=profile)
        saturated = not holding and (self._effort == ceiling or blender.clipped)
        terms = {
            "planned_speed": self._plan.speed,
            "effort": self._effort,
            "catch_up": self._extra,
            "air_gain": air_gain,
            "holding": float(holding),
        }
        return DecelerationCommand(pressure, regeneration, bool(saturated), terms)

    def _most_in_a_slide(self, needed: float, sliding: float) -> float:
        """Only cars that still adhere can make up for the others. More effort than that would be wind-up."""
        if not sliding:
            self._effort_before_slide = self._effort
            return math.inf
        return max(self._effort_before_slide, needed) * (1 + _SLIDE_MAKE_UP * (1 - sliding))

    def _learn(self, state: State, speed: float, direction: float, felt: float) -> None:
        layout, sensors, inertia = self._layout, state.sensors, self._blender.inertia
        air = total(layout.brake_force(sensors.cylinder_pressure, speed)) / inertia
        motors = -direction * float(sensors.motor_torque.dot(layout.force_per_torque)) / inertia
        if math.isfinite(air + motors):
            self._response.learn(felt, air, motors)

    def _take_over(self, state: State, air_gain: float, speed: float, deceleration: float) -> None:
        self._in_control = True
        self._extra = 0.0
        self._effort = self._blender.take_over(state, air_gain, self._settings.law == "profile")
        braking, demand = self._effort > 0, min(state.demand.brake, _MOST_DEMAND)
        self._pi.take_over(self._effort, demand - deceleration if braking else 0.0)
        self._plan.restart(speed, demand if braking else 0.0)

    def _follow_profile(self, demand: float, speed: float, drag: float) -> float:
        """`drag` is the deceleration that the train has without brakes."""
        blender = self._blender
        still_to_ramp = demand - drag + self._extra - self._effort
        shortfall = blender.shortfall + still_to_ramp * abs(still_to_ramp) / (2 * self._jerk)
        # The last correction is on its way through the brakes, and will not be asked for again.
        shortfall -= self._extra * blender.delay
        limit = self._settings.catch_up * demand
        self._extra = catch_up(self._plan, demand, speed, shortfall, self._catch_up_time, limit)
        return demand - drag + self._extra

    def _holds(self, state: State, speed: float) -> bool:
        """At rest the brake holds until the driver releases it, or until the motors can hold the train themselves."""
        demand = state.demand
        if speed > _HOLDING_SPEED or (demand.brake == 0 and demand.traction == 0):
            return False
        if demand.brake > 0:
            # No sooner than a dead time before rest, or a gentle stop would end with a jolt.
            return self._holding or speed <= demand.brake * self._blender.dead_time
        direction = -1.0 if demand.reverse else 1.0
        pull = direction * float(state.sensors.motor_torque @ self._layout.force_per_torque)
        weight = direction * GRAVITY * state.motion.gradient * float(state.sensors.car_mass.sum())
        return state.motion.standstill and pull < weight

    def _holding_effort(self, state: State) -> float:
        share = self._settings.holding_brake
        if share == 0:
            return state.demand.brake
        gravity = _HOLDING_MARGIN * GRAVITY * abs(state.motion.gradient)
        return max(share * self._layout.train.service_deceleration, gravity, min(self._effort, state.demand.brake))
