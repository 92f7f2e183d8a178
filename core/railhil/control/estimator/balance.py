"""Newton's law for each run of cars between two measured couplers."""

import math
from typing import NamedTuple

import numpy as np

from railhil.compiling import Records, entry_point, record
from railhil.frames import Bools, Floats, Ints
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

# A car's acceleration is `felt_by` some car's accelerometer, and by the published method by one for its whole group.
_CAR = record("rotating_mass constant linear drag", "group felt_by group_felt_by")


class Sample(NamedTuple):
    """Means over one period, positive forwards. NaN marks what is not measured."""

    speed: float
    ground_acceleration: float  # from wheel speed
    gradient: float
    acceleration: Floats  # per car
    coupler_force: Floats
    cylinder_pressure: Floats  # per car
    motor_force: Floats  # per car
    car_mass: Floats


class Forces(NamedTuple):
    """Per group. `measured` is positive against the motion and still holds the sensors' offsets."""

    measured: Floats
    published: Floats  # with one acceleration for the whole group, as in the paper
    inertial: Floats  # the part of `measured` that rests on the mass
    coupled: Floats  # the root sum of squares of the coupler forces in it
    pressure: Floats
    design: Floats


def _nearest(fitted: Bools, allowed: Bools | None = None) -> Ints:
    """For each car, the nearest one that has the sensor: if possible, one that `allowed[car]` marks."""
    cars = np.arange(len(fitted))
    distance = np.abs(cars[:, None] - cars) + np.where(fitted, 0, 4 * len(cars))
    return np.argmin(distance if allowed is None else distance + ~allowed * len(cars), axis=1)


def _between_neighbours(values: Floats) -> Floats:
    """The lesser of what the two cars ahead and the two behind reach.

    A flowing pipe's pressure differs along the train, but has no dips. It is flat at the rear and steep at the front.
    """
    padded = np.pad(values, 2)
    ahead, behind = np.maximum(padded[:-4], padded[1:-3]), np.maximum(padded[3:-1], padded[4:])
    behind[-1] = ahead[-1]
    least: Floats = np.minimum(ahead, behind)
    return least


class Balance:
    """The three masks say which cars and couplers have a sensor."""

    def __init__(self, layout: Layout, accelerometers: Bools, gauges: Bools, pressures: Bools) -> None:
        self.layout = layout
        self.first: Ints = np.concatenate([[0], np.flatnonzero(gauges) + 1])
        self.end: Ints = np.append(self.first[1:], layout.cars)
        self.size: Ints = self.end - self.first
        self.has_accelerometers, self.has_pressures = bool(accelerometers.any()), bool(pressures.any())
        self.accelerometers = self.by_group(accelerometers.astype(np.float64))

        group = np.repeat(np.arange(len(self.first)), self.size)
        self._cars = cars = np.zeros(layout.cars, _CAR)
        cars["group"], cars["felt_by"] = group, _nearest(accelerometers, group[:, None] == group)
        cars["group_felt_by"] = cars["felt_by"][self.first][group]
        kinds = np.array([list(layout.train.vehicles.values()).index(vehicle) for vehicle in layout.vehicles])
        self._pressure_of = _nearest(pressures, kinds[:, None] == kinds)
        self._alike = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        # A locomotive's pressure may be its independent brake's, and then says nothing about the wagons.
        independent = layout.independent[layout.car_first_axle] > 0
        self.pressure_in_doubt = self.by_group((independent != independent[self._pressure_of]) * 1.0) > 0

        self._service_pressure = layout.service_pressure[layout.car_first_axle]
        self._pressure_ratio = self._service_pressure / self._service_pressure[self._pressure_of]
        cars["rotating_mass"] = layout.sum_by_car(layout.rotating_mass)
        cars["constant"] = layout.per_car(lambda vehicle: vehicle.resistance.constant)
        cars["linear"] = layout.per_car(lambda vehicle: vehicle.resistance.linear)
        cars["drag"] = layout.per_car(lambda vehicle: vehicle.resistance.drag)
        cars["drag"][0] += layout.train.nose_drag
        self.mass = self.by_group(layout.car_mass)
        self.motored: Bools = self.by_group(layout.per_car(lambda vehicle: vehicle.motor is not None)) > 0
        self.service_force = self.by_group(layout.sum_by_car(layout.inertia)) * layout.train.service_deceleration

    def by_group(self, per_car: Floats) -> Floats:
        return per_car if len(self.first) == len(per_car) else np.add.reduceat(per_car, self.first)

    def resistance(self, speed: float, car_mass: Floats) -> Floats:
        cars = self._cars
        return self.by_group(car_mass * (cars["constant"] + cars["linear"] * speed) + cars["drag"] * (speed * speed))

    def forces(self, sample: Sample) -> Forces:
        speed, gravity = abs(sample.speed), GRAVITY * sample.gradient if math.isfinite(sample.gradient) else 0.0
        felt = sample.acceleration
        if not self.has_accelerometers:
            felt = np.full(self.layout.cars, sample.ground_acceleration + gravity)
        measured, published, inertial, coupled = sums = np.zeros((4, len(self.first)))
        _sum_forces(
            self._cars,
            float(sample.speed),
            gravity,
            felt,
            sample.coupler_force,
            sample.motor_force,
            sample.car_mass,
            sums,
        )
        pressure = self._expected_pressure(sample, measured, speed)
        mean_pressure = self.by_group(pressure) / self.size
        return Forces(measured, published, inertial, coupled, mean_pressure, self._design(pressure, speed))

    def _expected_pressure(self, sample: Sample, forces: Floats, speed: float) -> Floats:
        service = self._service_pressure
        if not self.has_pressures:  # then the train's total force tells how hard it brakes
            full = self.layout.brake_force(self.layout.service_pressure, speed).sum()
            return service * max(forces.sum() / full, 0.0)
        return np.maximum(sample.cylinder_pressure[self._pressure_of] * self._pressure_ratio, 0.0)

    def design_at_peers_pressure(self, pressure: Floats, speed: float) -> tuple[Floats, Floats]:
        """Each group's pressure and design force at the pressure of its peers, which one pipe should give."""
        by_car = np.repeat(pressure, self.size)
        if self.layout.has_flowing_pipe:
            by_car = self._service_pressure * _between_neighbours(by_car / self._service_pressure)
        else:
            for cars in self._alike:
                by_car[cars] = np.median(by_car[cars])
        return self.by_group(by_car) / self.size, self._design(by_car, speed)

    def _design(self, pressure: Floats, speed: float) -> Floats:
        layout = self.layout
        return self.by_group(layout.sum_by_car(layout.brake_force(pressure[layout.axle_car], speed)))


@entry_point
def _sum_forces(
    cars: Records,
    speed: float,
    gravity: float,
    felt: Floats,
    coupler_force: Floats,
    motor_force: Floats,
    car_mass: Floats,
    sums: Floats,
) -> None:
    """Adds up the first four of `Forces`: brake = -m a + pull ahead - pull behind + motors - resistance."""
    if not len(cars) == len(felt) == len(coupler_force) + 1 == len(motor_force) == len(car_mass):
        raise ValueError("the sample does not fit the train")  # compiled code checks no bounds
    measured, published, inertial, coupled = sums[0], sums[1], sums[2], sums[3]
    direction = -1.0 if speed < 0 else 1.0
    for index, car in enumerate(cars):
        ahead = coupler_force[index - 1] if index > 0 and cars[index - 1].group != car.group else 0.0
        behind = coupler_force[index] if index < len(cars) - 1 and cars[index + 1].group != car.group else 0.0
        motors = 0.0 if math.isnan(motor_force[index]) else motor_force[index]
        resistance = car_mass[index] * (car.constant + car.linear * abs(speed)) + car.drag * speed * speed
        # An accelerometer reads what the body's mass needs. The wheels' inertia does not feel gravity.
        known = direction * (ahead - behind + car.rotating_mass * gravity + motors) - resistance
        inertia = -direction * (car_mass[index] + car.rotating_mass)
        measured[car.group] += known + inertia * felt[car.felt_by]
        published[car.group] += known + inertia * felt[car.group_felt_by]
        inertial[car.group] += inertia * felt[car.felt_by]
        coupled[car.group] = math.hypot(coupled[car.group], math.hypot(ahead, behind))
