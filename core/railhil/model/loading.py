"""From a name or a path, and `--set` overrides, to a checked scenario."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic_core import PydanticCustomError

from railhil.errors import InputError, SpellingError, suggestion
from railhil.model import foreign
from railhil.model.document import Document, Key, Valid, error_kind, parse_document, read_named, with_keys
from railhil.model.doubts import doubts_about
from railhil.model.profile_file import read_profile
from railhil.model.punctuation import FREE_TEXT
from railhil.model.reach import out_of_reach
from railhil.model.scenario import Scenario
from railhil.model.train import Train

BUILTIN = Path(__file__).parent.parent / "builtin"

Kind = Literal["scenario", "train", "track", "map", "programme"]
_REFERENCES: tuple[Kind, ...] = ("train", "track")


def builtins(kind: Kind) -> dict[str, Path]:
    return {path.stem: path for path in sorted((BUILTIN / f"{kind}s").glob("*.yaml"))}


def locate(kind: Kind, name: str | Path, folder: Path | None) -> Path:
    """A file relative to `folder`, or else a built-in. With no folder, files are off limits."""
    known = builtins(kind)
    path = None if folder is None else folder / Path(name).expanduser()
    if path is not None and path.is_file():
        return path
    if str(name) in known:
        return known[str(name)]
    if path is not None and (path.suffix or len(Path(name).parts) > 1 or not known):
        raise SpellingError(f"{path}: {'is a folder' if path.is_dir() else 'no such file'}")
    raise SpellingError(f"'{name}' is neither a file nor a built-in {kind}; {suggestion(name, known)}")


def load_train(name: str | Path) -> Train:
    return read_reference("train", str(name), Path()).validate(Train)


def doubts_about_train(name: str | Path) -> tuple[str, ...]:
    """For a command that takes a train without a scenario."""
    document = read_reference("train", str(name), Path())
    return doubts_about(document.validate(Train), document)


def read_reference(kind: Kind, name: str, folder: Path | None) -> Document:
    """A train or a track, in our format whatever the file's. FILE#ID picks one of several in a railtoolkit file."""
    chosen = ""
    if folder is not None and not (folder / name).is_file():
        name, _, chosen = name.partition("#")
    document = read_named(locate(kind, name, folder))
    if (found := foreign.kind_of(document)) not in (None, kind):
        raise document.error((), f"holds a {found}, not a {kind}")
    return foreign.converted(document, chosen) if found else document


def load_scenario(name: str | Path, overrides: Iterable[str] = ()) -> Scenario:
    """Each override is `dotted.key=YAML value`. A path in one is relative to the working folder."""
    path = locate("scenario", name, Path())
    return scenario_from(read_named(path), path.parent, overrides)


def scenario_from(document: Document, folder: Path, overrides: Iterable[str] = ()) -> Scenario:
    """It changes the document, which afterwards holds its train and its track, and the overrides."""
    scenario = _resolve(document, folder, list(overrides))
    doubts = doubts_about(scenario, document) or None
    return scenario if doubts == scenario.doubts else scenario.model_copy(update={"doubts": doubts})


def parse_scenario(text: str, source: str = "scenario", overrides: Iterable[str] = ()) -> Scenario:
    """A scenario from another process. It cannot name files, and keeps the doubts that it came with."""
    return _resolve(with_keys(parse_document(text, source)), None, list(overrides))


def key_of(override: str) -> str:
    return override.partition("=")[0].strip()


def _resolve(document: Document, folder: Path | None, overrides: list[str]) -> Scenario:
    replaced = {key_of(override) for override in overrides}
    _expand(document, folder, [kind for kind in _REFERENCES if kind not in replaced])
    for override in overrides:
        _override(document, override)
        _expand(document, Path(), [kind for kind in _REFERENCES if key_of(override) == kind])
    _read_profiles(document, folder, replaced)
    io = document.data.get("io")
    if folder is not None and isinstance(io, dict) and isinstance(name := io.get("map"), str):
        try:
            found = locate("map", name, Path() if replaced & {"io", "io.map"} else folder)
        except InputError as error:
            raise document.error(("io", "map"), str(error), type(error)) from None
        io["map"] = name if found == builtins("map").get(name) else str(found.resolve())
    scenario = document.validate(Scenario)
    try:
        scenario.expectations  # noqa: B018 - here, not in the model, so that services need not load pint
    except PydanticCustomError as error:
        raise document.error((error.context or {})["place"], error.message(), error_kind(error.type)) from None
    if hopeless := out_of_reach(scenario):
        raise document.error(*hopeless)
    return scenario


def _expand(document: Document, folder: Path | None, kinds: list[Kind]) -> None:
    for kind in kinds:
        if isinstance(name := document.data.get(kind), str):
            try:
                referred = read_reference(kind, name, folder)
            except InputError as error:
                raise document.error((kind,), str(error), type(error)) from None
            document.graft(kind, referred)


def _read_profiles(document: Document, folder: Path | None, replaced: set[str]) -> None:
    """Puts the points of each profile in place of its file's name. Where files are off limits, the model refuses it."""
    if folder is None:
        return
    for key, stretch in _stretches(document.data):
        if isinstance(name := stretch.get("profile"), str):
            overridden = any(".".join(map(str, key[:depth])) in replaced for depth in range(1, len(key) + 1))
            try:
                points = read_profile((Path() if overridden else folder) / Path(name).expanduser())
            except InputError as error:
                raise document.error(key, str(error), type(error)) from None
            stretch["profile"] = [[f"{position!r} m", friction] for position, friction in points]


def _stretches(data: dict[str, Any]) -> Iterator[tuple[Key, dict[str, Any]]]:
    """Those of the rail and of the faults' rails, as they were written, each with the key of its profile."""
    for holder, keys in [((), data), *_mappings(("faults",), data.get("faults"))]:
        for key, stretch in _mappings((*holder, "rail"), keys.get("rail")):
            yield (*key, "profile"), stretch


def _mappings(key: Key, node: Any) -> list[tuple[Key, dict[str, Any]]]:
    items = [((*key, index), item) for index, item in enumerate(node)] if isinstance(node, list) else [(key, node)]
    return [(inner, item) for inner, item in items if isinstance(item, dict)]


def _override(document: Document, override: str) -> None:
    dotted, equals, text = override.partition("=")
    source = f"--set {override}"
    if not equals or not all(dotted.strip().split(".")):
        raise InputError(f"{source}: write it as KEY=VALUE, like start.speed='80 km/h'")
    dotted = dotted.strip()
    # Free text is read as it would be after its key in a file, where it may hold a colon.
    free = dotted.rpartition(".")[2] in FREE_TEXT and "\n" not in text
    given = parse_document(f"name: {text}" if free else text, source)
    key = put(document, dotted, given.data["name"] if free else given.data, source)
    document.oddities |= {(*key, *inner[1 if free else 0 :]): oddity for inner, oddity in given.oddities.items()}


def put(document: Document, dotted: str, value: Any, source: str) -> Key:
    """Sets one key of a scenario, and gives it back. An error in the value will name `source`."""
    parts = dotted.split(".")
    node: Any = document.data
    key: Key = ()
    for depth, part in enumerate(parts, start=1):
        index = _index(node, part, source)
        key = (*key, index)
        if depth == len(parts):
            node[index] = value
        elif (node.get(index) if isinstance(node, dict) else node[index]) is None:
            node[index] = [] if parts[depth].isdecimal() else {}
            document.places[key] = source
        elif isinstance(node[index], str) and "rail" in key[-2:] and (index == "rail" or isinstance(index, int)):
            node[index] = {"condition": node[index]}  # a stretch's short form
        node = node[index]
    document.places = {inner: place for inner, place in document.places.items() if inner[: len(key)] != key}
    document.oddities = {inner: odd for inner, odd in document.oddities.items() if inner[: len(key)] != key}
    document.places[key] = source
    return key


def _index(node: Any, part: str, source: str) -> str | int:
    """In a list, an index from 0; the first free one adds an item."""
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"{source}: '{node}' has no key '{part}' inside it")
    if not part.isdecimal() or int(part) > len(node):
        raise InputError(f"{source}: '{part}' should be a position in a list, from 0 to {len(node)}")
    if int(part) == len(node):
        node.append(None)
    return int(part)


def load_settings(model: type[Valid], overrides: Iterable[str]) -> Valid:
    """A model's defaults, changed by overrides."""
    document = Document({}, "--set")
    for override in overrides:
        _override(document, override)
    return document.validate(model)
