"""Finding the header among a file's first rows."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from heatbid.data.table.numbers import is_blank, is_number
from heatbid.data.table.stamps import is_time
from heatbid.errors import InputError
from heatbid.limits import MAX_PERIODS

ROWS_SEARCHED = 100
MAX_COLUMNS = 1_000
MAX_CELLS = 30_000_000
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kmg]?wh?|[mg]j|(?:[°º]|deg ?)?[cfk]|[%$€£]|eur|dkk|sek|nok|m[3³]|kn|mph"
    r"|(?:\w{1,4}\.?|[$€£])(?:(?: ?/ ?| per | pr\.? )\w{1,3}){1,2}"
    r"|(?:utc|gmt)(?:[-+][\d:]+)?|[cewm]es?[tz](?:/[cewm]es[tz])?|europe/\w+",
    re.IGNORECASE,
)
_METER_NUMBER = re.compile(r"\d{6,}")
_YEAR_MONTH_DAY = re.compile(r"(?:^| )(?:19|20)\d\d \d\d? \d\d? ")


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
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name}: has more than the limit of {limit:,} {what}")


def find_header(rows: Sequence[Row]) -> Header | None:
    """The row of words that has the most records straight under it."""
    sample = [row.cells[:MAX_COLUMNS] for row in rows[:ROWS_SEARCHED]]
    wordy = [at for at, cells in enumerate(sample) if _is_wordy(cells)]
    candidates = []
    for at, stop in zip(wordy, [*wordy[1:], len(sample)], strict=False):
        timed = sum(map(_has_a_time, sample[at + 1 : stop]))
        several = sum(map(bool, sample[at])) > 1
        first_copy = sample.index(sample[at])
        candidates.append(Header(timed > 0, several, timed or stop - at - 1, first_copy))
    return max(candidates, key=lambda header: header[:-1], default=None)


def is_row_of_units(cells: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells if not is_blank(cell))


def joined_header(
    above: Sequence[Sequence[str]], header: Sequence[str], units: Sequence[Sequence[str]]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Each column's heading with its unit, and the group that the rows above put it in."""
    headings, groups = list(header), [""] * len(header)
    for row in takewhile(_is_part_of_header, reversed(above)):
        label = ""
        for at, cell in enumerate(padded(row, len(header))):
            # A merged cell is saved in its first column alone.
            label = cell or ("" if _UNIT.fullmatch(label) or row[0] else label)
            if cell and is_row_of_units([headings[at]]) and not _UNIT.fullmatch(cell):
                headings[at] = _with_unit(cell, headings[at])
            else:
                groups[at] = f"{label} {groups[at]}"
    for row in units:
        headings = list(map(_with_unit, headings, padded(row, len(header))))
    return tuple(map(_single_spaced, headings)), tuple(map(_single_spaced, groups))


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells[:width], *[""] * (width - len(cells))]


def _single_spaced(text: str) -> str:
    return " ".join(text.split())


def _with_unit(heading: str, unit: str) -> str:
    bare = unit.strip("()[]")
    is_said = is_blank(bare) or heading.endswith((f"({bare})", f"[{bare}]"))
    return heading if is_said else f"{heading} ({bare})"


def _is_part_of_header(cells: Sequence[str]) -> bool:
    return any(cells[1:]) and not any(is_time(cell) or is_number(cell) for cell in cells)


def _has_a_time(cells: Sequence[str]) -> bool:
    return any(map(is_time, cells)) or bool(_YEAR_MONTH_DAY.search(" ".join(cells)))


def _is_wordy(cells: Sequence[str]) -> bool:
    # A column may be headed with its meter's number.
    words = [cell for cell in cells if cell and not _METER_NUMBER.fullmatch(cell)]
    values = any(map(is_time, cells)) or any(is_number(cell) or is_blank(cell) for cell in words)
    return len(cells) > 1 and not values and not is_row_of_units(words)
