"""Tells what kind of file the user has, checks it, and says in a line what it holds."""

from pathlib import Path

from railhil.errors import InputError
from railhil.model.base import Model
from railhil.model.document import read_document
from railhil.model.loading import builtins, load_scenario, load_train, locate
from railhil.model.scenario import Scenario
from railhil.model.track import Track
from railhil.model.train import Train


def checked(name: str, overrides: list[str]) -> Model:
    document = read_document(locate("train" if name in builtins("train") else "scenario", name, Path()))
    keys = set(document.data) if isinstance(document.data, dict) else set()
    is_train, is_track = bool(keys & {"vehicles", "formation"}), bool(keys & {"sections", "gradient", "radius"})
    if "train" in keys or not (is_train or is_track):
        return load_scenario(name, overrides)
    if overrides:
        raise InputError(f"{name}: --set applies only to a scenario")
    return load_train(name) if is_train else document.validate(Track)


def describe(model: Model) -> str:
    if isinstance(model, Scenario):
        return f"a valid scenario; its train has {_size(model.train)}"
    if isinstance(model, Train):
        return f"a valid train with {_size(model)}"
    assert isinstance(model, Track)
    return f"a valid track with {len(model.profile)} sections"


def _size(train: Train) -> str:
    cars = train.cars
    return f"{len(cars)} cars, {sum(car.axles for car in cars)} axles and {sum(car.mass for car in cars) / 1000:g} t"
