"""Tells what kind of file the user has, checks it, and says in a line what it holds."""

from pathlib import Path
from typing import NamedTuple, get_args

from pydantic import Field

from railhil.errors import InputError, suggestion
from railhil.model import foreign
from railhil.model.base import Model
from railhil.model.binding import Binding
from railhil.model.document import Document
from railhil.model.doubts import doubts_about
from railhil.model.iomap import IoMap
from railhil.model.layout import Layout
from railhil.model.loading import Kind, builtins, load_scenario, locate, read_named, scenario_from
from railhil.model.programme import Programme
from railhil.model.scenario import Scenario
from railhil.model.track import Track
from railhil.model.train import Train
from railhil_lab.logs.mapping import LogMapping
from railhil_lab.programme.expanding import expand
from railhil_services.boards.wiring import load_plan

_TELLING_KEYS = {  # the first match decides, and a map too may name a train
    "binding": {"fmu"},
    "programme": {"cases"},
    "map": {"boards", "signals"},
    "scenario": {"train"},
    "train": {"vehicles", "formation"},
    "track": {"sections", "gradient", "radius", "speed_limit", "curve_resistance", "stops"},
    "mapping": {"columns", "ignore", "period", "encoding", "decimal", "sheet"},
}


class Examined(NamedTuple):
    model: Model | str
    warnings: tuple[str, ...] = ()


def checked(name: str, overrides: list[str], resolved: bool = False) -> Model | str:
    return examined(name, overrides, resolved=resolved).model


def examined(name: str, overrides: list[str], *, resolved: bool = False) -> Examined:
    """A file in another project's format is only named, unless it has to be resolved or FILE#ID picks from it."""
    if Path(name).suffix.lower() == ".fmu":
        return _fmu(name, overrides)
    file, _, chosen = (name, "", "") if Path(name).is_file() else name.partition("#")
    document = read_named(_located(file))
    kind = foreign.kind_of(document) or _kind_by_keys(document)
    if kind == "scenario":
        return _scenario(name, overrides)
    if kind == "binding":
        return _fmu(name, overrides)
    if kind == "programme":
        return _programme(name, overrides)
    if overrides:
        raise InputError(f"{name}: --set applies only to a scenario, a programme or an FMU")
    if kind == "map":
        plan = load_plan(name)
        return Examined(plan.map, plan.warnings)
    if kind == "mapping":
        mapping = document.validate(LogMapping)
        return Examined(mapping, doubts_about(mapping, document))
    if foreign.kind_of(document):
        if not (resolved or chosen):
            return Examined(foreign.check(document))
        document = foreign.converted(document, chosen)
    model: Model = document.validate(Train if kind == "train" else Track)
    return Examined(model, doubts_about(model, document))


def _located(name: str) -> Path:
    kinds = {builtin: kind for kind in get_args(Kind) for builtin in builtins(kind)}
    if name.replace("-", "").isalnum() and name not in kinds and not Path(name).exists():
        raise InputError(f"'{name}' is neither a file nor a built-in; {suggestion(name, kinds)}")
    return locate(kinds.get(name, "scenario"), name, Path())


def _kind_by_keys(document: Document) -> str:
    return next((kind for kind, keys in _TELLING_KEYS.items() if keys & set(document.data)), "scenario")


def _scenario(name: str, overrides: list[str]) -> Examined:
    scenario = load_scenario(name, overrides)
    plan = load_plan(scenario.io.map) if scenario.io else None
    if plan and (cause := plan.cause_against(scenario)):
        raise InputError(cause)
    warnings = (*(scenario.doubts or ()), *(plan.warnings if plan else ()))
    return Examined(scenario.model_copy(update={"doubts": None}), warnings)


class CheckedFmu(Binding):
    summary: str = Field(exclude=True)


def _fmu(name: str, overrides: list[str]) -> Examined:
    """`--set` takes a scenario's keys, such as `train` and `rate`. Nothing of the FMU is run."""
    from railhil.fmu.bound import BoundFmu
    from railhil.fmu.fitting import Fitting
    from railhil.fmu.law import in_words
    from railhil.fmu.library import require_library

    bound = BoundFmu(name)
    require_library(bound.fmu)
    binding, warnings = bound.binding, bound.warnings
    summary = f"a valid {bound.role} FMU, not yet held against a train; name one with --set train=TRAIN"
    if binding.train or overrides:
        document = Document({"format": 1} | ({"train": binding.train} if binding.train else {}), name)
        nominal = scenario_from(document, bound.folder, overrides).nominal
        fitting = Fitting(
            bound, Layout(nominal.train), nominal.period_of(bound.role), getattr(nominal.control, bound.role).parameters
        )
        summary, warnings = f"a valid {bound.role} FMU for {nominal.train.name}: {in_words(fitting)}", fitting.warnings
    return Examined(CheckedFmu.model_construct(**dict(binding), summary=summary), tuple(warnings))


def _programme(name: str, overrides: list[str]) -> Examined:
    expansion = expand(name, overrides)
    doubts = (doubt for run in expansion.runs for doubt in run.scenario.doubts or ())
    return Examined(expansion.programme, tuple(dict.fromkeys((*expansion.warnings, *doubts))))


def describe(model: Model | str) -> str:
    if isinstance(model, str):
        return model
    if isinstance(model, Scenario):
        return f"a valid scenario; its train has {_size(model.train)}"
    if isinstance(model, CheckedFmu):
        return model.summary
    if isinstance(model, Programme):
        return f"a valid programme of {_counted(len(model.cases), 'case')}"
    if isinstance(model, LogMapping):
        return f"a valid mapping of {_counted(len(model.columns), 'column')} for test logs"
    if isinstance(model, Train):
        return f"a valid train with {_size(model)}"
    if isinstance(model, IoMap):
        signals, hybrid = (sum(len(e.index) for e in model.signals if e.hybrid or every) for every in (True, False))
        wired = f"{_counted(signals, 'signal')} on {_counted(len(model.boards), 'board')}"
        return f"a valid I/O map with {wired}; {hybrid} marked hybrid"
    assert isinstance(model, Track)
    return f"a valid track with {_counted(len(model.profile), 'section')}"


def _size(train: Train) -> str:
    cars = train.cars
    axles, mass = sum(car.axles for car in cars), sum(car.mass for car in cars)
    return f"{_counted(len(cars), 'car')}, {axles} axles and {mass / 1000:g} t"


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"
