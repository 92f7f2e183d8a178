"""What all file models share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

from railhil.errors import suggestion

FORMAT = 1
MISSPELT = "misspelt"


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
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise misspelt(f"unknown key; {suggestion(key, known)}", key)
        return data

    def to_json(self) -> str:
        return self.model_dump_json(by_alias=True, exclude_none=True)


def _readable(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"this railhil reads format {FORMAT}, not {version}")
    return version


Format = Annotated[int, AfterValidator(_readable)]
