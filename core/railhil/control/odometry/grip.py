"""Whether the best wheel still grips the rail, and so tells the train's speed."""

from typing import NamedTuple

# All assumed.
_GATE = 0.15  # m/s that a gripping wheel may depart from the prediction
_PROTECTED_GATE = 0.7  # m/s
_STEADY_BAND = 0.1  # m/s
_STEADY_TIME = 0.6  # s
_LARGEST_DOUBT = 2.5  # m/s
_FREE_DRIFT = 2.0  # m/s2: a wheel without torque is believed even against a prediction that is far out


class Wheel(NamedTuple):
    slip: float  # its departure from the prediction, positive the way that its torque pushes it
    locked: bool
    relieved: bool  # it carries no torque
    protected: bool  # slide protection can hold it at a steady slip, so that keeping pace proves nothing

    @property
    def within_gate(self) -> bool:
        return not self.slip > (_PROTECTED_GATE if self.protected else _GATE)


class Pace:
    """A wheel that has lost its grip keeps gaining or losing on the train. One that has it back keeps pace."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._anchor = self._steady_time = 0.0
        self.lost_time = 0.0
        self.slope = 0.0  # of the slip, while it last kept pace

    def begin(self) -> None:
        self.lost_time = self._steady_time = self.slope = 0.0

    def kept_by(self, wheel: Wheel, drift: float) -> bool:
        """`drift` bounds the error of the predicted acceleration."""
        self.lost_time += self._period
        self._steady_time += self._period
        band = _STEADY_BAND + 0.5 * (_FREE_DRIFT if wheel.relieved else drift) * self._steady_time
        if abs(wheel.slip - self._anchor) > band or wheel.locked:
            self._anchor, self._steady_time = wheel.slip, 0.0
        explained = not wheel.protected and wheel.slip < min(_GATE + drift * self.lost_time, _LARGEST_DOUBT)
        if self._steady_time <= _STEADY_TIME or not (wheel.relieved or explained):
            return False
        self.slope = (wheel.slip - self._anchor) / self._steady_time
        return True
