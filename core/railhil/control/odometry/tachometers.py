"""Wheel speeds that can be believed: failed sensors read NaN, and diameters are corrected for."""

import math

import numpy as np

from railhil.arrays import total
from railhil.frames import Applied, Floats, Sensors
from railhil.model.layout import Layout

# All assumed.
FREE_PRESSURE = 10e3  # Pa, below which a brake is off
_FORCE_MARGIN = 1.5  # on the nominal force that can change a wheel's speed
_MOVING = 1.0  # m/s
_FROZEN_CHANGE = 0.2  # m/s that the train's speed may change by while a reading stays the very same
_FROZEN_TIME = 0.1  # s
_SILENT_TIME = 1.5  # s in which a released wheel must start to turn
_PROBATION = 1.0  # s of sound readings before a sensor is believed again
_AGREEMENT = 0.5, 0.05  # m/s and share of the speed
_LEARNING_SPEED = 3.0  # m/s
_LEARNING_TIME = 20.0  # s
_LARGEST_CORRECTION = 0.25
_LEARNING_STEP = 0.01  # a wheel that departs further from its learnt diameter is not rolling freely
_SETTLED_SAMPLES = 10


class Tachometers:
    def __init__(self, layout: Layout, period: float, pitch: float) -> None:
        self._period = period
        brake = layout.brake_force(layout.max_pressure, 0.0) + layout.max_regeneration
        fastest = float((_FORCE_MARGIN * np.maximum(brake, layout.max_traction) / layout.rotating_mass).max())
        # Near rest, a reading changes by all that the wheel gained over one tooth.
        self._largest_jump = fastest * period + math.sqrt(2 * fastest * pitch)
        self._resolved = 2 * pitch / _FROZEN_TIME  # a slower wheel may rightly repeat its reading
        self._correction = np.ones(layout.axles)
        self._samples = 0
        self._last: Floats | None = None
        self._failed = np.zeros(layout.axles, dtype=bool)
        self._reference_at_change = np.zeros(layout.axles)
        self._stuck_time = np.zeros(layout.axles)
        self._silent_time = np.zeros(layout.axles)
        self._sound_time = np.zeros(layout.axles)
        self._any_failed = self._watching = False

    def read(self, sensors: Sensors, applied: Applied, reference: float, free: bool) -> Floats:
        """`free` says that no wheel is braked or driven."""
        reading = sensors.wheel_speed
        if self._last is not None:
            change = np.abs(reading - self._last)
            repeats = abs(reference) > _MOVING and np.count_nonzero(change) < len(change)
            if repeats or self._any_failed or np.count_nonzero(change > self._largest_jump):
                self._judge(sensors, applied, self._last, reference)
            else:
                self._watching = False
        self._last = reading
        if self._any_failed:
            reading = np.where(self._failed, math.nan, reading)
        if free:
            self._learn_diameters(reading)
        return reading * self._correction

    def _judge(self, sensors: Sensors, applied: Applied, last: Floats, reference: float) -> None:
        reading, moving = sensors.wheel_speed, abs(reference) > _MOVING
        if not self._watching:
            self._watching = True
            self._reference_at_change[:], self._silent_time[:], self._stuck_time[:] = reference, 0.0, 0.0
        error = np.abs(reading * self._correction - reference)
        # A locked wheel that meets dry rail also jumps, but towards the train's speed.
        jumped = np.abs(reading - last) > self._largest_jump
        wild = jumped & (error > np.abs(last * self._correction - reference))
        stuck, zero = reading == last, reading == 0
        self._reference_at_change[~stuck | (not moving)] = reference
        self._stuck_time = (self._stuck_time + self._period) * (stuck & (np.abs(reading) > self._resolved))
        # In a slide the reference follows the fastest wheel, so it cannot show that this one is frozen.
        changed = (np.abs(reference - self._reference_at_change) > _FROZEN_CHANGE) | applied.slide_degree.any()
        frozen = (self._stuck_time > _FROZEN_TIME) & changed
        # A locked wheel reads zero too, but only for as long as its brake is on.
        released = (sensors.cylinder_pressure < FREE_PRESSURE) & (applied.regeneration_torque == 0)
        witnessed = moving and bool((~stuck & (np.abs(reading) > _MOVING)).any())
        self._silent_time = (self._silent_time + self._period) * (zero & released & witnessed)

        # If the reference itself has gone wrong, the other sensors vouch for this one.
        error = np.fmin(error, np.abs(reading - np.nanmedian(reading))) if self._failed.sum() > 1 else error
        sound = ~jumped & (error < _AGREEMENT[0] + _AGREEMENT[1] * abs(reference))
        self._sound_time = (self._sound_time + self._period * ~stuck) * (sound & self._failed)
        self._failed = (
            wild | frozen | (self._silent_time > _SILENT_TIME) | self._failed & (self._sound_time < _PROBATION)
        )
        self._any_failed = bool(self._failed.any())

    def _learn_diameters(self, reading: Floats) -> None:
        """Free wheels all roll at one speed. Their mean diameter is taken to be the nominal one."""
        turning = np.abs(reading) > _LEARNING_SPEED
        speeds = reading[turning] * self._correction[turning]
        if len(speeds) < 2:
            return
        self._samples += 1
        weight = max(1 / self._samples, self._period / _LEARNING_TIME)
        # The bound keeps a wheel that is still recovering from a slide from teaching much.
        bound = _LEARNING_STEP if self._samples > _SETTLED_SAMPLES else _LARGEST_CORRECTION
        ratio = np.minimum(np.maximum(speeds / np.sort(speeds)[len(speeds) // 2], 1 - bound), 1 + bound)
        self._correction[turning] *= 1 + weight * (total(ratio) / len(ratio) / ratio - 1)
