"""From the files that a command was given to their episodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from railhil.errors import InputError
from railhil.model.document import Document, parse_document
from railhil.model.layout import Layout
from railhil.model.loading import read_reference
from railhil.model.train import Train
from railhil_lab.calibration.episodes import Episode, find_episodes
from railhil_lab.calibration.from_log import from_log
from railhil_lab.calibration.from_recording import from_recording
from railhil_lab.calibration.measured import PERIOD, GradientFrom, Measured
from railhil_lab.calibration.suspicions import examine
from railhil_lab.logs.opening import How, open_log
from railhil_lab.recording import Recording, is_recording

_SELDOM = 1.5  # s


@dataclass
class Tests:
    """Running tests of one train."""

    logs: list[Measured]
    episodes: list[Episode]

    @property
    def notes(self) -> list[str]:
        return self._told([log.notes for log in self.logs])

    @property
    def columns(self) -> list[str]:
        return self._told([log.columns for log in self.logs])

    @property
    def doubts(self) -> list[str]:
        return [f"{log.name}: {doubt}" for log in self.logs for doubt in log.doubts]

    @property
    def damaged(self) -> bool:
        return any(log.damaged for log in self.logs)

    def _told(self, by_log: list[list[str]]) -> list[str]:
        """What holds for every log is told once."""
        common = [line for line in by_log[0] if all(line in lines for lines in by_log)]
        named = zip(self.logs, by_log, strict=True)
        return common + [f"{log.name}: {line}" for log, lines in named for line in lines if line not in common]


def train_document(name: str | None, first_log: Path) -> Document:
    if name is not None:
        return read_reference("train", name, Path())
    if not is_recording(first_log):
        raise InputError(f"{first_log}: say which train it is from, with --train")
    return Document(parse_document(Recording(first_log).scenario.train.to_json(), "").data, f"{first_log}, its train")


def open_tests(paths: Sequence[Path], train: Train, how: How, progress: Callable[[str], None]) -> Tests:
    layout, tests = Layout(train), Tests([], [])
    if how != How(trust_signs=how.trust_signs) and all(map(is_recording, paths)):
        raise InputError(f"{paths[0]}: a recording takes none of the options for reading a log")
    for path in paths:
        name = path.name if path.name and sum(other.name == path.name for other in paths) == 1 else str(path)
        progress(f"Reading {name}")
        if is_recording(path):
            measured = from_recording(Recording(path), name, layout)
        else:
            measured = from_log(open_log(path, layout, PERIOD, how), name, layout)
        # The same stop twice would narrow the intervals, and predict itself when it is left out.
        if same := next((log for log in tests.logs if log.speed.tobytes() == measured.speed.tobytes()), None):
            raise InputError(f"{path}: holds the same run as {same.name}; give each run once")
        episodes = find_episodes(measured, layout)
        for episode in episodes:
            examine(episode)
        if any(episode.movement.gradient_from is GradientFrom.accelerometers for episode in episodes):
            cost = "A zero error of 0.01 m/s2 in them counts as 1 permille."
            measured.notes.append(f"There is no gradient: it is taken from the accelerometers and the speed. {cost}")
        if measured.sample_time > _SELDOM:
            measured.doubts.append(f"a sample every {measured.sample_time:.1f} s blurs the start of braking")
        if not episodes:
            measured.notes.append("It holds no brake application of 3 s from 7 km/h or more, and no long coasting.")
        tests.logs.append(measured)
        tests.episodes += episodes
    return tests
