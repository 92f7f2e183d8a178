"""The fail-safe table, as checks on frames. Its numbers are written out here, not taken from the code under test."""

import numpy as np

from railhil.frames import APPLY

CONTROLLER_TICKS, WATCHDOG_TICKS = 5, 20
BRAKE_TICKS = 90  # the brake's dead time and one and a half of its lags, by when it has 78 % of its pressure
MOTOR_TICKS = 60
MOTORS_OFF = 200.0  # N an axle, of 12 kN


def check_fallbacks(frames, role, layout, since):
    """Every tick that had no valid command for five ticks is in the role's safe state."""
    answered = {command.header.tick for command in frames[role] if command.header.valid}
    states, truths = ({frame.header.tick: frame for frame in frames[name]} for name in ("state", "truth"))
    silent = 0
    for actuation in frames["actuation"]:
        tick, applied = actuation.header.tick, actuation.applied
        if tick < since or tick not in states or not answered.isdisjoint(range(tick - CONTROLLER_TICKS + 1, tick + 1)):
            silent = 0
            continue
        silent += 1
        where = f"{role} on tick {tick}"
        assert role in applied.fallbacks, where
        if role == "slide":
            assert set(applied.valve) == {APPLY}, where
        elif role == "readhesion":
            assert not any(applied.traction_torque), where
            assert silent < MOTOR_TICKS or tick not in truths or max(truths[tick].motor_force) < MOTORS_OFF, where
        elif not applied.emergency:
            state = states[tick]
            wanted = layout.open_loop_pressure(state.demand.brake, np.array(state.sensors.car_mass))
            assert np.allclose(applied.cylinder_demand, wanted) and not any(applied.regeneration_torque), where
            if state.demand.brake and silent >= BRAKE_TICKS and tick in truths:
                assert min(truths[tick].brake_force) > 0, where


def check_gateway_trip(frames):
    """Within 20 ticks of the sensors that it missed, and from then on, the gateway commands the emergency brake."""
    silent_from = frames["sensors"][-1].header.tick
    late = [frame.applied for frame in frames["actuation"] if frame.header.tick >= silent_from + WATCHDOG_TICKS]
    assert late
    assert all(applied.emergency and not any(applied.traction_torque) for applied in late)


def check_watchdog_trip(frames):
    """An actuation of tick n yields the sensors of n + 1, so the 20 ticks of silence begin there."""
    tripped = next(frame.header.tick for frame in frames["sensors"] if frame.watchdog_tripped)
    assert tripped <= frames["actuation"][-1].header.tick + 1 + WATCHDOG_TICKS


def check_emergency_stop(snapshot, layout):
    """The twin has done it: motors off, and a pressure far above that of the campaign's light service brake."""
    emergency = layout.emergency(layout.car_mass).cylinder_demand
    assert np.abs(snapshot.truth.motor_force).max() < MOTORS_OFF
    assert min(snapshot.truth.brake_force) > 0
    assert (np.array(snapshot.sensors.sensors.cylinder_pressure) > 0.6 * emergency).all()
