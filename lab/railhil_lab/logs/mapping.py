"""What the user says about a logger's columns: by `--column`, or once in a mapping file."""

import codecs
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, WithJsonSchema, field_validator, model_validator

from railhil.errors import InputError, suggestion
from railhil.model.base import Format, Model, misspelt, problem
from railhil.model.document import read_named
from railhil_lab.logs.channels import KINDS, NUMBERED, beyond_train, by_any_name, key, kind_of, name_and_unit, plain
from railhil_lab.logs.headings import period_of
from railhil_lab.logs.scales import scale

_EXAMPLES = [f"{kind}_1" if kind in NUMBERED else kind for kind in KINDS]
PERIOD_FORMS = "write it like '50 ms' or '20 Hz'"


class Mapping(NamedTuple):
    channel: str
    sign: float
    column: str  # its name, perhaps with a unit
    times: float = 1.0  # how many of that unit one count is
    zero: float = 0.0  # the reading that stands for nothing
    source: str = ""  # the mapping file, whose columns need not all be in every log


class Source(Model):
    """Where a channel is. In short, it is written as for `--column`."""

    column: Annotated[str, Field(min_length=1)]
    unit: str | None = None
    reversed: bool = False
    scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    zero: Annotated[float, Field(allow_inf_nan=False)] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, data: Any) -> Any:
        if not isinstance(data, str | int):
            return data
        text = plain(str(data))
        return {"column": text.removeprefix("-").strip(), "reversed": text.startswith("-")}

    @property
    def with_unit(self) -> str:
        name = name_and_unit(self.column)[0] if self.column.endswith("]") else self.column
        return f"{name} [{self.unit}]" if self.unit else self.column


class LogMapping(Model):
    format: Format
    name: str = ""
    description: str = ""
    columns: dict[str, Source] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    period: Annotated[str, WithJsonSchema({"type": "string"})] | None = None
    encoding: str | None = None
    decimal: Literal[".", ",", "point", "comma"] | None = None
    sheet: str | None = None

    @field_validator("period")
    @classmethod
    def _a_period(cls, text: str | None) -> str | None:
        if text is not None and period_of(text) is None:
            raise ValueError(f"'{text}' is not a time or a rate; {PERIOD_FORMS}")
        return text

    @field_validator("encoding")
    @classmethod
    def _an_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name) and name
        except LookupError:
            raise ValueError(f"'{name}' is not known; name one such as utf-8, cp932 or cp1252") from None

    @model_validator(mode="after")
    def _known_channels(self) -> Self:
        seen: dict[str, str] = {}
        for name, source in self.columns.items():
            if (channel := by_any_name(name)) is None or re.search(r"_0$", channel):
                raise misspelt(f"is not a channel; {suggestion(name, _EXAMPLES)}", "columns", name)
            if cause := _cause_against(channel, -1.0 if source.reversed else 1.0):
                raise problem(cause, "columns", name)
            for what in (channel, f"column {key(source.column)}"):
                if seen.setdefault(what, name) != name:
                    raise problem(f"has the same channel or column as {seen[what]}", "columns", name)
            if unit := source.unit or (name_and_unit(source.column)[1] if source.column.endswith("]") else ""):
                try:
                    scale(unit, kind_of(channel))
                except ValueError as error:
                    usual = KINDS[kind_of(channel)].usual
                    raise misspelt(f"{error}; give one like '{usual}'", "columns", name) from None
        return self


def load_mapping(path: Path) -> LogMapping:
    return read_named(Path(path)).validate(LogMapping)


def option(channel: str, column: str) -> str:
    return f"--column {shlex.quote(f'{channel}={column}')}"


def parse_mappings(entries: Sequence[str], cars: int) -> list[Mapping]:
    mappings: dict[str, Mapping] = {}
    for entry in entries:
        name, _, column = (part.strip() for part in plain(entry).partition("="))
        where, channel = f"--column {shlex.quote(entry)}", by_any_name(name)
        sign = -1.0 if column.startswith("-") else 1.0
        if not column.removeprefix("-"):
            raise InputError(f"{where}: write it like {option('coupler_1', '-Force 1 [kN]')}")
        if channel is None:
            raise InputError(f"{where}: '{name}' is not a channel; {suggestion(name, _EXAMPLES)}")
        if cause := beyond_train(channel, cars) or _cause_against(channel, sign):
            raise InputError(f"{where}: {cause}")
        if channel in mappings:
            raise InputError(f"{where}: {channel} is given twice")
        mappings[channel] = Mapping(channel, sign, column.removeprefix("-").strip())
    return list(mappings.values())


def merged(given: Sequence[Mapping], file: LogMapping, path: Path, cars: int) -> list[Mapping]:
    """An option replaces the file's entry for its channel, but keeps the scale and zero of the same column."""
    mappings = {}
    for name, source in file.columns.items():
        channel, sign = by_any_name(name) or name, -1.0 if source.reversed else 1.0
        if cause := beyond_train(channel, cars):
            raise InputError(f"{path}: columns.{name}: {cause}")
        mappings[channel] = Mapping(channel, sign, source.with_unit, source.scale, source.zero, str(path))
    for mapping in given:
        column = key(name_and_unit(mapping.column)[0])
        same = [each for each in mappings.values() if each.source and key(name_and_unit(each.column)[0]) == column]
        for each in same:
            del mappings[each.channel]
        mappings[mapping.channel] = mapping._replace(times=same[0].times, zero=same[0].zero) if same else mapping
    return list(mappings.values())


def _cause_against(channel: str, sign: float) -> str | None:
    return f"{channel} cannot be reversed" if kind_of(channel) in ("time", "date") and sign < 0 else None
