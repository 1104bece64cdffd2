"""Cells as numbers, with either decimal mark and any thousands mark."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import chain, compress, islice

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.table.cells import Cells, StoredNumber, Table
from heatbid.data.table.wording import counted, option, quoted
from heatbid.errors import InputError
from heatbid.limits import MAX_MAGNITUDE
from heatbid.problems import Problems

_BLANKS = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "n/e",
    "n/a",
    "n.a.",
    "k.a.",
    "missing",
    "na",
    "nan",
    "null",
    "none",
}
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
_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eE|{mark}]") for mark in _OTHER_MARK}
_FROM_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("+"), ord("9") + 1)}
_ANY_MARK = re.compile("[.,]")
# Only 1 to 3 digits, a mark and 3 digits can be read in two ways.
_MAY_PROVE = re.compile(r"[.,](?:(?!\d{3}(?:\0|$))|(?<=\d{4}.)|(?<![1-9].)(?<!\d\d.))")
_VOTES = 1000
# In any language: #DIV/0!, #NAME?, #VÆRDI!, #I/T, #NV, a column too narrow, and LibreOffice's.
_ERROR = re.compile(r"#(?:[^\W\d][\w/. ]*[!?]|\w[/.]\w\.?|NV|#+)|(?:Err|Fejl|Fehler):\d{3}", re.I)
# A value this many times its column's others is no likelier than a slip of the decimal mark.
_SUSPECT_RATIO = 100


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS or bool(_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_plain(cell)) for pattern in _PATTERNS.values())


def holds_numbers(cells: Cells) -> bool:
    """By its first cells. A column with nothing in it counts too."""
    filled = [cell for cell in set(cells.sample) if not is_blank(cell)]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def read_numbers(table: Table, column: int) -> Floats:
    """The column's values, NaN where blank. Anything else is an InputError."""
    cells = table.columns[column]
    mark = _decimal_mark(table, column)
    values = np.concatenate([[], *(_values(block, mark) for block in cells.blocks())])
    unread = ~(np.abs(values) <= MAX_MAGNITUDE)
    odd = set(compress(cells, unread.tolist())) if unread.any() else set()
    faults = {cell: _fault(cell, _value(cell, mark), mark) for cell in odd if not is_blank(cell)}
    if not (table.options and table.options.decimal):
        faults |= dict.fromkeys(_slips(cells, values, mark), _wrong_mark(mark))
    problems = Problems()
    problems.add_each(
        _records_of(cells, faults),
        lambda at: f"{table.where(at, column)}: {quoted(cells[at])} {faults[cells[at]]}",
    )
    problems.raise_any()
    if errors := _records_of(cells, set(filter(_ERROR.fullmatch, odd))):
        table.note(
            f"{quoted(table.header[column])} has {counted(len(errors), 'spreadsheet error')}, read "
            f"as blank, first {quoted(cells[errors[0]])} in row {table.rows[errors[0]]}."
        )
    return values


def _records_of(cells: Cells, wanted: Collection[str]) -> list[int]:
    return [record for record, cell in enumerate(cells) if cell in wanted] if wanted else []


def _values(cells: Sequence[str], mark: str) -> Floats:
    text = "|".join(cells)
    if not _NOT_PLAIN[mark].search(text) and text.count("|") < len(cells):
        with suppress(ValueError):
            filled = f"|{text.replace(mark, '.')}|".replace("||", "|nan|").replace("||", "|nan|")
            return np.loadtxt([filled[1:-1]], delimiter="|", ndmin=1)
    return np.array([_value(cell, mark) for cell in cells])


def _value(cell: str, mark: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    cell = _plain(cell)
    return float(cell.translate(_TO_PYTHON[mark])) if _PATTERNS[mark].fullmatch(cell) else math.nan


def _plain(cell: str) -> str:
    """With ordinary digits, and an accountant's (5) or 5- as -5."""
    cell = cell if cell.isascii() else cell.translate(_FROM_FULL_WIDTH)
    if cell.startswith("(") and cell.endswith(")"):
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell


def _fault(cell: str, value: float, mark: str) -> str:
    if math.isinf(value) or cell.lower().lstrip("+-") in ("inf", "infinity", "\u221e"):
        return "is infinite"
    if not math.isnan(value):
        return f"is beyond the limit of {MAX_MAGNITUDE:g}"
    return _wrong_mark(mark) if is_number(cell) else "is not a number"


def _wrong_mark(mark: str) -> str:
    return f"does not fit the decimal {_MARK_NAMES[mark]} of the other values"


def _slips(cells: Cells, values: Floats, mark: str) -> list[str]:
    """Cells like 4.857 among 4,922 and 5,02: a thousands mark, or more likely a slip."""
    if not cells.contains(re.compile(f"[{_OTHER_MARK[mark]}]")):
        return []
    decimals = np.abs(values[[mark in cell for cell in cells]])
    largest = decimals[decimals > 0].max(initial=0) or math.inf
    large = compress(cells, (np.abs(values) > _SUSPECT_RATIO * largest).tolist())
    return [cell for cell in large if _OTHER_MARK[mark] in cell and _is_doubtful(cell)]


def _marks_that_fit(cell: str) -> list[str]:
    if isinstance(cell, StoredNumber) or not ("." in cell or "," in cell):
        return []
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(_plain(cell))]


def _is_doubtful(cell: str) -> bool:
    return len(_marks_that_fit(cell)) > 1


def _proven_mark(*columns: Cells) -> str | None:
    """The decimal mark of most of the first cells that can be read in only one way."""
    cells = chain.from_iterable(cells for cells in columns if cells.contains(_MAY_PROVE))
    votes = list(islice((fit[0] for fit in map(_marks_that_fit, cells) if len(fit) == 1), _VOTES))
    return max(_PATTERNS, key=votes.count) if votes else None


def _decimal_mark(table: Table, column: int) -> str:
    cells = table.columns[column]
    given = table.options and table.options.decimal
    if not given and table.delimiter == "," and not table.has_commas_in_numbers:
        return "."
    if mark := _proven_mark(cells):
        if given and given != _MARK_NAMES[mark]:
            table.options_used.setdefault(
                "decimal",
                f"{table.name}: {quoted(table.header[column])} has decimal {_MARK_NAMES[mark]}s, "
                f"against {option(f'--decimal {given}', 'decimal')}; leave that out",
            )
        return mark
    marked = cells if cells.contains(_ANY_MARK) else ()
    doubtful = next((record for record, cell in enumerate(marked) if _is_doubtful(cell)), None)
    if doubtful is None:
        return "."
    mark = _proven_mark(*filter(holds_numbers, table.columns))
    # The command line gives its option to every file, also to one that is in no doubt.
    if given and not (mark == "." and table.delimiter == ","):
        table.options_used["decimal"] = None
        table.note(f"the decimal mark is a {given}, as given.")
        return "." if given == "point" else ","
    if mark:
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


def _reads_as_decimal_commas(cells: Sequence[str]) -> bool:
    # Beside a bare 987, the likelier reading of 1,012 is a thousand and twelve.
    return not any("." in cell or re.fullmatch(r"-?\d{3}", cell) for cell in cells)
