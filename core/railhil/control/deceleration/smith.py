"""The published law: PI on deceleration, with a Smith predictor."""

from railhil.control.deceleration.blending import Blender
from railhil.control.deceleration.law import BrakeLaw, Jerk, Situation
from railhil.control.delay import DelayedLag
from railhil.model.control import DecelerationSettings


class SmithPI:
    """Kp = T / r and Ki = 1 / r cancel the brake's lag T, leaving exp(-L s) / (1 + r s): no overshoot."""

    def __init__(self, dead_time: float, lag: float, response_time: float, period: float) -> None:
        self._lag = lag
        self._period = period
        self._model = DelayedLag(dead_time, lag, period)
        self._error = self._integral = self._wanted = 0.0
        self._proportional_gain = 0.0
        self.tune(response_time)

    def tune(self, response_time: float) -> None:
        gain = self._lag / response_time
        self._integral += (self._proportional_gain - gain) * self._error
        self._proportional_gain, self._integral_gain = gain, 1 / response_time

    def take_over(self, effort: float, error: float) -> None:
        """Continue from `effort` as though the loop had been running with this error."""
        self._model.reset(effort)
        self._error = error
        self._integral = effort - self._proportional_gain * error

    def wanted(self, demand: float, deceleration: float, ceiling: float) -> float:
        """The effort, which may pass the ceiling. The integral never does."""
        self._error = demand - (deceleration + self._model.prompt - self._model.output)
        self._integral = min(self._integral + self._integral_gain * self._period * self._error, ceiling)
        self._integral = max(self._integral, min(0.0, -self._proportional_gain * self._error))
        return self._integral + self._proportional_gain * self._error

    def applied(self, effort: float) -> None:
        self._model.step(effort)


class PiLaw(BrakeLaw):
    def __init__(self, blender: Blender, free_running_time: float, period: float) -> None:
        self._loop = SmithPI(blender.dead_time, blender.lag, 1.0, period)
        # This makes the loop's mean delay the free-running time that the plan allows, if the brake is quick enough.
        self._response_time = max(free_running_time - blender.dead_time, 2 * blender.lag)

    def tune(self, settings: DecelerationSettings, jerk: Jerk) -> None:
        super().tune(settings, jerk)
        self._loop.tune(settings.response_time or self._response_time)

    def take_over(self, now: Situation) -> None:
        self._loop.take_over(now.effort, now.demand - now.deceleration if now.effort > 0 else 0.0)

    def stand_by(self, now: Situation) -> None:
        self._loop.take_over(now.effort, 0.0)

    def effort(self, now: Situation) -> float:
        return min(self._loop.wanted(now.demand, now.deceleration, now.ceiling), now.ceiling)

    def applied(self, effort: float) -> None:
        self._loop.applied(effort)
