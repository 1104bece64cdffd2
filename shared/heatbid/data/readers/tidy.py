"""The tidy series CSV, and the notes that can travel inside it."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC
from itertools import zip_longest

import numpy as np

from heatbid.arrays import Floats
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
    header = [TIME, *map(_escaped, series.columns)]
    cells = [_escaped(note) for note in notes]
    cells = [*cells[: len(series) - 1], "\n".join(cells[len(series) - 1 :])]
    blocks = [_csv([[*header, NOTE] if notes else header])]
    start = np.datetime64(series.start.astimezone(UTC).replace(tzinfo=None), "s")
    firsts, size = range(0, len(series), BLOCK_ROWS), len(series) * len(header)
    for first in tracked(firsts, "Writing the series", len(firsts), cells=size):
        rows = slice(first, min(first + BLOCK_ROWS, len(series)))
        times = start + np.arange(rows.start, rows.stop) * 60 * series.period_minutes
        columns = [np.datetime_as_string(times, timezone="UTC").tolist()]
        columns += [_numbers(values[rows]) for values in series.columns.values()]
        blocks.append(_csv(zip_longest(*columns, *[cells[rows]] * bool(notes), fillvalue="")))
    return "".join(blocks)


def _numbers(values: Floats) -> list[str]:
    return ["" if math.isnan(value) else repr(value) for value in values.tolist()]


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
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
