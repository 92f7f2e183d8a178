"""The train file that `calibrate` writes."""

import copy
import os
import tempfile
from pathlib import Path
from typing import Any

from railhil.errors import InputError
from railhil.model.document import MAX_BYTES, Document, Key, parse_document
from railhil.model.text import read_text
from railhil.model.train import Train
from railhil_lab.calibration.calibrating import Calibration
from railhil_lab.calibration.parameters import TESTED
from railhil_lab.calibration.restating import restated

_DOUBT = "The calibration is in doubt: "


def fitted_text(original: Document, calibration: Calibration, logs: list[str]) -> str:
    """A value that an earlier calibration fitted, and this one leaves alone, keeps its mark."""
    data = copy.deepcopy(original.data)
    remarks: dict[Key, str] = {}
    data[TESTED], intervals = data.get(TESTED) or {}, data.pop("fitted", None) or {}
    for each in calibration.fitted:
        parameter = each.parameter
        low, high = parameter.at(each.low), parameter.at(each.high)
        for key, value in parameter.at(each.value).items():
            written, before = tuple(map(str, key)), parameter.keys[key][0]
            if value == low[key] == high[key]:  # a zero stays zero when its like are scaled
                continue
            span = [_typed(parameter.shown(bound[key], 4)) for bound in (low, high)]
            _put(data, written, _typed(parameter.shown(value, 4)))
            intervals[".".join(written)] = dict(zip(("low", "high"), span, strict=True))
            remarks[written] = f"fitted: {span[0]} to {span[1]}; it was {parameter.shown(before, 4)}"
    if not data[TESTED]:
        del data[TESTED]
    # They go where the report of every run with this train shows them.
    if doubts := [f"{_DOUBT}{doubt}" for doubt in calibration.doubts]:
        data["assumed"] = list(dict.fromkeys([*(data.get("assumed") or []), *doubts]))
    data["fitted"] = intervals

    header = [
        f"Fitted by `railhil calibrate` to {', '.join(logs)}. Intervals hold 95 %, for the masses in this file.",
        *calibration.tested_range,
        *(f"Left alone: {label}. That needs {needs}." for _, label, needs in calibration.left_alone),
    ]
    source = Path(original.source)
    old_text = read_text(source, MAX_BYTES) if original.places and source.is_file() else ""
    text = "".join(f"# {_printable(line)}\n" for line in header) + restated(data, original, old_text, remarks)
    parse_document(text, "the fitted train").validate(Train)
    return text


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _typed(shown: str) -> float | str:
    return shown if " " in shown else float(shown)


def _put(data: dict[str, Any], key: Key, value: float | str) -> None:
    for part in map(str, key[:-1]):
        data[part] = data.get(part) or {}
        data = data[part]
    data[str(key[-1])] = value


def check_target(target: Path, inputs: list[Path], *, overwrite: bool) -> None:
    """Before the fit, so that nobody waits for a refusal."""
    if target.is_dir():
        raise InputError(f"{target}: is a folder; --out names the train file to write, like fitted.yaml")
    if target.suffix.lower() == ".json":
        raise InputError(f"{target}: the fitted train is YAML; name it like {target.with_suffix('.yaml').name}")
    if target.exists():
        read = [file for path in inputs for file in (path.iterdir() if path.is_dir() else [path]) if file.exists()]
        if any(map(target.samefile, read)):
            raise InputError(f"{target}: is one of the inputs, which are never replaced; choose another --out")
        if not target.is_file():
            raise InputError(f"{target}: not a regular file; choose another --out")
        if not overwrite:
            raise InputError(f"{target}: already exists; choose another --out, or add --overwrite")
    try:
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{target}: {(error.strerror or 'cannot be written').lower()}") from None


def write_whole(target: Path, text: str) -> None:
    """What was there stays until its successor is complete."""
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_name(f".unfinished-{os.getpid()}.yaml")
    try:
        unfinished.write_text(text, encoding="utf-8", errors="replace")
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
