"""What the importers share."""

from collections.abc import Sequence
from typing import Annotated, Any, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from railhil.errors import SpellingError, suggestion
from railhil.model.document import Document

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]


class Foreign(BaseModel):
    """These formats allow keys that they do not define."""

    model_config = ConfigDict(extra="ignore", defer_build=True, coerce_numbers_to_str=True, allow_inf_nan=False)


class _Identified(Protocol):
    id: str


Item = TypeVar("Item", bound=_Identified)


def choose(document: Document, key: str, items: Sequence[Item], chosen: str, notes: list[str]) -> Item:
    if not chosen and len(items) > 1:
        notes.append(f"The file has {len(items)} {key}; this is the first. Choose another with FILE#ID.")
    for item in items:
        if chosen in ("", item.id):
            return item
    cause = f"none has the id '{chosen}'; {suggestion(chosen, [item.id for item in items])}"
    raise document.error((key,), cause, SpellingError)


def section(start: float, gradient: float, speed_limit: float | None, curvature: float = 0.0) -> dict[str, Any]:
    """One of our sections, from values in SI."""
    keys: dict[str, Any] = {"from": f"{start!r} m", "gradient": f"{gradient!r} m/m"}
    if speed_limit is not None:
        keys["speed_limit"] = f"{speed_limit!r} m/s"
    if curvature:
        keys["radius"] = f"{1 / curvature!r} m"
    return keys
