"""Friction that was measured along the track, as points in a scenario."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from railhil.model import units as u
from railhil.model.base import problem
from railhil.model.train import Friction

MAX_POINTS = 50_000  # in a scenario, which must still fit into one message

Points = tuple[tuple[u.Position, Friction], ...]


def disorder(positions: list[float]) -> tuple[int, str] | None:
    """The first position that is out of place, and why. Two points at one position make a step."""
    for index in range(1, len(positions)):
        if positions[index] < positions[index - 1]:
            return index, "the position turns back; give one pass along the track, in order"
        if index > 1 and positions[index] == positions[index - 2]:
            return index, "a third friction at one position; give one, or two for a step"
    return None


def _inline(given: Any) -> Any:
    if isinstance(given, str):
        raise problem("cannot name a file here; give its points, like [[0 m, 0.1], [50 m, 0.04]]")
    for index, point in enumerate(given if isinstance(given, list) else ()):
        if not isinstance(point, list | tuple) or len(point) != 2:
            raise problem("should be a position and a friction, like [50 m, 0.04]", index)
    return given


def _in_order(points: Points) -> Points:
    if found := disorder([position for position, _ in points]):
        raise problem(found[1], found[0])
    return points


Profile = Annotated[
    Points,
    Field(min_length=2),
    BeforeValidator(_inline, json_schema_input_type=Points | str),
    AfterValidator(_in_order),
]
