"""TTOBench tracks."""

import bisect
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.model import units
from railhil.model.document import Document
from railhil.model.foreign.common import Foreign, Number, Positive, section
from railhil.model.track import check_order

_Radius = Number | Literal["infinity"]


class _Stops(Foreign):
    unit: str
    values: Annotated[list[Number], Field(min_length=2)]


class _Table(Foreign):
    units: dict[str, str]
    values: list[Any]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order([row[0] for row in self.values], "position", "values")
        return self


class _Limits(_Table):
    values: Annotated[list[tuple[Number, Positive]], Field(min_length=1)]


class _Gradients(_Table):
    values: Annotated[list[tuple[Number, Number]], Field(min_length=1)]


class _Curvatures(_Table):
    values: Annotated[list[tuple[Number, _Radius, _Radius]], Field(min_length=1)]


class TtoTrack(Foreign):
    metadata: dict[str, Any] = Field(default_factory=dict)
    stops: _Stops
    limits: _Limits = Field(alias="speed limits")
    gradients: _Gradients | None = None
    curvatures: _Curvatures | None = None


def to_track(document: Document, chosen: str) -> dict[str, Any]:
    track = document.validate(TtoTrack)

    def size(key: str, table: _Table | _Stops, column: str, si_unit: str) -> float:
        try:
            return units.factor(table.unit if isinstance(table, _Stops) else table.units[column], si_unit)
        except (KeyError, ValueError) as error:
            raise document.error(
                (key, "units", column), "is missing" if isinstance(error, KeyError) else str(error)
            ) from None

    def steps(key: str, table: _Table | None, column: str, si_unit: str) -> dict[float, float]:
        if table is None:
            return {math.inf: 0.0}  # the first value also holds before its start
        along, across = size(key, table, "position", "m"), size(key, table, column, si_unit)
        if key != "curvatures":
            return {position * along: value * across for position, value in table.values}
        return {position * along: (_bend(start) + _bend(end)) / 2 / across for position, start, end in table.values}

    columns = (
        steps("gradients", track.gradients, "slope", ""),
        steps("speed limits", track.limits, "velocity", "m/s"),
        steps("curvatures", track.curvatures, "radius at start", "m"),
    )
    starts = [list(column) for column in columns]
    sections = [
        section(start, *(c[own[max(bisect.bisect(own, start) - 1, 0)]] for c, own in zip(columns, starts, strict=True)))
        for start in sorted({start for column in columns for start in column} - {math.inf})
    ]
    notes = (
        ["A transition curve has its mean curvature throughout."] if track.curvatures else ["The track is straight."]
    )
    stops = [f"{stop * size('stops', track.stops, 'position', 'm')!r} m" for stop in track.stops.values]
    name = str(track.metadata.get("id", ""))
    return {"format": 1, "name": name, "sections": sections, "stops": stops, "assumed": notes}


def _bend(radius: float | str) -> float:
    return 0.0 if isinstance(radius, str) or radius == 0 else 1 / abs(radius)
