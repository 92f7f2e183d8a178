"""What can be wrong with a group's measured force. All figures are standard deviations."""

import numpy as np

from railhil.control.estimator.balance import Balance
from railhil.frames import Floats
from railhil.model.control import EstimatorSettings
from railhil.model.units import GRAVITY

# Assumed, for what the train's file does not state.
_SWAY = 0.03  # m/s between a group's centre of mass and the car whose acceleration stands for it
_RUN_IN_SWAY = 0.012  # m/s for each car of the group, while the slack runs in
_RESIDUAL_SWAY = 0.001  # m/s, where every car has its own accelerometer
_RESISTANCE_ERROR = 0.2
_GRADIENT_ERROR, _UNKNOWN_GRADIENT = 0.001, 0.015
_SENSOR_PERIOD = 0.01  # s; the train's noise figures are for one reading at this interval

SWAY_TIME = 0.5  # s over which the sway is correlated


class Errors:
    def __init__(self, balance: Balance, settings: EstimatorSettings, knows_gradient: bool) -> None:
        sensors, mass = balance.layout.train.sensors, balance.mass
        gauges = np.minimum(np.arange(len(mass)), 1) + np.minimum(np.arange(len(mass))[::-1], 1)
        accelerometers = np.maximum(balance.accelerometers, 1)
        acceleration = sensors.acceleration_offset / np.sqrt(accelerometers)
        if not balance.has_accelerometers:
            acceleration = np.full(len(mass), GRAVITY * (_GRADIENT_ERROR if knows_gradient else _UNKNOWN_GRADIENT))
        resistance = _RESISTANCE_ERROR * balance.resistance(balance.layout.train.max_speed / 2, balance.layout.car_mass)

        self.offset: Floats = np.sqrt(gauges * sensors.coupler_offset**2 + (mass * acceleration) ** 2 + resistance**2)
        # The gauges' offsets cancel in the sum over the train.
        shared = np.sqrt(((mass * acceleration) ** 2).sum()) if balance.has_accelerometers else mass @ acceleration
        self.total_offset = float(np.hypot(shared, resistance.sum()))
        self.drift: Floats = np.zeros(len(mass)) if balance.has_accelerometers else GRAVITY * _GRADIENT_ERROR * mass
        noise = gauges * sensors.coupler_noise**2 + (mass * sensors.acceleration_noise) ** 2 / accelerometers
        self.noise: Floats = np.sqrt(noise * _SENSOR_PERIOD)  # of a mean over one second
        complete = balance.accelerometers == balance.size
        self.momentum: Floats = mass * np.where(complete, _RESIDUAL_SWAY, _SWAY)
        self.run_in_momentum: Floats = np.where(
            complete, self.momentum, mass * np.maximum(_RUN_IN_SWAY * balance.size, _SWAY)
        )
        mass_error = sensors.load_error if settings.mass_error is None else settings.mass_error
        # One figure stands for all the wheelsets of a kind, so its error does not average out over a group.
        rotating = balance.by_group(balance.layout.sum_by_car(balance.layout.rotating_mass))
        rotating_error = (settings.rotating_mass_error or 0.0) * rotating / (mass + rotating)
        self.mass_share: Floats = np.hypot(mass_error / np.sqrt(balance.size), rotating_error)
        self.gauge_share = settings.gauge_gain_error

    def of_mean(self, duration: Floats | float) -> Floats:
        """From noise and sway, in a mean over this long."""
        return np.sqrt(self.noise**2 / duration + 2 * (self.momentum / duration) ** 2)

    def of_scale(self, inertial: Floats, coupled: Floats) -> Floats:
        return np.hypot(self.mass_share * inertial, self.gauge_share * coupled)
