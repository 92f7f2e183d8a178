"""Stand-ins for somebody else's control units. Each knows only what its map sends it. All parameters are assumed."""

from collections.abc import Sequence

import numpy as np

from railhil.frames import APPLY, HOLD, VENT, Floats
from railhil.model.layout import Layout
from railhil_services.boards.driver import Wiring
from railhil_services.boards.routing import Arrays

_HARDEST_BRAKING = 1.6  # m/s2; the reference never falls faster
_SLIDE, _SLIDE_SHARE = 0.5, 0.03  # m/s, and of the speed
_SMOOTHING = 0.05  # s
_SANDING_TIME = 2.0  # s for which it calls for sand after it last worked a valve
_RAMP_TIME = 2.0  # s to the motor's full force
_SPIN = 0.4  # m/s over the slowest wheel
_CUT_TIME = 0.01  # s in which a spinning wheel's torque would be gone


class SlideUnit:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._reference = 0.0
        self._smooth = np.zeros(axles)
        self._sanding = 0.0  # s still to go

    @property
    def calls_for_sand(self) -> bool:
        return self._sanding > 0

    def step(self, wheel_speed: Floats) -> Floats:
        speed = np.abs(wheel_speed)
        self._reference = max(float(speed.max()), self._reference - _HARDEST_BRAKING * self._period)
        recovering = speed > self._smooth
        self._smooth += min(self._period / _SMOOTHING, 1.0) * (speed - self._smooth)
        sliding = self._reference - speed > _SLIDE + _SLIDE_SHARE * self._reference
        self._sanding = _SANDING_TIME if sliding.any() else self._sanding - self._period
        return np.where(sliding, np.where(recovering, HOLD, VENT), APPLY).astype(np.float64)


class EmulatedUnits:
    """A slide unit as above; a brake unit that weighs the load; and a traction unit that cuts a spinning wheel."""

    def __init__(self, boards: Sequence[Wiring], layout: Layout, period: float) -> None:
        outputs = [channel for board in boards for channel in board.outputs]
        self._layout, self._period = layout, period
        self._watched = np.unique([c.index - 1 for c in outputs if c.signal == "twin_wheel_speed"]).astype(np.int64)
        self._slide = SlideUnit(len(self._watched), period)
        self._requests = {channel.signal for board in boards for channel in board.inputs}
        self._pull = np.zeros(layout.axles)  # share of the motor's full force

    def step(self, arrays: Arrays) -> None:
        speed = np.abs(arrays["twin_wheel_speed"][self._watched])
        self._protect(arrays, speed)
        if "cylinder_request" in self._requests:
            self._brake(arrays)
        if "traction_request" in self._requests:
            self._drive(arrays, speed)

    def _protect(self, arrays: Arrays, speed: Floats) -> None:
        valve = arrays["valve_request"]
        if len(self._watched):
            valve[:] = APPLY
            valve[self._watched] = self._slide.step(speed)
        arrays["hold_request"][:], arrays["vent_request"][:] = valve >= HOLD, valve == VENT
        arrays["sand_request"][:] = self._slide.calls_for_sand

    def _brake(self, arrays: Arrays) -> None:
        layout, weighed = self._layout, arrays["twin_car_mass"]
        mass = np.where(weighed > 0, weighed, layout.car_mass)
        arrays["cylinder_request"] = layout.open_loop_pressure(float(arrays["brake_demand"][0]), mass)

    def _drive(self, arrays: Arrays, speed: Floats) -> None:
        layout, notch = self._layout, float(arrays["traction_demand"][0])
        spinning = np.zeros(layout.axles, dtype=bool)
        spinning[self._watched] = speed > speed.min(initial=np.inf) + _SPIN
        change = np.where(spinning, -self._period / _CUT_TIME, self._period / _RAMP_TIME)
        self._pull = np.clip(self._pull + change, 0.0, abs(notch))
        arrays["traction_request"] = np.sign(notch) * self._pull * layout.max_traction / layout.force_per_torque
