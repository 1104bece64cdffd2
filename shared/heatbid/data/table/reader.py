"""From a file's bytes to a Table."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile
from pathlib import Path

from heatbid.data.progress import tracked
from heatbid.data.table.cells import Cells, Table, TableOptions, in_blocks
from heatbid.data.table.delimited import csv_rows, find_delimiter
from heatbid.data.table.header import (
    MAX_COLUMNS,
    ROWS_SEARCHED,
    Row,
    check_size,
    find_header,
    is_row_of_units,
    joined_header,
    padded,
)
from heatbid.data.table.stamps import is_time
from heatbid.data.table.web_page import is_web_page, web_page_rows
from heatbid.data.table.wording import counted
from heatbid.data.table.workbook import is_workbook, workbook_rows
from heatbid.data.text import BLOCK_CHARACTERS, read_bytes, text_blocks
from heatbid.errors import InputError
from heatbid.limits import MAX_TABLE_BYTES
from heatbid.problems import Problems

TOTAL = re.compile(
    r"(grand |sub)?(totalt?|sum(me|ma)?|i ?alt|gesamt|average|avg|mean|gennemsnit|middel"
    r"|mittel(wert)?|min(imum)?|ma(x|ks)(imum)?|(off.?)?peak)\b",
    re.IGNORECASE,
)
_BYTES_PER_CELL = 8
_TAGS = (b"<tr", b"<td")


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    return parse_table(read_bytes(path, MAX_TABLE_BYTES), str(path), options)


def parse_table(content: bytes, name: str, options: TableOptions | None = None) -> Table:
    if is_workbook(content):
        rows = workbook_rows(content, name, options.sheet if options else None)
        return _table(rows, name, None, options)
    remaining = text_blocks(content, name)
    first = next(remaining, "")
    count, cells = len(content) // BLOCK_CHARACTERS + 1, len(content) // _BYTES_PER_CELL
    blocks = tracked(chain([first], remaining), f"Reading {name}", count, cells=cells)
    # Counted in the bytes, so that a file past the limits is refused before it is parsed.
    if is_web_page(first):
        _check_counts(name, *(content.count(tag) + content.count(tag.upper()) for tag in _TAGS))
        return _table(web_page_rows(blocks), name, None, options)
    delimiter = find_delimiter(first)
    lines = max(content.count(b"\n"), content.count(b"\r"))
    _check_counts(name, lines, lines + content.count(delimiter.encode()))
    return _table(csv_rows(blocks, delimiter, name), name, delimiter, options)


def _check_counts(name: str, rows: int, cells: int) -> None:
    """Leaves room for a title, and leaves the width to be judged without its empty cells."""
    check_size(name, rows - ROWS_SEARCHED, min(cells // max(rows, 1), MAX_COLUMNS))


def _table(
    rows: Iterator[Row], name: str, delimiter: str | None, options: TableOptions | None
) -> Table:
    top = list(islice(rows, ROWS_SEARCHED))
    check_size(name, 1, max((sum(map(bool, row.cells)) for row in top), default=0))
    found = find_header(top)
    if found is None:
        cause = "has no header row that names two or more columns" if top else "is empty"
        raise InputError(f"{name}: {cause}")
    title = [row.cells for row in top[: found.position]]
    (header_row, header), *below = top[found.position :]
    units = list(takewhile(is_row_of_units, (row.cells for row in below)))
    # A sheet's rows end at their last value, so the header may be shorter than those below.
    width = len(header) if delimiter else max(len(row.cells) for row in top)
    headings, groups = joined_header(title, padded(header, width), units)
    body = _Body(name, headings, [*title, header, *units], is_sheet=delimiter is None)
    body.read(chain(below, rows))
    if not body.rows:
        raise InputError(f"{name}: has no rows under its header in row {header_row}")
    return Table(
        name=name,
        header=headings,
        header_row=header_row,
        columns=body.columns,
        rows=body.rows,
        title=(*title, *body.remarks),
        groups=groups,
        delimiter=delimiter,
        options=options,
        notes=body.notes,
    )


class _Body:
    """Gathers the rows of values into columns, a block at a time."""

    def __init__(
        self, name: str, header: Sequence[str], above: list[list[str]], *, is_sheet: bool
    ) -> None:
        self._name, self._width = name, len(header)
        self._least_width = 0 if is_sheet else len(_trimmed(header))
        # Downloads pasted one after another repeat what stands above the values.
        self._repeated = {_trimmed(cells) for cells in above if not any(map(is_time, cells))}
        self._short: list[int] = []
        self.columns = tuple(Cells() for _ in header)
        self.rows = array("q")
        self.remarks: list[list[str]] = []
        self.notes: list[str] = []

    def read(self, rows: Iterable[Row]) -> None:
        for block in in_blocks(self._records(rows)):
            self.rows.extend(row.number for row in block)
            check_size(self._name, len(self.rows), self._width)
            for column, cells in zip(
                self.columns, zip(*self._even(block), strict=True), strict=True
            ):
                column.add_block(cells)
        if self._short:
            self.notes.append(
                f"{self._name}: cells missing from the end of {counted(len(self._short), 'row')} "
                f"are read as blank, first in row {self._short[0]}."
            )

    def _records(self, rows: Iterable[Row]) -> Iterator[Row]:
        """All but repeated headers, remarks, and a footer."""
        first_cells = {cells[0] for cells in self._repeated if cells}
        # Held back until it is known whether they end the file.
        last: list[Row] = []
        for row in rows:
            first = row.cells[0]
            if first in first_cells and _trimmed(row.cells) in self._repeated:
                continue
            if first.startswith("#") and not any(map(is_time, row.cells)):
                self.remarks += [row.cells][: ROWS_SEARCHED - len(self.remarks)]
                continue
            last.append(row)
            if len(last) > 2 * ROWS_SEARCHED:
                yield from last[:ROWS_SEARCHED]
                del last[:ROWS_SEARCHED]
        while len(last) > 1 and _is_footer(last[-1].cells):
            number, cells = last.pop()
            self.notes.append(f"{self._name}: row {number} is read as a footer, and left out.")
            self.remarks.append(cells)
        yield from last

    def _even(self, block: list[Row]) -> list[list[str]]:
        """The cells of each row, at the header's width."""
        width, problems = self._width, Problems()
        uneven = [row for row in block if len(row.cells) != width]
        problems.add_each(
            [row for row in uneven if self._least_width and any(row.cells[width:])],
            lambda row: (
                f"{self._name}, row {row.number}: has {len(row.cells)} cells under a header of "
                f"{width}; put quotes around a value that holds the delimiter"
            ),
        )
        problems.raise_any()
        self._short += [row.number for row in uneven if len(row.cells) < self._least_width]
        return [cells if len(cells) == width else padded(cells, width) for _, cells in block]


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(cells[: max((at for at, cell in enumerate(cells, 1) if cell), default=0)])


def _is_footer(cells: list[str]) -> bool:
    first, *others = filter(None, cells)
    if any(map(is_time, cells)):
        return False
    return bool(TOTAL.match(first)) or (not others and not first[0].isdigit())
