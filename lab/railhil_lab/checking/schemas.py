"""JSON Schemas for editors. They describe files as people write them, short forms included."""

from typing import Any

from railhil.model.base import Model
from railhil.model.binding import Binding
from railhil.model.expectations import FIGURES, METRICS
from railhil.model.iomap import IoMap
from railhil.model.programme import Programme
from railhil.model.scenario import Scenario
from railhil.model.track import Track
from railhil.model.train import Train
from railhil_lab.logs.mapping import LogMapping

MODELS: dict[str, type[Model]] = {
    "scenario": Scenario,
    "train": Train,
    "track": Track,
    "map": IoMap,
    "programme": Programme,
    "binding": Binding,
    "mapping": LogMapping,
}

_TEXT = {"type": "string"}
_QUANTITY = {"type": ["string", "number"]}
_STRETCH = {"anyOf": [{"$ref": "#/$defs/Stretch"}, _TEXT]}
_RAIL = {"anyOf": [*_STRETCH["anyOf"], {"type": "array", "items": _STRETCH}]}
# What the models accept besides their own types.
_ALSO: dict[tuple[str, str], dict[str, Any]] = {
    ("Scenario", "train"): _TEXT,
    ("Scenario", "track"): _TEXT,
    ("Scenario", "rail"): _RAIL,
    ("Scenario", "driver"): {"const": "fastest"},
    ("Fault", "rail"): _RAIL,
    ("Train", "formation"): {"type": "array", "items": {"anyOf": [{"$ref": "#/$defs/Group"}, _TEXT]}},
    **{
        ("Binding", key): {
            "type": "object",
            "additionalProperties": {"type": ["string", "number", "boolean", "object", "null"]},
        }
        for key in ("inputs", "outputs")
    },
    ("LogMapping", "columns"): {
        "type": "object",
        "additionalProperties": {"anyOf": [{"$ref": "#/$defs/Source"}, _TEXT]},
    },
    ("Vehicle", "link_height"): _TEXT,
    ("Entry", "range"): {"type": "array", "items": _QUANTITY},
    **{("Entry", key): _QUANTITY for key in ("index", "scale", "offset", "safe")},
    **{(name, key): _QUANTITY for name in ("Limits", "Criterion") for key in ("min", "max")},
}


def schema(kind: str) -> dict[str, Any]:
    root = MODELS[kind].model_json_schema(by_alias=True)
    for name, model in {root["title"]: root, **root.get("$defs", {})}.items():
        for key, field in model.get("properties", {}).items():
            field.pop("title", None)
            if isinstance(field.get("default"), float):
                del field["default"]  # it is in SI, and an editor would insert it without its unit
            if (name, key) in _ALSO:
                model["properties"][key] = {"anyOf": [field, _ALSO[name, key]]}
    if kind == "scenario":
        root["properties"]["expect"]["propertyNames"] = {"enum": sorted({*FIGURES, *(f.key for f in FIGURES.values())})}
    if kind == "programme":
        for keyed in (
            *map(root["properties"].get, ("expect", "findings")),
            root["$defs"]["Case"]["properties"]["expect"],
        ):
            keyed["propertyNames"] = {"enum": sorted(METRICS)}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root}
