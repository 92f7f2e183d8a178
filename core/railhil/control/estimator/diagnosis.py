"""What a group's mean force says about its brakes."""

import math

from railhil.model.train import Vehicle

HEALTHY, WEAK, CUT_OUT, DRAGGING = "healthy", "weak", "cut out", "dragging"
NOT_BRAKED, UNKNOWN = "not braked", "unknown"
FAULTY = (WEAK, CUT_OUT, DRAGGING)
DIAGNOSES = (HEALTHY, *FAULTY, NOT_BRAKED, UNKNOWN)

# How far below its design force a healthy car, and a healthy group of any size, may lie (assumed).
_CAR_MARGIN, _GROUP_MARGIN = 0.15, 0.07
_LEAST_SCATTER = 0.03
_USELESS = 0.35  # uncertainty over design force
_MOST_EXCESS, _MOST_PUSH = 0.25, 0.15  # of the design force: what no shoes give beyond it, or below nothing (assumed)
_LEAST_FORCE = 5e3  # N; less may be an error of the running resistance, where next to no force is designed


def cannot_be_true(force: float, uncertainty: float, design: float) -> bool:
    """Whether a force is clearly far above its design, or drives the car on."""
    too_much = force - uncertainty > design + max(_MOST_EXCESS * design, _LEAST_FORCE * (design < _LEAST_FORCE))
    return too_much or force + uncertainty < -max(_MOST_PUSH * design, _LEAST_FORCE)


def diagnose(ratio: float, uncertainty: float, cars: list[Vehicle], weak_below: float | None) -> str:
    """`ratio` is force over design force, and `uncertainty` its 95 % half-width."""
    scatter = max(_LEAST_SCATTER, *(car.brake.friction_scatter for car in cars)) / math.sqrt(len(cars))
    margin = max(4 * scatter, _CAR_MARGIN / math.sqrt(len(cars)), _GROUP_MARGIN)
    if ratio + uncertainty >= (1 - margin if weak_below is None else weak_below):
        return HEALTHY if uncertainty < _USELESS else UNKNOWN
    # Only its size tells a cut-out from a weak brake: it takes away whole bogies' worth.
    bogies = sum(car.bogies for car in cars)
    missing = min(max(round((1 - ratio) * bogies), 1), bogies)
    expected = 1 - missing / bogies
    return CUT_OUT if abs(ratio - expected) <= 3 * scatter * expected + max(uncertainty, _LEAST_SCATTER) else WEAK
