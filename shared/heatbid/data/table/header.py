"""Finding the header among a file's first rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from heatbid.data.table.numbers import is_blank, is_number
from heatbid.data.table.stamps import is_time
from heatbid.errors import InputError
from heatbid.limits import MAX_PERIODS

ROWS_SEARCHED = 100
_MAX_COLUMNS = 1_000
_MAX_CELLS = 30_000_000
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kmg]?wh?|[mg]j|[°º]?c|[%$€£]|eur|dkk|utc|(\w{1,3}|[$€£])/\w{1,3}", re.IGNORECASE
)


class Row(NamedTuple):
    number: int
    cells: list[str]


class Header(NamedTuple):
    """Fields in the order that ranks one candidate above another."""

    times: bool
    """Whether times stand under it."""
    has_several_headings: bool
    records: int
    position: int


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_PERIODS, "rows"),
        (columns, _MAX_COLUMNS, "columns"),
        (rows * columns, _MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name}: has more than the limit of {limit:,} {what}")


def find_header(rows: Sequence[Row]) -> Header | None:
    """The row of words that has the most records straight under it."""
    sample = [row.cells[:_MAX_COLUMNS] for row in rows[:ROWS_SEARCHED]]
    wordy = [at for at, cells in enumerate(sample) if _is_wordy(cells)]
    candidates = []
    for at, stop in zip(wordy, [*wordy[1:], len(sample)], strict=False):
        timed = sum(any(map(is_time, cells)) for cells in sample[at + 1 : stop])
        several = sum(map(bool, sample[at])) > 1
        first_copy = sample.index(sample[at])
        candidates.append(Header(timed > 0, several, timed or stop - at - 1, first_copy))
    return max(candidates, key=lambda header: header[:-1], default=None)


def is_row_of_units(cells: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells if not is_blank(cell))


def _is_wordy(cells: Sequence[str]) -> bool:
    values = (is_time(cell) or is_number(cell) or is_blank(cell) for cell in cells if cell)
    return len(cells) > 1 and not any(values) and not is_row_of_units(cells)
