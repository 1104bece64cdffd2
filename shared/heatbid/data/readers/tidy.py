"""The tidy series CSV, and the notes that can travel inside it."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import UTC
from itertools import chain, repeat

import numpy as np
from pydantic_core import to_json

from heatbid.data.progress import tracked
from heatbid.data.series import Series
from heatbid.data.table import Table
from heatbid.data.table.cells import BLOCK_ROWS

TIME = "time"
NOTE = "data_note"
_CURRENCY_NOTE = re.compile(r"Prices are in (\w+) per MWh\.")
_FORMULA_STARTS = ("=", "+", "-", "@")
_MOST_NOTES = 100


def series_csv(series: Series, notes: Sequence[str] = ()) -> str:
    """Numbers keep every digit. Notes fill the top of a last column, so it stays plain CSV."""
    header = [TIME, *map(_escaped, series.columns), *([NOTE] if notes else [])]
    cells = [_escaped(note) for note in notes]
    cells = [*cells[: len(series) - 1], "\n".join(cells[len(series) - 1 :])]
    # What follows each row's numbers.
    endings = (
        chain((_csv_row("", cell) for cell in cells), repeat(",\n")) if notes else repeat("\n")
    )
    blocks = [_csv_row(*header)]
    start = np.datetime64(series.start.astimezone(UTC).replace(tzinfo=None), "s")
    firsts, size = range(0, len(series), BLOCK_ROWS), len(series) * len(header)
    for first in tracked(firsts, "Writing the series", len(firsts), cells=size):
        rows = np.arange(first, min(first + BLOCK_ROWS, len(series)))
        times = np.datetime_as_string(start + rows * 60 * series.period_minutes, timezone="UTC")
        values = np.column_stack([column[rows] for column in series.columns.values()])
        # JSON has the same shortest digits as repr, and is written several times as fast.
        numbers = to_json(values.astype(float).tolist()).decode()[2:-2].replace("NaN", "")
        blocks.append("".join(map("{},{}{}".format, times.tolist(), numbers.split("],["), endings)))
    return "".join(blocks)


def _csv_row(*cells: str) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def currency_note(currency: str) -> str:
    return f"Prices are in {currency} per MWh."


def carried_notes(table: Table) -> tuple[list[str], str | None]:
    """The notes that a file carries, and the currency if one of them names it."""
    column = table.find(NOTE)
    cells = dict.fromkeys(table.columns[column]) if column is not None else {}
    notes, currency = [], None
    for line in (line for cell in cells for line in cell.splitlines()):
        if match := _CURRENCY_NOTE.fullmatch(line):
            currency = match[1]
        else:
            notes.append("".join(filter(str.isprintable, unescaped(line))))
    return notes[:_MOST_NOTES], currency


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def _escaped(text: str) -> str:
    """Text that no spreadsheet will run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
