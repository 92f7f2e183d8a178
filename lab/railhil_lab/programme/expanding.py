"""From a programme and a train to one scenario for each run."""

import copy
import itertools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import PydanticCustomError

from railhil.errors import InputError
from railhil.model import units
from railhil.model.document import Document, Key
from railhil.model.doubts import doubts_about
from railhil.model.expectations import METRICS, Expectation, Figure
from railhil.model.loading import key_of, locate, put, read_named, scenario_from
from railhil.model.programme import Criterion, Programme
from railhil.model.scenario import Scenario
from railhil_lab.programme.adapting import Adapter, Lacking
from railhil_lab.sweep.definition import NEVER_ENDS

MOST_RUNS = 2000
_SPEED = "start.speed"


class Comparison(NamedTuple):
    """A criterion that a run cannot settle alone. With `times`, its limits are multiples of that case's figure."""

    figure: Figure
    minimum: float | None
    maximum: float | None
    times: str | None
    over: str
    reference: int | None = None  # the number of the run of that case


@dataclass(frozen=True)
class Run:
    case: str
    choices: dict[str, str]  # by the matrix's dimensions, in words
    scenario: Scenario
    comparisons: tuple[Comparison, ...]

    @property
    def name(self) -> str:
        return ", ".join([self.case, *self.choices.values()])


@dataclass
class Expansion:
    programme: Programme
    runs: list[Run] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # why, by name
    warnings: list[str] = field(default_factory=list)


class _Setting(NamedTuple):
    dotted: str
    value: Any
    place: Key


class _Choice(NamedTuple):
    dimension: str
    label: str  # empty where the value has to speak for itself
    settings: list[_Setting]


def expand(name: str | Path, overrides: Sequence[str] = ()) -> Expansion:
    return _Expander(locate("programme", name, Path()), overrides).expansion()


class _Expander:
    def __init__(self, path: Path, overrides: Sequence[str]) -> None:
        self._document, self._folder, self._overrides = read_named(path), path.parent, overrides
        if "cases" not in self._document.data and "train" in self._document.data:
            raise InputError(f"{path}: this is a scenario, not a programme; run it with `railhil run`")
        self._programme = self._document.validate(Programme)
        self._found = Expansion(self._programme, warnings=list(doubts_about(self._programme, self._document)))

    def expansion(self) -> Expansion:
        cases, found = self._programme.cases, self._found
        if sum(math.prod(map(len, case.matrix.values())) for case in cases.values()) > MOST_RUNS:
            raise self._document.error(("cases",), f"make more than the limit of {MOST_RUNS:,} runs")
        for case in cases:
            for choices in itertools.product(*self._dimensions(case)):
                self._add(case, choices)
        if not found.runs:
            raise self._document.error(("cases",), f"none can run: {next(iter(found.left_out.values()))}")
        found.runs = [
            replace(run, comparisons=tuple(self._bound(run, c) for c in run.comparisons)) for run in found.runs
        ]
        return found

    def _dimensions(self, case: str) -> list[list[_Choice]]:
        dimensions = []
        for name, choices in self._programme.cases[case].matrix.items():
            place = ("cases", case, "matrix", name)
            if isinstance(choices, dict):
                dimensions.append([_Choice(name, k, _settings(v, (*place, k))) for k, v in choices.items()])
            else:
                dimensions.append([_Choice(name, "", [_Setting(name, v, (*place, i))]) for i, v in enumerate(choices)])
        return dimensions

    def _add(self, case: str, choices: Sequence[_Choice]) -> None:
        settings = _settings(self._programme.cases[case].settings, ("cases", case, "set"))
        settings += [setting for choice in choices for setting in choice.settings]
        train, adapter = self._train(settings)
        try:
            adapter.require(self._programme.cases[case].needs)
            scenario, comparisons = self._resolved(case, train, settings, adapter)
        except Lacking as lack:
            self._found.left_out[", ".join([case, *filter(None, (choice.label for choice in choices))])] = str(lack)
            return
        self._warn_of_overridden(settings)
        labels = {c.dimension: c.label or _in_words(c.settings[0], scenario) for c in choices}
        run = Run(case, labels, scenario, comparisons)
        if any((other.case, other.scenario) == (case, scenario) for other in self._found.runs):
            return  # speeds above the train's have all become its top speed
        if any(other.name == run.name for other in self._found.runs):
            raise self._document.error(("cases", case), f"two runs would be called '{run.name}'; name the choices")
        self._found.runs.append(run)

    def _train(self, settings: list[_Setting]) -> tuple[Document, Adapter]:
        """A scenario of nothing but this run's train, which the rest may then ask about."""
        shared = self._part({key: value for key, value in self._programme.scenario.items() if key == "train"})
        for setting in settings:
            if setting.dotted == "train":
                self._put(shared, setting)
        overrides = [each for each in self._overrides if key_of(each).split(".")[0] == "train"]
        return shared, Adapter(scenario_from(shared, self._folder, overrides).train)

    def _resolved(
        self, case: str, train: Document, settings: list[_Setting], adapter: Adapter
    ) -> tuple[Scenario, tuple[Comparison, ...]]:
        source, programme = self._document, self._programme
        shared = {key: value for key, value in programme.scenario.items() if key != "train"}
        document = self._part(adapter.filled(shared, source, ("scenario",)))
        document.data["train"] = train.data["train"]
        document.places |= {key: place for key, place in train.places.items() if key[:1] == ("train",)}
        document.oddities |= train.oddities
        defaults = [
            each for each in _settings(programme.defaults, ("defaults",)) if _at(document.data, each.dotted) is None
        ]
        for setting in (*defaults, *settings):
            if setting.dotted != "train":
                self._put(document, setting._replace(value=adapter.filled(setting.value, source, setting.place)))

        comparisons = []
        for name, criterion in programme.criteria(case).items():
            place = ("cases", case, "expect", name) if name in programme.cases[case].expect else ("expect", name)
            limits = adapter.filled(criterion.model_dump(exclude_defaults=True), source, place)
            if criterion.times or criterion.over != "each":
                comparisons.append(self._comparison(name, Criterion.model_validate(limits), place))
            else:
                limits.pop("over", None)
                self._put(document, _Setting(f"expect.{name}", limits, place))
        document.data |= {"name": case, "description": programme.cases[case].description}
        scenario = scenario_from(document, self._folder, [each for each in self._overrides if key_of(each) != "train"])
        if scenario.until == "never":
            raise document.error(("until",), NEVER_ENDS)
        speed = max(min(scenario.start.speed, scenario.train.max_speed), -scenario.train.max_speed)
        doubts = tuple(doubt for doubt in scenario.doubts or () if f": {_SPEED}: " not in doubt) or None
        start = scenario.start.model_copy(update={"speed": speed})
        scenario = scenario.model_copy(update={"start": start, "doubts": doubts})
        # A limit that `--set` gives takes the place of the programme's.
        stated = {expectation.figure for expectation in scenario.expectations}
        return scenario, tuple(each for each in comparisons if each.figure not in stated)

    def _comparison(self, name: str, criterion: Criterion, place: Key) -> Comparison:
        try:
            if criterion.times and not (criterion.includes or criterion.excludes):
                low, high = (text and units.parse(text, "", "1.5") for text in (criterion.min, criterion.max))
                low, high = (bound if isinstance(bound, float) else None for bound in (low, high))
            else:
                _, _, low, high, _, _ = Expectation.of(name, criterion)
        except PydanticCustomError as error:
            raise self._document.error(place, error.message()) from None
        if low is not None and high is not None and low > high:
            raise self._document.error(place, "min is above max")
        return Comparison(METRICS[name], low, high, criterion.times, criterion.over)

    def _bound(self, run: Run, comparison: Comparison) -> Comparison:
        """Of the other case's runs, the one that this run agrees with on each dimension of their matrix."""
        if (case := comparison.times) is None:
            return comparison
        runs = {number: other for number, other in enumerate(self._found.runs) if other.case == case}
        matrix = self._programme.cases[case].matrix

        def agrees(other: Run, dimension: str) -> bool:
            if isinstance(matrix[dimension], dict):
                return run.choices.get(dimension) == other.choices[dimension]
            return bool(_value(run.scenario, dimension) == _value(other.scenario, dimension))

        matching = [number for number, other in runs.items() if all(agrees(other, each) for each in matrix)]
        if len(matching) != 1:
            known = "; ".join(other.name for other in runs.values()) or "none on this train"
            cause = f"'{run.name}' must agree with exactly one run of '{case}' on its matrix, whose runs are: {known}"
            raise self._document.error(("cases", run.case), cause)
        return comparison._replace(reference=matching[0])

    def _part(self, data: dict[str, Any]) -> Document:
        places = {key[1:]: place for key, place in self._document.places.items() if key[:1] == ("scenario",)}
        return Document({"format": 1} | copy.deepcopy(data), self._document.source, places)

    def _put(self, document: Document, setting: _Setting) -> None:
        place = self._document.places.get(setting.place, self._document.source)
        put(document, setting.dotted, copy.deepcopy(setting.value), place)

    def _warn_of_overridden(self, settings: list[_Setting]) -> None:
        for key in map(key_of, self._overrides):
            overridden = any(f"{each.dotted}.".startswith(f"{key}.") for each in settings)
            warning = f"--set {key} overrides what cases set, so they may not test what their names say."
            if overridden and key != "train" and warning not in self._found.warnings:
                self._found.warnings.append(warning)


def _settings(values: dict[str, Any], place: Key) -> list[_Setting]:
    return [_Setting(dotted, value, (*place, dotted)) for dotted, value in values.items()]


def _at(data: Any, dotted: str) -> Any:
    def inside(node: Any, part: str) -> Any:
        if isinstance(node, list):
            return node[int(part) if part.isdecimal() else 0] if len(node) > (part.isdecimal() and int(part)) else None
        return node.get(part) if isinstance(node, dict) else None

    return reduce(inside, dotted.split("."), data)


def _value(scenario: Scenario, dotted: str) -> Any:
    return _at(json.loads(scenario.to_json()), dotted)


def _in_words(setting: _Setting, scenario: Scenario) -> str:
    if setting.dotted == _SPEED:
        return f"{scenario.start.speed / units.KMH:.4g} km/h"
    value = setting.value if isinstance(setting.value, str) else json.dumps(setting.value, ensure_ascii=False)
    return f"{setting.dotted.rpartition('.')[2]} {value}"
