"""An xlsx workbook, through openpyxl. A sheet is read as the text that a spreadsheet would save, row for row."""

import csv
import datetime
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from railhil.errors import InputError, suggestion
from railhil_lab.logs.columns import Wishes, channels_named
from railhil_lab.logs.formats.text import read_text
from railhil_lab.logs.formats.traces import damage_told
from railhil_lab.logs.log import Log
from railhil_lab.logs.table import HEAD_LINES


def read(path: Path, wishes: Wishes, period: float) -> Log:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as text:
        with damage_told(path, "xlsx"), path.open("rb") as file:
            if "xl/workbook.xml" not in zipfile.ZipFile(file).namelist():
                raise InputError(f"{path}: an archive, or a workbook that is not xlsx; unpack it, or save it as xlsx")
            sheets = {sheet.title: sheet for sheet in load_workbook(file, read_only=True, data_only=True).worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # many programs state them wrongly
            if wishes.sheet is not None and wishes.sheet not in sheets:
                raise InputError(f"{path}: no sheet '{wishes.sheet}'; {suggestion(wishes.sheet, sheets)}")
            title = wishes.sheet or max(sheets, key=lambda title: _promise(sheets[title], wishes))
            writer, width = csv.writer(text, lineterminator="\n"), 0
            for row in sheets[title].iter_rows():
                width = max(width, len(row))
                writer.writerow([*map(_text, row), *[""] * (width - len(row))])
        text.seek(0)
        log = read_text(text, path, wishes, period, line_word="row")
    if len(sheets) > 1 and wishes.sheet is None:
        log.notes.append(f"Only the sheet '{title}' was read, of {len(sheets)}; a --mapping file can name another.")
    return log


def _promise(sheet: Any, wishes: Wishes) -> tuple[bool, int, int]:
    """The sheet to read is a long one that names the most channels."""
    rows = list(sheet.iter_rows(max_row=HEAD_LINES, values_only=True))
    words = [cell for row in rows for cell in row if isinstance(cell, str)]
    filled = sum(any(isinstance(cell, int | float) for cell in row) for row in rows)
    return filled > HEAD_LINES / 5, len(channels_named(list(dict.fromkeys(words)), wishes.mappings)), filled


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return (datetime.datetime(2000, 1, 1) + value).isoformat(timespec="microseconds")
    if isinstance(value, int | float) and "%" in cell.number_format:
        return repr(100 * value)  # as it is shown
    return "" if value is None else " ".join(str(value).split())
