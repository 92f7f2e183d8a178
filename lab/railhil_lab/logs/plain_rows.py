"""Reads a chunk of lines at NumPy's speed, if each is a plain row of data."""

from collections.abc import Sequence

import numpy as np

from railhil_lab.logs.table import Table, is_comment, split

_STAMP_CHARACTERS = 64
_SWAP_MARKS = str.maketrans(".,", ",.")


def plain_columns(lines: Sequence[str], table: Table, least: int, texts: Sequence[int]) -> dict[int, np.ndarray] | None:
    """The table's numeric columns and those in `texts`, by position. A row needs `least` cells."""
    width, named = len(split(lines[0], table.delimiter)), len(table.headings)
    text, delimiter = "".join(lines), table.delimiter
    if width < least or ("#" in text and any(map(is_comment, lines))):
        return None
    kinds = ["U1" if position < named else "U4" for position in range(width)]
    for column in table.numeric:
        kinds[column.position] = "f8"
    for position in texts:
        kinds[position] = f"U{_STAMP_CHARACTERS}"
    if table.decimal == ",":  # Swapped, not replaced, so that a stray point fails to parse.
        text, delimiter = text.translate(_SWAP_MARKS), delimiter.translate(_SWAP_MARKS)
    dtype = np.dtype([(str(position), kind) for position, kind in enumerate(kinds)])
    rows = _load(text, delimiter, dtype)
    if rows is None:
        rows = _load(_fill_empty_cells(text, delimiter), delimiter, dtype)
    if rows is None or len(rows) != len(lines):
        return None
    if not all(np.isin(rows[str(spare)], ["", "nan"]).all() for spare in range(named, width)):
        return None
    columns = {column.position: rows[str(column.position)] for column in table.numeric}
    if any(np.isinf(values).any() for values in columns.values()):
        return None
    for position in texts:
        cells = rows[str(position)]
        columns[position] = np.array([c.translate(_SWAP_MARKS) for c in cells]) if table.decimal == "," else cells
    return columns


def _fill_empty_cells(text: str, delimiter: str) -> str:
    for _ in range(2):  # Neighbouring empty cells share a delimiter, so one pass fills every other one.
        text = text.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
    return text.replace(f"{delimiter}\n", f"{delimiter}nan\n")


def _load(text: str, delimiter: str, dtype: np.dtype) -> np.ndarray | None:
    try:
        return np.loadtxt(text.split("\n"), dtype=dtype, delimiter=delimiter, comments=None, quotechar='"', ndmin=1)
    except ValueError:
        return None
