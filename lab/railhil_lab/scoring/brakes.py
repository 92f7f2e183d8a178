"""The estimator's verdicts on the brakes."""

from collections.abc import Iterable
from typing import Any

from railhil.control.estimator.diagnosis import FAULTY, HEALTHY, NOT_BRAKED
from railhil.frames import BrakeApplication


def faulty_cars(applications: Iterable[BrakeApplication]) -> list[int]:
    return _cars_found(applications, FAULTY)


def unjudged_cars(applications: Iterable[BrakeApplication], cars: int) -> set[int]:
    """Those whose force was never measured well enough to hold it against their cylinders' pressure."""
    return set(range(1, cars + 1)) - set(_cars_found(applications, (HEALTHY, NOT_BRAKED, *FAULTY)))


def _cars_found(applications: Iterable[BrakeApplication], diagnoses: tuple[str, ...]) -> list[int]:
    groups = [group for application in applications for group in application.cars if group.diagnosis in diagnoses]
    return sorted({car for group in groups for car in range(group.first, group.last + 1)})


def described(application: BrakeApplication) -> dict[str, Any]:
    """As summary.json and `railhil estimate --json` give it."""
    return {
        "start_s": application.start,
        "end_s": application.end,
        "initial_speed_mps": application.initial_speed,
        "cars": [
            {
                "first": group.first,
                "last": group.last,
                "brake_force_n": group.brake_force,
                "uncertainty_n": group.uncertainty,
                "design_force_n": group.design_force,
                "published_method_n": group.published_force,
                "diagnosis": group.diagnosis,
                "window_s": [group.window_start, group.window_end],
            }
            for group in application.cars
        ],
    }
