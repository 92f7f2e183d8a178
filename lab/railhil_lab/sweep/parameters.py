"""What `--grid` and `--random` say. Values stay YAML text, so that `--set` takes them unchanged."""

import re
from statistics import NormalDist
from typing import Literal

import yaml
from pydantic import BaseModel

from railhil.errors import InputError, suggestion
from railhil.model import units
from railhil.model.document import parse_document

_DISTRIBUTIONS = ("uniform", "normal", "choice")


class Parameter(BaseModel, frozen=True):
    key: str
    kind: Literal["grid", "uniform", "normal", "choice"]
    values: tuple[str, ...]

    def __str__(self) -> str:
        listed = ", ".join(self.values)
        if self.kind == "grid":
            return f"--grid {self.key}=[{listed}]"
        return f"--random {self.key}={self.kind}({listed})"

    def at(self, share: float) -> str:
        """The value below which this share of the distribution lies."""
        if self.kind in ("grid", "choice"):
            return self.values[int(share * len(self.values))]
        (first, second), unit = in_one_unit(self.values)
        if self.kind == "uniform":
            return f"{first + share * (second - first):.9g} {unit}".strip()
        return f"{NormalDist(first, second).inv_cdf(max(share, 1e-16)):.9g} {unit}".strip()


def in_one_unit(values: tuple[str, ...]) -> tuple[list[float], str]:
    """In the first unit that is stated. Raises ValueError unless all are quantities of one kind."""
    stated = (re.sub(r"^[-+]?[\d.,]+([eE][-+]?\d+)?\s*", "", units.normalise(value)) for value in values)
    unit = next(filter(None, stated), "")
    return [units.parse(value, unit, "80 km/h") for value in values], unit


def grid(option: str) -> Parameter:
    key, _, text = (part.strip() for part in option.partition("="))
    if not key or not text.startswith("["):
        raise InputError(f"--grid {option}: write it like 'start.speed=[80 km/h, 100 km/h]'")
    return Parameter(key=key, kind="grid", values=_items(text, f"--grid {option}"))


def distribution(option: str) -> Parameter:
    source = f"--random {option}"
    match = re.fullmatch(r"\s*([^=\s]+)\s*=\s*(\w+)\s*\((.*)\)\s*", option, re.DOTALL)
    if match is None:
        raise InputError(f"{source}: write it like 'start.speed=uniform(80 km/h, 110 km/h)'")
    key, kind, values = match[1], match[2], _items(f"[{match[3]}]", source)
    if kind not in _DISTRIBUTIONS:
        raise InputError(f"{source}: '{kind}' is not a distribution; {suggestion(kind, _DISTRIBUTIONS)}")
    if kind != "choice":
        if len(values) != 2:
            raise InputError(f"{source}: {kind} takes two quantities, written with decimal points")
        try:
            (first, second), _ = in_one_unit(values)
        except ValueError as error:
            raise InputError(f"{source}: {error}") from None
        if kind == "uniform" and second <= first:
            raise InputError(f"{source}: the second bound should be above the first")
        if kind == "normal" and second <= 0:
            raise InputError(f"{source}: the standard deviation should be above 0")
    return Parameter.model_validate({"key": key, "kind": kind, "values": values})


def _items(text: str, source: str) -> tuple[str, ...]:
    parse_document(text, source)  # for its limits and its messages
    try:
        node = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError:
        node = None
    if not isinstance(node, yaml.SequenceNode) or not node.value:
        raise InputError(f"{source}: needs one or more values, separated by commas")
    items = tuple(text[item.start_mark.index : item.end_mark.index] for item in node.value)
    if re.search(r"\d,\d", text) and re.search(r",\s", text) and not re.search(r"""["'{\[]""", text[1:]):
        raise InputError(f"{source}: a comma between digits is ambiguous; write a decimal point, or a space after it")
    return items
