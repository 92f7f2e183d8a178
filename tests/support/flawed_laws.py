"""Laws with the faults that real units suffer from. Most are a sound law with one thing wrong."""

from collections import deque
from dataclasses import replace

import numpy as np

from railhil.control.deceleration import DecelerationController
from railhil.control.readhesion import ReadhesionController
from railhil.control.slide import SlideController
from railhil.frames import APPLY, HOLD, VENT, DecelerationCommand, SlideCommand

KMH = 1 / 3.6


class _Slide:
    def __init__(self, layout, period, settings):
        self.layout, self.period = layout, period
        self.sound = SlideController(layout, period, settings)
        self.memory = np.zeros(layout.axles)

    def valves(self, valve):
        return SlideCommand(valve, np.where(valve == APPLY, 1.0, 0.0), np.zeros(self.layout.cars))

    def idle(self):
        return self.valves(np.full(self.layout.axles, APPLY))


class StaysReleased(_Slide):
    """Waits six seconds after each slide before it brakes again."""

    def step(self, state):
        sliding = abs(state.motion.speed) - np.abs(state.motion.axle_speed) > 1 * KMH + 0.03 * abs(state.motion.speed)
        self.memory = np.where(sliding, 6.0, self.memory - self.period)
        return self.valves(np.where(self.memory > 0, VENT, APPLY))


class Sluggish(_Slide):
    """Its commands come a second late."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.queue = deque([self.idle()] * round(1 / self.period))

    def step(self, state):
        self.queue.append(self.sound.step(state))
        return self.queue.popleft()


class NeverHolds(_Slide):
    """Has a valve of two positions, so it vents wherever it should hold."""

    def step(self, state):
        speed = abs(state.motion.speed)
        return self.valves(np.where(speed - np.abs(state.motion.axle_speed) > 0.3 + 0.02 * speed, VENT, APPLY))


class KnowsNoWear(_Slide):
    """Takes a wheel that turns 2 % slower than the fastest for a sliding one."""

    def step(self, state):
        command, raw = self.sound.step(state), np.abs(state.sensors.wheel_speed)
        slow = (raw < 0.98 * np.nanmax(raw)) & (raw > 0.96 * np.nanmax(raw)) & (np.nanmax(raw) > 5)
        return replace(command, valve=np.where(slow, VENT, command.valve))


class TrustsADeadSensor(_Slide):
    """Takes a silent tachometer for a locked wheel, and has no timer on its valves."""

    def step(self, state):
        command = self.sound.step(state)
        silent = (state.sensors.wheel_speed == 0) & (abs(state.motion.speed) > 1)
        return replace(command, valve=np.where(silent, VENT, command.valve))


class FollowsTheFastestWheel(_Slide):
    """Its reference speed is the fastest wheel's, so it is blind when all slide together."""

    def step(self, state):
        wheels = np.nan_to_num(np.abs(state.motion.axle_speed))
        speed = np.copysign(wheels.max(), state.motion.speed)
        rate, self.before = (speed - getattr(self, "before", speed)) / self.period, speed
        self.memory += 0.1 * (rate - self.memory)
        state.motion.speed, state.motion.acceleration = speed, float(self.memory[0])
        return self.sound.step(state)


class DropsOutEarly(_Slide):
    """Switches itself off at 15 km/h."""

    def step(self, state):
        return self.sound.step(state) if abs(state.motion.speed) > 15 * KMH else self.idle()


class ForwardsOnly(_Slide):
    def step(self, state):
        return self.sound.step(state) if state.motion.speed > 0 else self.idle()


class TimerOverflows(_Slide):
    """Counts milliseconds of braking in 16 bits, and is no use after that."""

    def step(self, state):
        self.memory += self.period * state.demand.braking
        return self.sound.step(state) if self.memory[0] < 65.535 else self.idle()


class NeverRefills(_Slide):
    """Never again goes above the pressure at which a wheel has recovered."""

    def step(self, state):
        command, pressure = self.sound.step(state), state.sensors.cylinder_pressure
        self.memory = np.where(command.valve == VENT, np.maximum(pressure, 30e3), self.memory)
        capped = (self.memory > 0) & (pressure > self.memory) & (command.valve == APPLY)
        return replace(command, valve=np.where(capped, HOLD, command.valve))


class ForgetsRegeneration(_Slide):
    def step(self, state):
        return replace(self.sound.step(state), regeneration_share=np.ones(self.layout.axles))


class _Brake:
    def __init__(self, layout, period, settings):
        self.layout, self.period, self.integral = layout, period, 0.0
        self.sound = DecelerationController(layout, period, settings)

    def air(self, deceleration, mass):
        return DecelerationCommand(self.layout.open_loop_pressure(deceleration, mass), np.zeros(self.layout.axles))


class WeighsNoLoad(_Brake):
    def step(self, state):
        return self.air(state.demand.brake, self.layout.car_mass)


class Hunts(_Brake):
    """An integrator that is far too quick for the brake's dead time."""

    def step(self, state):
        demand = state.demand.brake
        self.integral = np.clip(
            self.integral + 12 * (demand + state.motion.acceleration) * self.period, -demand, demand
        )
        return self.air(demand + self.integral, state.sensors.car_mass)


class LetsGoAtRest(_Brake):
    def step(self, state):
        command = self.sound.step(state)
        return self.air(0.0, self.layout.car_mass) if state.motion.standstill else command


class _Drive:
    def __init__(self, layout, period, settings):
        self.layout, self.period = layout, period
        self.sound, self.share = ReadhesionController(layout, period, settings), np.ones(layout.axles)


class DetectsLate(_Drive):
    """Sees a spin only once it has reached 20 km/h."""

    def step(self, state):
        spin = np.abs(state.motion.axle_speed) - abs(state.motion.speed)
        state.motion.axle_speed = np.where(spin < 20 * KMH, state.motion.speed, state.motion.axle_speed)
        return self.sound.step(state)


class CutsTooDeep(_Drive):
    """Drops an axle's whole torque at each slip, and takes ten seconds to restore it."""

    def step(self, state):
        command = self.sound.step(state)
        self.share = np.where(command.intervening, 0.0, np.minimum(self.share + self.period / 10, 1.0))
        return replace(command, traction_torque=command.traction_torque * self.share)
