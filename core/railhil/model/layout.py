"""A train's nominal data as arrays by car and by axle, for the laws and the twin."""

import math
from collections.abc import Callable

import numpy as np

from railhil.frames import APPLY, Applied, Bools, Floats, Ints
from railhil.model.air import RT
from railhil.model.shoes import BrakeCurve, Shoes
from railhil.model.train import Motor, Train, Vehicle

_LONG_PIPE, _LONG_PIPE_LAG = 750.0, 5.5  # m, and s at its rear
_LONGEST_LAG = 120.0  # s, as for any lag in a train's file


class Layout:
    """Arrays are per axle unless their name says `car`. Forces are at the rim."""

    def __init__(self, train: Train) -> None:
        self.train = train
        self.vehicles = train.cars
        self.cars = len(self.vehicles)
        self.car_axles: Ints = np.array([vehicle.axles for vehicle in self.vehicles])
        self.car_first_axle: Ints = np.cumsum(self.car_axles) - self.car_axles
        self.axles = int(self.car_axles.sum())
        self.axle_car: Ints = np.repeat(np.arange(self.cars), self.car_axles)
        bogie_sizes = [vehicle.bogie_size for vehicle in self.vehicles for _ in range(vehicle.bogies)]
        self.axle_bogie: Ints = np.repeat(np.arange(len(bogie_sizes)), bogie_sizes)

        self.car_mass = self.per_car(lambda vehicle: vehicle.mass)
        self.rotating_mass = self.per_axle(lambda vehicle: vehicle.rotating_mass)
        self.radius = self.per_axle(lambda vehicle: vehicle.wheel_diameter / 2)
        self.inertia = self.axle_inertia(self.car_mass)
        self.length = sum(vehicle.length for vehicle in self.vehicles)
        self.has_speed_sensor = np.isin(self.axle_car + 1, train.sensors.speed_sensors or range(1, self.cars + 1))
        self.has_flowing_pipe = train.brake_pipe is not None and train.brake_pipe.flow is not None
        self._place_axles()
        self._fit_motors()
        self._fit_brakes()
        self._fit_pipe()

    def per_car(self, value: Callable[[Vehicle], float]) -> Floats:
        return np.array([value(vehicle) for vehicle in self.vehicles], dtype=np.float64)

    def per_axle(self, value: Callable[[Vehicle], float]) -> Floats:
        return self.per_car(value)[self.axle_car]

    def per_motor(self, value: Callable[[Motor], float], undriven: float = 0.0) -> Floats:
        by_vehicle = self.per_axle(lambda vehicle: value(vehicle.motor) if vehicle.motor else undriven)
        return np.where(self.driven, by_vehicle, undriven)

    def sum_by_car(self, per_axle: Floats | Bools) -> Floats:
        return np.add.reduceat(per_axle, self.car_first_axle)

    def axle_mass(self, car_mass: Floats) -> Floats:
        return (car_mass / self.car_axles)[self.axle_car]

    def axle_inertia(self, car_mass: Floats) -> Floats:
        """The mass that each axle has to slow down: its share of the car, and its own rotating mass."""
        return self.axle_mass(car_mass) + self.rotating_mass

    def brake_force(self, pressure: Floats, speed: float) -> Floats:
        """What the air brake is designed to give at this cylinder pressure."""
        return self._by_pressure.force(pressure, speed)

    def brake_pressure(self, force: Floats, speed: float) -> Floats:
        return self._by_pressure.input_for(force, speed)

    def open_loop_pressure(self, deceleration: float, car_mass: Floats) -> Floats:
        """What a plain brake control unit does: it weighs the load and takes shoe friction as constant."""
        share = deceleration / self.train.service_deceleration * self.axle_inertia(car_mass) / self.inertia
        return np.minimum(share * self.service_pressure, self.max_pressure)

    def power_limit(self, speed: float) -> Floats:
        """The force that each motor's power and effort curve allow. `max_traction` applies as well."""
        speed = abs(speed)
        limit = self.max_power / max(speed, 0.1)
        for axles, speeds, forces in self.effort_curves:
            limit[axles] = np.minimum(limit[axles], np.interp(speed, speeds, forces))
        return limit

    def released(self) -> Applied:
        nothing = np.zeros(self.axles)
        return Applied(nothing, np.full(self.axles, APPLY), nothing, nothing, np.zeros(self.cars))

    def emergency(self, car_mass: Floats) -> Applied:
        """The safe state: full air brake, valves open, motors off."""
        applied = self.released()
        applied.cylinder_demand = self.open_loop_pressure(self.train.emergency_deceleration, car_mass)
        applied.emergency = True
        return applied

    def _place_axles(self) -> None:
        """Offsets are positive forwards: an axle's from its bogie's centre, a bogie's from its car's."""
        axle_offset, bogie_offset, link_height = [], [], []
        for vehicle in self.vehicles:
            span = vehicle.bogie_spacing or 0.69 * vehicle.length
            for bogie in range(vehicle.bogies):
                for axle in range(vehicle.bogie_size):
                    axle_offset.append(((vehicle.bogie_size - 1) / 2 - axle) * vehicle.axle_spacing)
                    bogie_offset.append((0.5 - bogie / (vehicle.bogies - 1)) * span)
                    link_height.append(vehicle.link_height[bogie % len(vehicle.link_height)])
        self.axle_offset: Floats = np.array(axle_offset)
        self.bogie_offset: Floats = np.array(bogie_offset)
        self.link_height: Floats = np.array(link_height)
        # Load that an axle sheds per N m of nose-up moment on its bogie, and on its car's body.
        spread = np.bincount(self.axle_bogie, self.axle_offset**2)[self.axle_bogie]
        self.bogie_transfer: Floats = np.divide(self.axle_offset, spread, out=np.zeros(self.axles), where=spread > 0)
        self.body_transfer: Floats = self.bogie_offset / self.sum_by_car(self.bogie_offset**2)[self.axle_car]

    def _fit_motors(self) -> None:
        self.driven = np.array(
            [
                vehicle.motor is not None and (vehicle.motor.axles is None or axle + 1 in vehicle.motor.axles)
                for vehicle in self.vehicles
                for axle in range(vehicle.axles)
            ]
        )
        self.force_per_torque = self.per_motor(lambda motor: motor.gear_ratio, 1.0) / self.radius
        self.max_traction = self.per_motor(lambda motor: motor.max_force)
        self.max_power = self.per_motor(lambda motor: motor.max_power)
        self.max_regeneration = self.per_motor(lambda motor: motor.regeneration_force)
        self.regeneration_power = self.per_motor(lambda motor: motor.regeneration_power or motor.max_power)
        self.fade_begins = self.per_motor(lambda motor: motor.fade_begins, 2.0)
        self.fade_ends = self.per_motor(lambda motor: motor.fade_ends, 1.0)
        self.motor_lag = self.per_motor(lambda motor: motor.lag, 1.0)
        self.effort_curves = [
            (
                np.flatnonzero(self.driven & np.array([car is kind for car in self.vehicles])[self.axle_car]),
                *np.array(kind.motor.effort).T,
            )
            for kind in self.train.vehicles.values()
            if kind.motor and kind.motor.effort
        ]

    def _fit_brakes(self) -> None:
        self.shoes = Shoes.of([self.vehicles[car].brake for car in self.axle_car])
        self.service_pressure = self.per_axle(lambda vehicle: vehicle.brake.service_pressure)
        self.dead_time = self.per_axle(lambda vehicle: vehicle.brake.dead_time)
        self.brake_lag = self.per_axle(lambda vehicle: vehicle.brake.lag)
        self.independent = self.per_axle(lambda vehicle: vehicle.brake.independent)
        design_speed = self.per_axle(lambda vehicle: vehicle.brake.design_speed)
        sized = BrakeCurve(self.shoes).input_for(self.inertia * self.train.service_deceleration, design_speed)
        rigged = self.per_axle(_pressing_per_pressure)
        self.pressing_per_pressure = np.where(rigged > 0, rigged, sized / self.service_pressure)
        self._by_pressure = BrakeCurve(self.shoes, self.pressing_per_pressure)

        train = self.train
        service_force = self._by_pressure.force(self.service_pressure, design_speed)
        ceiling = self.brake_pressure(train.brake_ceiling * service_force, train.max_speed)
        emergency = self.service_pressure * train.emergency_deceleration / train.service_deceleration
        stated = self.per_axle(lambda vehicle: vehicle.brake.max_pressure or 0.0)
        self.max_pressure = np.where(stated > 0, stated, np.maximum(ceiling, emergency))

    def _fit_pipe(self) -> None:
        """The pipe's delay and the distributors' lags come on top of each cylinder's own dead time and lag."""
        self.pipe_delay, self.fill_lag, self.release_lag = np.zeros((3, self.axles))
        self.car_charges_from_pipe: Bools = np.zeros(self.cars, dtype=bool)
        if (pipe := self.train.brake_pipe) is None:
            return
        lengths = self.per_car(lambda vehicle: vehicle.length)
        setback = (np.cumsum(lengths) - lengths)[self.axle_car]
        if not pipe.electro_pneumatic:
            self.pipe_delay = setback / (math.sqrt(RT) if pipe.flow else pipe.speed)
        # Two lags in a row reach 95 % after about three times the longer one plus the shorter one.
        self.fill_lag, self.release_lag = (np.maximum((time - self.brake_lag) / 3, 1e-3) for time in pipe.times)
        if pipe.flow is None:
            return
        # A flowing pipe is not linear: behind a choke, a part of the way takes only a part of the time.
        # These lags are fitted to its mean delay in steps of half of full service.
        valve = pipe.flow.drivers_valve.lag
        self.fill_lag, self.release_lag = np.hypot(self.fill_lag / 2, valve), np.hypot(self.release_lag * 2 / 3, valve)
        if not pipe.electro_pneumatic:
            at_the_rear = _LONG_PIPE_LAG * (self.length / _LONG_PIPE) ** 2 * math.sqrt(pipe.flow.resistance)
            flowing = np.minimum(at_the_rear * (1 - (1 - setback / self.length) ** 4), _LONGEST_LAG)
            self.fill_lag, self.release_lag = np.hypot(self.fill_lag, flowing), np.hypot(self.release_lag, flowing)
            if self.train.air_supply:
                self.car_charges_from_pipe = self.sum_by_car(self.driven + self.independent) == 0


def _pressing_per_pressure(vehicle: Vehicle) -> float:
    if (rigging := vehicle.brake.rigging) is None:
        return 0.0
    area = math.pi / 4 * rigging.piston_diameter**2
    return rigging.cylinders * rigging.lever_ratio * rigging.efficiency * area / vehicle.axles
