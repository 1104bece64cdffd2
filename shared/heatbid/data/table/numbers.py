"""Cells as numbers, with either decimal mark and any thousands mark."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.table.cells import StoredNumber, Table
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.limits import MAX_MAGNITUDE
from heatbid.problems import Problems

_BLANKS = {"", "-", "--", "\u2013", "\u2014", "n/e", "n/a", "#n/a", "na", "nan", "null", "none"}
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_MINUS_SIGNS = "\u2212\u2013"
_PATTERNS = {
    mark: re.compile(
        rf"[-+{_MINUS_SIGNS}]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_TO_PYTHON = {
    mark: str.maketrans(mark + _MINUS_SIGNS, ".--", other + _SPACERS)
    for mark, other in _OTHER_MARK.items()
}
# A value this many times its column's others is no likelier than a slip of the decimal mark.
_SUSPECT_RATIO = 100


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def read_numbers(table: Table, column: int) -> Floats:
    """The column's values, NaN where blank. Anything else is an InputError."""
    cells = table.columns[column]
    distinct = set(cells)
    mark = _decimal_mark(table, column, distinct)
    values = {cell: _value(cell, mark) for cell in distinct}
    faults = {
        cell: _fault(cell, value, mark)
        for cell, value in values.items()
        if not abs(value) <= MAX_MAGNITUDE and not is_blank(cell)
    }
    if not (table.options and table.options.decimal):
        faults |= dict.fromkeys(_slips(values, mark), _wrong_mark(mark))
    problems = Problems()
    problems.add_each(
        [record for record, cell in enumerate(cells) if cell in faults] if faults else [],
        lambda at: f"{table.where(at, column)}: {quoted(cells[at])} {faults[cells[at]]}",
    )
    problems.raise_any()
    return np.array([values[cell] for cell in cells], dtype=np.float64)


def _value(cell: str, mark: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    return float(cell.translate(_TO_PYTHON[mark])) if _PATTERNS[mark].fullmatch(cell) else math.nan


def _fault(cell: str, value: float, mark: str) -> str:
    if math.isinf(value) or cell.lower().lstrip("+-") in ("inf", "infinity", "\u221e"):
        return "is infinite"
    if not math.isnan(value):
        return f"is beyond the limit of {MAX_MAGNITUDE:g}"
    return _wrong_mark(mark) if is_number(cell) else "is not a number"


def _wrong_mark(mark: str) -> str:
    return f"does not fit the decimal {_MARK_NAMES[mark]} of the other values"


def _slips(values: dict[str, float], mark: str) -> list[str]:
    """Cells like 4.857 among 4,922 and 5,02: a thousands mark, or more likely a slip."""
    grouped = [cell for cell in values if _OTHER_MARK[mark] in cell and _is_doubtful(cell)]
    decimals = [abs(value) for cell, value in values.items() if mark in cell] if grouped else []
    largest = max((value for value in decimals if value > 0), default=math.inf)
    return [cell for cell in grouped if abs(values[cell]) > _SUSPECT_RATIO * largest]


def _marks_that_fit(cell: str) -> list[str]:
    if isinstance(cell, StoredNumber) or not ("." in cell or "," in cell):
        return []
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def _is_doubtful(cell: str) -> bool:
    return len(_marks_that_fit(cell)) > 1


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way."""
    votes = [marks[0] for marks in map(_marks_that_fit, cells) if len(marks) == 1]
    return max(_PATTERNS, key=votes.count) if votes else None


def _decimal_mark(table: Table, column: int, distinct: set[str]) -> str:
    if table.options and table.options.decimal:
        return "." if table.options.decimal == "point" else ","
    if table.delimiter == "," and not table.has_commas_in_numbers:
        return "."
    if mark := _proven_mark(distinct):
        return mark
    cells = table.columns[column]
    doubtful = next((record for record, cell in enumerate(cells) if _is_doubtful(cell)), None)
    if doubtful is None:
        return "."
    if mark := _proven_mark(_distinct_cells(table)):
        table.note(f"the decimal mark is a {_MARK_NAMES[mark]}, as other columns show.")
        return mark
    if table.delimiter == ";" and _reads_as_decimal_commas(cells):
        table.note("commas are read as decimal marks, as is usual between semicolons.")
        return ","
    advice = table.advice(
        "save the file with commas between cells and decimal points",
        option("--decimal point or --decimal comma", "decimal"),
    )
    raise InputError(
        f"{table.where(doubtful, column)}: the mark in {quoted(cells[doubtful])} may set off "
        f"decimals or thousands; {advice}"
    )


def _distinct_cells(table: Table) -> set[str]:
    return set().union(*table.columns)


def _reads_as_decimal_commas(cells: Sequence[str]) -> bool:
    # Beside a bare 987, the likelier reading of 1,012 is a thousand and twelve.
    return not any("." in cell or re.fullmatch(r"-?\d{3}", cell) for cell in cells)
