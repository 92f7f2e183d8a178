"""A campaign's folder: its definition, and for each shard a file that grows by a line a case."""

import contextlib
import os
import re
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from pydantic import ValidationError

from railhil.errors import InputError
from railhil.model.document import MAX_BYTES
from railhil.model.text import read_text
from railhil_lab.running.folders import lock
from railhil_lab.sweep.campaign import Campaign
from railhil_lab.sweep.definition import Sweep
from railhil_lab.sweep.records import Record

CSV, SUMMARY, PAGE = RESULTS = ("results.csv", "summary.json", "report.html")
_JOURNALS = "cases-*-of-*.jsonl"
_DISAGREE = "the case was run twice, with different results"
_INDEX_VARIABLE = "JOB_COMPLETION_INDEX"

Kind = TypeVar("Kind", bound=Campaign)


class Shard(NamedTuple):
    position: int = 0
    total: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        whole = text if "/" in text else f"{os.environ.get(_INDEX_VARIABLE, '')}/{text}"
        match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", whole)
        if match is None or int(match[1]) >= int(match[2]):
            raise InputError(f"--shard {text}: write I/N with I from 0 to N-1, or N with I in {_INDEX_VARIABLE}")
        return cls(int(match[1]), int(match[2]))

    def cases(self, sweep: Sweep) -> range:
        return range(self.position, sweep.size, self.total)


def definition_in(folder: Path, kind: type[Kind]) -> Kind:
    if not (path := folder / f"{kind.noun}.json").is_file():
        raise InputError(f"{folder}: holds no {kind.noun}")
    try:
        return kind.model_validate_json(read_text(path, MAX_BYTES))
    except ValidationError:
        raise InputError(f"{path}: damaged, or from another version of railhil") from None


def claim(folder: Path, campaign: Campaign) -> None:
    """Makes the folder this campaign's, unless it holds other results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in RESULTS if (folder / name).exists()]
        if not (path := folder / f"{campaign.noun}.json").exists():
            if taken:
                raise InputError(f"{folder}: already holds {taken[0]}; choose another --out")
            with replacing(path) as draft:
                draft.write_text(campaign.model_dump_json(indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else (error.strerror or "").lower()
        raise InputError(f"{folder}: {cause}") from None
    _require(folder, campaign)


def _require(folder: Path, campaign: Campaign) -> None:
    if differing := [name for name, value in definition_in(folder, type(campaign)) if value != getattr(campaign, name)]:
        what = ", ".join(name for name in differing if name != "contents") or "scenario, train, track or law files"
        raise InputError(f"{folder}: holds a different {campaign.noun} (other {what}); choose another folder")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a file to write, which takes the place of `path` once it is whole."""
    draft = path.with_name(f".unfinished-{uuid.uuid4().hex}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Appender:
    """Called with a record, it writes its line at once."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.confirm()

    def __call__(self, record: Record) -> None:
        self._file.write(record.model_dump_json().encode() + b"\n")
        self._file.flush()

    def confirm(self) -> None:
        self._confirmed = self._file.seek(0, os.SEEK_END)

    def withdraw(self, *, everything: bool = False) -> None:
        """Deletes the lines that were written since the last `confirm`."""
        self._file.truncate(0 if everything else self._confirmed)


@contextlib.contextmanager
def appending(folder: Path, campaign: Campaign, shard: Shard) -> Iterator[Appender]:
    with (folder / f"cases-{shard.position}-of-{shard.total}.jsonl").open("a+b") as file:
        lock(file.fileno(), f"{folder}: this {campaign.noun} is already running there")
        file.seek(0)
        file.truncate(file.read().rfind(b"\n") + 1)  # a torn last line
        yield Appender(file)


def records_in(folders: Sequence[Path], campaign: Campaign) -> dict[int, Record]:
    records: dict[int, Record] = {}
    fingerprint, size = campaign.fingerprint, campaign.size
    for path in _journals(folders):
        for line, text in enumerate(path.read_bytes().split(b"\n")[:-1], start=1):
            try:
                record = Record.model_validate_json(text)
            except ValidationError:
                raise InputError(f"{path}, line {line}: damaged; delete the line to run its case again") from None
            if record.sweep != fingerprint or not 0 <= record.case < size:
                raise InputError(f"{path}, line {line}: belongs to a different {campaign.noun}")
            records[record.case] = _either(records.get(record.case, record), record)
    return records


def _either(first: Record, second: Record) -> Record:
    """Of two records of one case, a pass never hides a failure."""
    if "crashed" in (first.status, second.status):
        return second if first.status == "crashed" else first
    if (first.status, first.digest) == (second.status, second.digest):
        return first
    kept = second if first.status == "passed" and second.status != "passed" else first
    return kept.model_copy(update={"warnings": list(dict.fromkeys([*(kept.warnings or ()), _DISAGREE]))})


def merged(folders: Sequence[Path]) -> tuple[Sweep, list[Record]]:
    """Every case, or an error that names the shards which lack some."""
    sweep = definition_in(folders[0], Sweep)
    for folder in folders[1:]:
        _require(folder, sweep)
    records = records_in(folders, sweep)
    if missing := [number for number in range(sweep.size) if number not in records]:
        totals = [int(match[1]) for path in _journals(folders) if (match := re.search(r"-([1-9]\d*)$", path.stem))]
        total = max(totals, default=1)
        shards = ", ".join(f"{index}/{total}" for index in sorted({number % total for number in missing}))
        raise InputError(f"{folders[0]}: lacks {len(missing)} of {sweep.size} cases; run or resume shard {shards}")
    return sweep, [records[number] for number in range(sweep.size)]


def _journals(folders: Sequence[Path]) -> list[Path]:
    return [path for folder in folders for path in sorted(folder.glob(_JOURNALS))]
