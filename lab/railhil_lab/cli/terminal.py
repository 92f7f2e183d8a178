"""What commands show a person. Nothing here reads markup, so users' text stays text."""

import contextlib
import itertools
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from railhil.model.expectations import FIGURES
from railhil_lab.report.figures import shown

_PLAIN_INTERVAL = 2.0  # s between lines of progress when there is no terminal


def say(text: str, style: str = "") -> None:
    Console(soft_wrap=True).print(Text(text, style))


def warn(text: str) -> None:
    """On standard error, so that it can come before JSON."""
    print(f"Warning: {text}", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    grid = Table(box=None, pad_edge=False, show_header=any(header))
    for title in header:
        grid.add_column(Text(title), overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 240).print(grid)


@contextlib.contextmanager
def progress_line(first: str, quiet: bool = False) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a line of progress on standard error."""
    console = Console(stderr=True)
    if quiet:
        yield lambda text: None
    elif console.is_terminal:
        with console.status(Text(first), refresh_per_second=5) as status:
            yield lambda text: status.update(Text(text))
    else:
        shown_at, subject = -_PLAIN_INTERVAL, ""

        def show(text: str) -> None:
            nonlocal shown_at, subject
            word = "".join(itertools.takewhile(str.isalpha, text))  # a line on a new subject need not wait
            if time.monotonic() - shown_at >= _PLAIN_INTERVAL or word != subject:
                shown_at, subject = time.monotonic(), word
                print(text, file=sys.stderr, flush=True)

        print(first, file=sys.stderr, flush=True)
        yield show


def figures(values: dict[str, Any], names: Iterable[str]) -> list[tuple[str, str]]:
    chosen = [FIGURES[name] for name in names]
    return [(f.label, shown(f, values[f.key])) for f in chosen if values[f.key] not in (None, [])]
