"""What a check may do to a log. Each of these leaves a note."""

from collections import defaultdict

import numpy as np

from railhil.model.layout import Layout
from railhil_lab.logs.log import Log
from railhil_lab.logs.motion import Motion


class Findings:
    def __init__(self, log: Log, layout: Layout, *, trust_signs: bool) -> None:
        self.log, self.layout, self.trust_signs = log, layout, trust_signs
        self._motion: Motion | None = None
        self._alike: dict[str, list[str]] = defaultdict(list)  # the channels for each sentence
        self._turned: list[str] = []

    @property
    def motion(self) -> Motion:
        """By the channels as they now are."""
        self._motion = self._motion or Motion(self.log, self.layout)
        return self._motion

    def note(self, channel: str, sentence: str) -> None:
        self._alike[sentence] += [channel] * (channel not in self._alike[sentence])
        self._motion = None

    def leave_out(self, channel: str, cause: str, rows: slice = slice(None)) -> None:
        log = self.log
        log.sensed()[channel][rows] = np.nan
        log.left_out += [channel] * (channel not in log.left_out)
        when = ""
        if channel in log.sensed():
            when = f" from {log.place(channel, rows.start)} to {log.place(channel, rows.stop - 1)}"
        self.note(channel, f"left out{when}, as {cause}")

    def turn(self, channel: str) -> None:
        if self.trust_signs:
            self.note(channel, "the sign looks reversed, but was kept as --trust-signs says")
        else:
            self.log.sensed()[channel] *= -1
            self._turned.append(channel)
            self._motion = None

    def doubt(self, cause: str, advice: str) -> None:
        self.log.doubts.append(cause)
        self.log.notes.append(f"{cause[0].upper()}{cause[1:]}: {advice}.")

    def write_notes(self) -> None:
        log = self.log
        log.notes += [f"{', '.join(channels)}: {sentence}." for sentence, channels in self._alike.items()]
        if turned := self._turned:
            options = " ".join(filter(None, map(log.reversals.get, turned)))
            log.notes.append(
                f"{', '.join(turned)}: reversed, and so turned round (tension, forwards and uphill are positive). "
                f"Confirm that with {options or '--column'}, or keep the signs with --trust-signs."
            )
        log.turned += self._turned
        self._alike, self._turned = defaultdict(list), []
