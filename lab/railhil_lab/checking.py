"""Tells what kind of file the user has, checks it, and says in a line what it holds."""

from pathlib import Path
from typing import get_args

from railhil.errors import InputError
from railhil.model import foreign
from railhil.model.base import Model
from railhil.model.document import Document, read_document
from railhil.model.iomap import IoMap
from railhil.model.loading import Kind, builtins, load_scenario, load_train, locate
from railhil.model.scenario import Scenario
from railhil.model.track import Track
from railhil.model.train import Train
from railhil_services.boards.wiring import load_plan


def checked(name: str, overrides: list[str], resolved: bool = False) -> Model | str:
    """A file in another project's format is only named, unless it has to be resolved."""
    kind: Kind = next((kind for kind in get_args(Kind) if name in builtins(kind)), "scenario")
    document = read_document(locate(kind, name, Path()))
    keys = set(document.data) if isinstance(document.data, dict) else set()
    if keys and foreign.kind_of(document):
        return _foreign(document, resolved)
    is_map, is_train = bool(keys & {"boards", "signals"}), bool(keys & {"vehicles", "formation"})
    is_track = "train" not in keys and bool(keys & {"sections", "gradient", "radius", "stops"})
    if not (is_map or is_train or is_track):
        return _scenario(name, overrides)
    if overrides:
        raise InputError(f"{name}: --set applies only to a scenario")
    return load_plan(name).map if is_map else load_train(name) if is_train else document.validate(Track)


def _foreign(document: Document, resolved: bool) -> Model | str:
    if not resolved:
        return foreign.check(document)
    return foreign.converted(document, "").validate(Train if foreign.kind_of(document) == "train" else Track)


def _scenario(name: str, overrides: list[str]) -> Scenario:
    scenario = load_scenario(name, overrides)
    if scenario.io and (cause := load_plan(scenario.io.map).cause_against(scenario)):
        raise InputError(cause)
    return scenario


def describe(model: Model | str) -> str:
    if isinstance(model, str):
        return model
    if isinstance(model, Scenario):
        return f"a valid scenario; its train has {_size(model.train)}"
    if isinstance(model, Train):
        return f"a valid train with {_size(model)}"
    if isinstance(model, IoMap):
        signals, hybrid = (sum(len(e.index) for e in model.signals if e.hybrid or every) for every in (True, False))
        return f"a valid I/O map with {signals} signals on {len(model.boards)} boards; {hybrid} are marked hybrid"
    assert isinstance(model, Track)
    return f"a valid track with {len(model.profile)} sections"


def _size(train: Train) -> str:
    cars = train.cars
    return f"{len(cars)} cars, {sum(car.axles for car in cars)} axles and {sum(car.mass for car in cars) / 1000:g} t"
