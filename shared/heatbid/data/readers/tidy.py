"""The tidy series CSV, and the notes that can travel inside it."""

import csv
import io
import math
import re
from collections.abc import Sequence
from itertools import zip_longest

from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.series import Series
from heatbid.data.table import Table

TIME = "time"
NOTE = "data_note"
_CURRENCY_NOTE = re.compile(r"Prices are in (\w+) per MWh\.")
_FORMULA_STARTS = ("=", "+", "-", "@")
_MOST_NOTES = 100


def series_csv(series: Series, notes: Sequence[str] = ()) -> str:
    """Numbers keep every digit. Notes fill the top of a last column, so it stays plain CSV."""
    times = [series.time(index).strftime(TIME_FORMAT) for index in range(len(series))]
    columns = {TIME: times} | {
        _escaped(name): ["" if math.isnan(value) else repr(value) for value in values.tolist()]
        for name, values in series.columns.items()
    }
    if notes:
        cells = [_escaped(note) for note in notes]
        columns[NOTE] = [*cells[: len(series) - 1], "\n".join(cells[len(series) - 1 :])]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip_longest(*columns.values(), fillvalue=""))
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
