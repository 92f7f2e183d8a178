"""Whether what was read is the whole of a run."""

from collections.abc import Iterable, Iterator

from railhil_lab.recording import DAMAGE, GAP
from railhil_lab.recording.ticks import Ending, Item, Tick

INCOMPLETE = 3  # the exit status, as for a run whose recording lacks ticks
_MOST_GAPS = 3  # that are named


class Evidence:
    """Passes a run's items on. Once they have all been read, `flaws` says what they lacked."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._items = items
        self.flaws: list[str] = []

    def __iter__(self) -> Iterator[Item]:
        damage, gaps, partial = [], [], []
        ticks = seen = 0
        for item in self._items:
            if isinstance(item, Tick):
                seen += 1
                if item.state is None or item.actuation is None:
                    partial.append(item.index)
            elif isinstance(item, Ending):
                ticks = item.ticks
            elif item.kind == DAMAGE:
                damage.append(item.text)
            elif item.kind == GAP and item.role == "recorder":
                gaps.append(item.text)
            yield item
        self.flaws = [*damage, *gaps[:_MOST_GAPS]]
        if len(gaps) > _MOST_GAPS:
            self.flaws.append(f"the recording has {len(gaps) - _MOST_GAPS} more gaps")
        # Beyond the run's last tick the plant runs on alone.
        if partial := [index for index in partial if index < ticks]:
            self.flaws.append(f"the state or the actuation is missing on {len(partial)} ticks, from tick {partial[0]}")
        if not seen and not self.flaws:
            self.flaws.append("the recording holds no tick")
