"""Whether the best wheel still grips the rail, and so tells the train's speed."""

from typing import NamedTuple

from railhil.compiling import Record, compiled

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


@compiled
def within_gate(wheel: Wheel) -> bool:
    return not wheel.slip > (_PROTECTED_GATE if wheel.protected else _GATE)


@compiled
def keeps_pace(reference: Record, wheel: Wheel, drift: float) -> bool:
    """A wheel that has lost its grip keeps gaining or losing on the train. One that has it back keeps pace.

    `drift` bounds the error of the predicted acceleration. If the wheel keeps pace, `slip_slope` is set.
    """
    reference.lost_time += reference.period
    reference.steady_time += reference.period
    band = _STEADY_BAND + 0.5 * (_FREE_DRIFT if wheel.relieved else drift) * reference.steady_time
    if abs(wheel.slip - reference.anchor) > band or wheel.locked:
        reference.anchor, reference.steady_time = wheel.slip, 0.0
    explained = not wheel.protected and wheel.slip < min(_GATE + drift * reference.lost_time, _LARGEST_DOUBT)
    if reference.steady_time <= _STEADY_TIME or not (wheel.relieved or explained):
        return False
    reference.slip_slope = (wheel.slip - reference.anchor) / reference.steady_time
    return True
