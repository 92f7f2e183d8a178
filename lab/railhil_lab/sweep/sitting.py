"""One go at a campaign: it takes up what the folder holds, and adds the cases that are lacking."""

import contextlib
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from railhil.errors import InputError
from railhil_lab.sweep import journal
from railhil_lab.sweep.campaign import Campaign
from railhil_lab.sweep.records import Record

_WATCHING_SHARE = 0.02  # of the time, spent on making sure that no file has changed
_WHOLE = journal.Shard()

Outcomes = Generator[tuple[int, Record | Exception], None, None]


@dataclass
class Sitting:
    campaign: Campaign
    done: dict[int, Record]
    total: int
    append: journal.Appender
    progress: Callable[[str], None]
    interrupted: Callable[[], bool]

    def lacking(self, numbers: Iterable[int]) -> list[int]:
        return [number for number in numbers if number not in self.done]

    def collect(self, numbers: Sequence[int], outcomes: Outcomes) -> None:
        """Each outcome comes with its case's position in `numbers`."""
        failures, next_look = sum(record.status != "passed" for record in self.done.values()), 0.0
        with contextlib.closing(outcomes):
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    if self.interrupted():
                        break
                    verdict, name = f"CRASHED: {type(outcome).__name__}: {outcome}", self.campaign.fingerprint
                    outcome = Record(sweep=name, case=numbers[index], status="crashed", verdict=verdict)
                self.append(outcome)
                self.done[outcome.case] = outcome
                failures += outcome.status != "passed"
                self.progress(f"{len(self.done)} of {self.total} cases, {failures} not passed")
                if (began := time.monotonic()) >= next_look:
                    self._confirm()
                    next_look = began + (time.monotonic() - began) / _WATCHING_SHARE
        self._confirm()

    def _confirm(self) -> None:
        """Cases read the files afresh, so an edit on the way would mix two experiments."""
        with contextlib.suppress(InputError, OSError):
            if not self.campaign.files_changed():
                self.append.confirm()
                return
        self.append.withdraw()
        raise InputError(
            f"a scenario, train, track or law file changed during the {self.campaign.noun}; "
            "undo that and the same command resumes, or choose another --out"
        )


@contextlib.contextmanager
def resumed(
    campaign: Campaign,
    folder: Path,
    wanted: range,
    progress: Callable[[str], None],
    interrupted: Callable[[], bool],
    shard: journal.Shard = _WHOLE,
) -> Iterator[Sitting]:
    journal.claim(folder, campaign)
    with journal.appending(folder, campaign, shard) as append:
        known = journal.records_in([folder], campaign)
        # A crash may have been the machine's doing, so it gets another try.
        done = {number: record for number, record in known.items() if number in wanted and record.status != "crashed"}
        yield Sitting(campaign, done, len(wanted), append, progress, interrupted)
