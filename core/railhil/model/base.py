"""What all file models share."""

from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError

from railhil.errors import suggestion
from railhil.model.scalars import Holds, as_held, what_it_holds

FORMAT = 1
MISSPELT = "misspelt"
BY_VALUE = "by value"  # a validation's context, in which a number that stands for a name loses its spelling

_QUANTITIES_AS_TEXT = ("min", "max", "scale", "offset", "range", "safe")  # read later, once their unit is known
_CHOSEN_BY_NAME = ("track", "rail")  # an empty one is more likely a name forgotten


def problem(cause: str, *place: str | int) -> PydanticCustomError:
    """A validation error that points below the model being validated."""
    return PydanticCustomError("located", "{cause}", {"place": place, "cause": cause})


def misspelt(cause: str, *place: str | int) -> PydanticCustomError:
    """A problem that reaches the user as a SpellingError. Like any problem, it is a ValueError."""
    return PydanticCustomError(MISSPELT, "{cause}", {"place": place, "cause": cause})


class Model(BaseModel):
    """Immutable, and strict about keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, coerce_numbers_to_str=True, use_attribute_docstrings=False
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        known, may_be_empty = _keys(cls)
        for key in data:
            if key not in known:
                raise misspelt(f"unknown key; {suggestion(key, known)}", key)
        given = {key: value for key, value in data.items() if value is not None or key not in may_be_empty}
        return given if info.context == BY_VALUE else {key: as_held(value, known[key]) for key, value in given.items()}

    def to_json(self) -> str:
        return self.model_dump_json(by_alias=True, exclude_none=True)


@cache
def _keys(model: type[Model]) -> tuple[dict[str, Holds], set[str]]:
    """What each holds, and those that count as left out when nothing follows them: texts, lists and groups of keys."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    known = {
        key: Holds.OTHER if key in _QUANTITIES_AS_TEXT else what_it_holds(field.annotation)
        for key, field in fields.items()
    }
    may_be_empty = {key for key, field in fields.items() if field.default_factory or field.default in ("", ())}
    return known, may_be_empty - {*_CHOSEN_BY_NAME} | {"name"}


def _readable(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"this railhil reads format {FORMAT}, not {version}")
    return version


Format = Annotated[int, AfterValidator(_readable)]
