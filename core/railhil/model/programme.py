"""A test programme: cases that are variations of one scenario, and what each must achieve."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.errors import suggestion
from railhil.model.base import Format, Model, misspelt, problem
from railhil.model.expectations import METRICS, Limits

Settings = dict[str, Any]  # by dotted keys of a scenario, as `--set` has them
Need = Literal["motor", "regeneration", "sanders", "brake_pipe", "independent_brake"]
# A list gives the values of the key that names it. A mapping names each choice, which may set several keys.
Dimension = Annotated[tuple[Any, ...] | dict[str, Settings], Field(min_length=1)]


class Criterion(Limits):
    times: str | None = None  # a case; the limits are then multiples of its figure
    over: Literal["each", "mean"] = "each"  # of the runs that the case's matrix makes


class Case(Model):
    description: str = ""
    needs: tuple[Need, ...] = ()  # a train without these leaves the case out
    settings: Settings = Field(default_factory=dict, alias="set")
    matrix: dict[str, Dimension] = Field(default_factory=dict)
    expect: dict[str, Criterion | None] = Field(default_factory=dict)  # None lifts one of the programme's

    @model_validator(mode="before")
    @classmethod
    def _dimensions(cls, data: Any) -> Any:
        """In words of our own, because pydantic would tell of both alternatives."""
        matrix = data.get("matrix") if isinstance(data, dict) else None
        for name, choices in matrix.items() if isinstance(matrix, dict) else ():
            named = isinstance(choices, dict) and all(isinstance(choice, dict) for choice in choices.values())
            if not (choices and (named or isinstance(choices, list))):
                raise problem("should be a list of values, or names that each hold keys to set", "matrix", name)
        return {} if data is None else data


class Programme(Model):
    format: Format
    name: str = "programme"
    description: str = ""
    scenario: dict[str, Any]  # what all cases start from
    defaults: Settings = Field(default_factory=dict)  # set only where the scenario or its train says nothing
    expect: dict[str, Criterion] = Field(default_factory=dict)  # of every case
    findings: dict[str, str] = Field(default_factory=dict)  # by figure: what it means to miss its limit
    cases: Annotated[dict[str, Case], Field(min_length=1)]

    def criteria(self, case: str) -> dict[str, Criterion]:
        merged = self.expect | self.cases[case].expect
        return {name: criterion for name, criterion in merged.items() if criterion and criterion.times != case}

    @model_validator(mode="after")
    def _refers_to_what_exists(self) -> Self:
        for name in self.findings:
            _check_figure(name, "findings")
        lists: list[tuple[tuple[str, ...], Mapping[str, Criterion | None]]] = [(("expect",), self.expect)]
        lists += [(("cases", name, "expect"), case.expect) for name, case in self.cases.items()]
        for place, criteria in lists:
            for name, criterion in criteria.items():
                _check_figure(name, *place)
                if criterion:
                    self._check_criterion(name, criterion, (*place, name))
        for name in self.cases:
            if not self.criteria(name) and not self._is_reference(name):
                raise problem("has no criterion, so it could not fail; give it `expect`", "cases", name)
        return self

    def _check_criterion(self, name: str, criterion: Criterion, place: tuple[str, ...]) -> None:
        if METRICS[name].key.endswith(("_axles", "_cars")) and (criterion.times or criterion.over == "mean"):
            raise problem("a list of axles or cars takes neither `times` nor `over`", *place)
        if (other := criterion.times) is None:
            return
        if other not in self.cases:
            raise misspelt(f"no case is called '{other}'; {suggestion(other, self.cases)}", *place, "times")
        if place[:2] == ("cases", other) or any(each.times for each in self.criteria(other).values()):
            raise problem(f"'{other}' cannot be a reference, because it refers to a case itself", *place, "times")

    def _is_reference(self, case: str) -> bool:
        return any(criterion.times == case for name in self.cases for criterion in self.criteria(name).values())


def _check_figure(name: str, *place: str) -> None:
    if name not in METRICS:
        raise misspelt(f"is not a figure; {suggestion(name, METRICS)}", *place, name)
