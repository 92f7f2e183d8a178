"""railtoolkit running paths, versions 2022.05 and 2024.07."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.model.base import problem
from railhil.model.document import Document
from railhil.model.foreign.common import Foreign, Number, Positive, choose, section
from railhil.model.track import check_order
from railhil.model.units import KMH


class _Section(Foreign):
    position: Number
    speed: Positive | None = None
    resistance: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _row(cls, data: Any) -> Any:
        if isinstance(data, list) and len(data) != 3:
            raise problem("a row should be [position, speed, resistance]")
        return dict(zip(("position", "speed", "resistance"), data, strict=True)) if isinstance(data, list) else data

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.speed is None and self.resistance is None:
            raise problem("needs a speed or a resistance")
        return self


class _Path(Foreign):
    id: str
    name: str = ""
    characteristic_sections: Annotated[list[_Section], Field(min_length=2)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order([row.position for row in self.characteristic_sections], "position", "characteristic_sections")
        return self


class RunningPaths(Foreign):
    schema_version: Literal["2022.05", "2024.07"]
    paths: Annotated[list[_Path], Field(min_length=1)]

    @model_validator(mode="before")
    @classmethod
    def _version_as_text(cls, data: Any) -> Any:
        return data | {"schema_version": str(data["schema_version"])} if "schema_version" in data else data

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for index, path in enumerate(self.paths):
            if path.id in (earlier.id for earlier in self.paths[:index]):
                raise problem(f"the id '{path.id}' is given twice", "paths", index, "id")
        return self


def to_track(document: Document, chosen: str) -> dict[str, Any]:
    notes = ["The path's resistance is taken as its gradient, with no curves.", "The only stop is at the path's end."]
    path = choose(document, "paths", document.validate(RunningPaths).paths, chosen, notes)
    speed, resistance, sections = None, 0.0, []
    for row in path.characteristic_sections[:-1]:  # the last row only marks the end
        speed = speed if row.speed is None else row.speed * KMH
        resistance = resistance if row.resistance is None else row.resistance / 1000
        sections.append(section(row.position, resistance, speed))
    stops = [f"{row.position!r} m" for row in (path.characteristic_sections[0], path.characteristic_sections[-1])]
    return {"format": 1, "name": path.name or path.id, "sections": sections, "stops": stops, "assumed": notes}
