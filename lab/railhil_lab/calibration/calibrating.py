"""A train fitted to its running tests, and how far that can be trusted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from railhil.errors import InputError
from railhil.model.train import Train
from railhil.model.units import KMH
from railhil_lab.calibration.comparison import Comparison
from railhil_lab.calibration.episodes import Episode
from railhil_lab.calibration.fitting import Fit, Fitter
from railhil_lab.calibration.measured import logged
from railhil_lab.calibration.opening import Tests
from railhil_lab.calibration.parameters import Parameter, Part, parameters_of, with_values
from railhil_lab.calibration.trials import Noise

COVERAGE = 2.0  # standard deviations, for 95 %
CLOSE = 3.0  # percent of a stop's distance
# Beyond these, another cause is likelier than the one that was fitted (assumed).
_FRICTION = (0.7, 1.35)
_VAGUE = 0.5
_SPREADS = 3.0
_CAR = (0.75, 1.3)
_WANDER = 0.12


@dataclass
class Fitted:
    parameter: Parameter
    value: float
    low: float
    high: float


@dataclass
class Stop:
    """`left_out` is by a twin that was fitted without it. A stop with a fault is in no fit."""

    before: Comparison
    after: Comparison
    left_out: Comparison | None

    @property
    def episode(self) -> Episode:
        return self.after.episode


@dataclass
class Calibration:
    fitted: list[Fitted]
    left_alone: list[tuple[str, str, str]]  # name, label, and what would determine it
    stops: list[Stop]
    coasts: list[Stop]
    doubts: list[str]

    @property
    def tested_range(self) -> list[str]:
        """A sentence, if any stop was used. Beyond that range the fit is a guess."""
        used = [stop.after for stop in self.stops if not stop.episode.faults]
        if not used:
            return []
        peaks = [each.cylinder_pressure.twin.mean(axis=1).max() / 1e3 for each in used]
        pressures = " to ".join(dict.fromkeys(f"{peak:.0f}" for peak in (min(peaks), max(peaks))))
        speed = max(each.initial_speed for each in used) / KMH
        return [f"The fit has seen stops from up to {speed:.0f} km/h, at a mean of {pressures} kPa."]


def calibrate(train: Train, tests: Tests, progress: Callable[[str], None]) -> Calibration:
    used = [episode for episode in tests.episodes if not episode.faults]
    if not used:
        causes = [f"{episode.label}: {episode.faults[0]}" for episode in tests.episodes]
        causes += [*tests.columns, *tests.notes]
        raise InputError("\n  ".join(["there is nothing that the twin could be fitted to:", *causes]))
    gauges = np.zeros(len(train.cars) - 1, dtype=bool)
    for episode in used:
        gauges |= episode.is_stop & logged(episode.measured.coupler_force[episode.rows(episode.first)])
    demanded = [episode.measured for episode in used if logged(episode.measured.cylinder_demand).any()]
    parameters = parameters_of(train, gauges, from_the_handle=any(each.from_the_handle for each in demanded))
    fitter = Fitter(train, parameters, used, progress)
    fit = fitter.fit()
    if not fit.free.any():
        raise InputError(f"{', '.join(log.name for log in tests.logs)}: too short or too noisy to determine anything")

    after, stops = with_values(train, parameters, fit.values), [episode for episode in used if episode.is_stop]
    compared = []
    for episode in tests.episodes:
        progress(f"Checking {episode.label}")
        left_out = Comparison(fitter.without(episode), episode) if len(stops) > 1 and episode in stops else None
        compared.append(Stop(Comparison(train, episode), Comparison(after, episode), left_out))

    fitted = [
        Fitted(parameter, value, *np.clip(value + COVERAGE * deviation * np.array([-1, 1]), *parameter.bounds))
        for parameter, value, deviation, free in zip(parameters, fit.values, fit.deviations, fit.free, strict=True)
        if free
    ]
    left_alone = [
        (each.name, each.label, each.needs) for each, free in zip(parameters, fit.free, strict=True) if not free
    ]
    if len(gauges) and not gauges.any():
        left_alone.append(("cars", "Each car's own brake", "coupler forces"))
    braked = [stop for stop in compared if stop.episode.is_stop]
    doubts = [*tests.doubts, *_doubtful_values(fitted), *_doubtful_stops(braked, fit)]
    return Calibration(fitted, left_alone, braked, [stop for stop in compared if not stop.episode.is_stop], doubts)


def _doubtful_values(fitted: list[Fitted]) -> Iterator[str]:
    for each in fitted:
        parameter, shown = each.parameter, each.parameter.shown(each.value)
        if parameter.name == "friction":
            if each.high - each.low > _VAGUE:
                yield "the stops say little of the whole train's brake at its design speed and service pressure"
            if not _FRICTION[0] <= each.value <= _FRICTION[1]:
                causes = "the train, its load, its kind of shoe and rigging, and the units of speed and pressure"
                yield f"the brake gives {each.value:.0%} of its design force; check {causes}"
        elif parameter.part is Part.car:
            if each.high < _CAR[0] or each.low > _CAR[1]:
                cause = "the file keeps that, although it may be a fault, another load or a wrong gauge"
                yield f"{_lower(parameter.label)}, is {shown}; {cause}"
        elif parameter.part is not Part.timing and abs(each.value - parameter.start) > _SPREADS * parameter.spread:
            cause = (
                "a gradient may be wrong" if parameter.part is Part.resistance else "the shoes may be of another kind"
            )
            before = parameter.shown(parameter.start)
            yield f"{parameter.name} is {shown}, far from {before}; {cause}, or the stops differ"


def _doubtful_stops(stops: list[Stop], fit: Fit) -> Iterator[str]:
    if not fit.settled:
        yield "the fit did not settle, so its intervals may be too narrow"
    if fit.noise[Noise.within_a_stop] > _WANDER:
        wander = fit.noise[Noise.within_a_stop]
        yield f"within a stop, the deceleration strays from the fitted twin's by about {wander:.0%}"
    for stop in stops:
        label = stop.episode.label
        if stop.episode.faults:
            yield f"{label} was not used: {stop.episode.faults[0]}"
            continue
        yield from (f"{label}: {doubt}" for doubt in stop.after.doubts)
        if abs(error := (stop.left_out or stop.after).distance_error or 0.0) > CLOSE:
            which = "the other stops predict" if stop.left_out else "the fitted twin gives"
            causes = "did its load, the weather or the brake differ, or is it alone in its speed or pressure?"
            yield f"{label}: {which} a distance {error:+.1f} % off; {causes}"
        if cause := stop.after.pressure_doubt:
            yield f"{label}: {cause}"


def _lower(label: str) -> str:
    return label[0].lower() + label[1:]
