"""What a stop holds that its pressures do not explain. The twin would put it down to the shoes."""

import numpy as np

from railhil.frames import Floats
from railhil.model.units import KMH
from railhil_lab.calibration.episodes import End, Episode, gravity, resistance, retardation
from railhil_lab.calibration.measured import Drive, GradientFrom, logged, runs_of, smoothed

# All assumed.
_DIP = 0.7  # m/s by which a speed must come back up
_HARDEST_BRAKING = 3.5  # m/s2, over half a second
_UNEXPLAINED = 0.15  # m/s2
_FRICTION_RANGE = 1.6  # by which friction can differ within one stop, over what the design says
_ELECTRIC_SHARE = 1.35  # a train with an electric brake that slows so much harder than its design has used it
_STEEP = 0.004


def examine(episode: Episode) -> None:
    if episode.measured.contradictory:
        episode.faults.append(f"the log's channels contradict each other: {episode.measured.doubts[0]}")
    if not episode.is_stop:
        return
    episode.faults += [fault for find in (_slide, _electric_braking, _reversed_gradient) if (fault := find(episode))]
    movement, coasted = episode.movement, episode.onset - episode.first >= episode.movement.rows_in(1.0)
    if movement.gradient_from is GradientFrom.coasting:
        how = f"to stay at the {1000 * episode.extra_climb:z.1f} permille that the coasting before it suggests"
        episode.doubts.append(f"the gradient is not known, and is taken {how if coasted else 'to be level'}")
    elif episode.first == episode.onset > movement.rows_in(2.0) and not _powered_before(episode):
        unexplained = (retardation(movement) - resistance(movement))[_before(episode)].mean()
        if unexplained > 0:
            episode.doubts.append(
                f"before it, the train slows by {unexplained:.2f} m/s2 more than its gradient explains"
            )
        else:
            taken = "is taken to have been under power; if it was coasting, the gradient is wrong"
            episode.measured.notes.append(f"Before the stop at {episode.start_time:.1f} s, the train {taken}.")
    if episode.onset == 0 and episode.drive is not Drive.pressure:
        episode.doubts.append("the brake is already demanded where the data begin, and is taken to be fully on")
    if episode.end is End.cut_short:
        episode.doubts.append(f"the data end at {movement.speed[episode.last] / KMH:.0f} km/h, before the train stops")


def _before(episode: Episode) -> slice:
    return slice(max(episode.onset - episode.movement.rows_in(4.0), 0), max(episode.onset - 1, 1))


def _powered_before(episode: Episode) -> bool:
    return bool(episode.measured.under_power[episode.movement.rows][_before(episode)].any())


def _slide(episode: Episode) -> str:
    movement, measured = episode.movement, episode.measured
    rows = episode.rows(episode.onset)
    if measured.sliding[rows].any():
        return f"slide protection acted from {measured.time(rows.start + int(measured.sliding[rows].argmax())):.1f} s"
    part, half_second = slice(episode.onset, episode.last + 1), movement.rows_in(0.5)
    # Without what gravity gives, a braked train never gains speed.
    pull = retardation(movement)[part] + 2 * gravity(movement) * movement.gradient_error
    if movement.gradient_from is GradientFrom.accelerometers:  # whose gradient follows the speed's own dips
        pull = movement.deceleration[part] + gravity(movement) * max(-np.median(movement.climb()[part]), 0.0)
    level = smoothed(-np.cumsum(pull) * measured.period, half_second // 2)
    dips = np.maximum.accumulate(level[::-1])[::-1] - level > _DIP
    speed = np.abs(measured.speed[rows.start : rows.stop + half_second])  # a locked wheel ends the movement
    plunges = speed[:-half_second] - speed[half_second:] > _HARDEST_BRAKING * 0.5
    if found := [int(mask.argmax()) for mask in (dips, plunges) if mask.any()]:
        when = measured.time(rows.start + min(found))
        return f"the speed jumps at {when:.1f} s, as that of a sliding wheel or a failing sensor does"
    return ""


def _electric_braking(episode: Episode) -> str:
    movement, measured, layout = episode.movement, episode.measured, episode.movement.layout
    slowing = retardation(movement) - resistance(movement) - gravity(movement) * episode.extra_climb
    if episode.first == episode.onset > movement.rows_in(1.0) and slowing[_before(episode)].mean() > 2 * _UNEXPLAINED:
        return "the train is already slowing when the brake applies: another brake acts, or the gradient is wrong"
    if episode.drive is not Drive.pressure:
        return ""
    part, window = slice(episode.onset, episode.last + 1), movement.rows_in(2.0)
    pressure, speed = measured.axle_pressure[episode.rows(episode.onset)], movement.speed[part]
    air = layout.brake_force(np.maximum(pressure, 0.0), speed[:, None]).sum(axis=1)  # type: ignore[arg-type]
    design, seen = smoothed(air / layout.inertia.sum(), window), smoothed(slowing[part], window)
    hardest = pressure.sum(axis=1) >= 0.8 * pressure.sum(axis=1).max()
    level = float(np.median(seen[hardest] / np.maximum(design[hardest], 1e-3)))
    if measured.motor_force is None and layout.max_regeneration.any():
        if _motor_cars_spare_their_air(episode, speed):
            return "the motor cars use much less air than the trailers, so their electric brake was on"
        if level > _ELECTRIC_SHARE:
            return f"the train slows {level:.1f} times as hard as its pressures explain; was the electric brake on?"
    excess = (seen - _FRICTION_RANGE * max(level, 0.0) * design > _UNEXPLAINED) & (speed > 3.0)
    for first, end in runs_of(excess):
        if end - first >= window:
            when = measured.time(movement.first + episode.onset + first)
            return f"from {when:.1f} s the train slows more than its pressures explain, as with an electric brake"
    return ""


def _motor_cars_spare_their_air(episode: Episode, speed: Floats) -> bool:
    layout = episode.movement.layout
    share = episode.measured.cylinder_pressure[episode.rows(episode.onset)][speed > speed[0] / 2]
    share = share / layout.service_pressure[layout.car_first_axle]
    electric = layout.sum_by_car(layout.max_regeneration) > 0
    motors, trailers = share[:, electric & logged(share)], share[:, ~electric & logged(share)]
    return bool(motors.size and trailers.size and np.nanmean(motors) < 0.6 * np.nanmean(trailers))


def _reversed_gradient(episode: Episode) -> str:
    movement, before = episode.movement, _before(episode)
    climb = movement.climb()[before].mean()
    if episode.first < episode.onset or episode.onset < movement.rows_in(2.0) or abs(climb) < _STEEP:
        return ""
    turned = retardation(movement)[before].mean() + 2 * gravity(movement) * climb
    if movement.gradient_from is GradientFrom.log and abs(turned - resistance(movement)[before].mean()) < 3 * abs(
        climb
    ):
        return "the train coasts as if the gradient had the other sign; uphill is positive"
    return ""
