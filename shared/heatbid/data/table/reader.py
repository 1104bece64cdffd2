"""From a file's bytes to a Table."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path

from heatbid.data.table.cells import Table, TableOptions
from heatbid.data.table.header import (
    ROWS_SEARCHED,
    Row,
    check_size,
    find_header,
    is_row_of_units,
)
from heatbid.data.table.numbers import is_blank
from heatbid.data.table.stamps import is_time
from heatbid.data.table.wording import counted
from heatbid.data.table.workbook import is_workbook, workbook_rows
from heatbid.data.text import decode, read_bytes
from heatbid.errors import InputError
from heatbid.limits import MAX_TABLE_BYTES
from heatbid.problems import Problems

_DELIMITERS = ",;\t|"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;\t|\n])')
_TOTAL = re.compile(
    r"(grand )?(totalt?|sum|i alt|average|mean|gennemsnit|min|max)\b", re.IGNORECASE
)


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    return parse_table(read_bytes(path, MAX_TABLE_BYTES), str(path), options)


def parse_table(content: bytes, name: str, options: TableOptions | None = None) -> Table:
    if is_workbook(content):
        rows = workbook_rows(content, name, options.sheet if options else None)
        return _table(rows, name, None, options)
    text = _SPACE_AFTER_QUOTE.sub('"', _INVISIBLE.sub("", decode(content, name)))
    line_count = text.count("\n")
    check_size(name, line_count, max(map(text.count, _DELIMITERS)) // (line_count + 1))
    lines = [line + "\n" for line in text.split("\n")]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(lines, candidate))
    rows = list(_csv_rows(lines, delimiter))
    if rows and not rows[-1].cells:
        raise InputError(f"{name}, row {rows[-1].number}: a quotation mark is never closed")
    return _table(rows, name, delimiter, options)


def _fit(lines: Sequence[str], delimiter: str) -> tuple[int, ...]:
    rows = list(islice(_csv_rows(lines, delimiter), ROWS_SEARCHED))
    header = find_header(rows)
    return (*header[:-1], len(rows[header.position].cells)) if header else ()


def _csv_rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """The rows that hold anything. One with no cells means that an open quote took the rest."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (lines_read := reader.line_num) < len(lines):
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error:
            if reader.line_num > lines_read + 1:
                yield Row(lines_read + 1, [])
                return
            # Stray quotes are harmless in a title, and are reported where a value is due.
            cells = [cell.strip() for cell in lines[lines_read].split(delimiter)]
        if any(cells):
            yield Row(lines_read + 1, cells)


def _table(
    rows: list[Row], name: str, delimiter: str | None, options: TableOptions | None
) -> Table:
    found = find_header(rows)
    if found is None:
        cause = "has no header row that names two or more columns" if rows else "is empty"
        raise InputError(f"{name}: {cause}")
    title = [row.cells for row in rows[: found.position]]
    header_row, header = rows[found.position]
    body = rows[found.position + 1 :]
    # Downloads pasted one after another repeat what stands above the values.
    repeated = {tuple(cells) for cells in (*title, header) if not any(map(is_time, cells))}
    if body and is_row_of_units(units := body[0].cells):
        repeated.add(tuple(units))
        header = [_with_unit(*pair) for pair in zip_longest(header, units, fillvalue="")]
    body = [row for row in body if tuple(row.cells) not in repeated and not _is_remark(row)]
    notes = []
    while len(body) > 1 and _is_footer(body[-1].cells):
        notes.append(f"{name}: row {body.pop().number} is read as a footer, and left out.")
    if not body:
        raise InputError(f"{name}: has no rows under its header in row {header_row}")
    check_size(name, len(body), len(header))
    notes += _make_even(body, header, name)
    return Table(
        name=name,
        header=tuple(" ".join(heading.split()) for heading in header),
        header_row=header_row,
        columns=tuple(zip(*(row.cells for row in body), strict=True)),
        rows=[row.number for row in body],
        title=tuple(title),
        delimiter=delimiter,
        options=options,
        notes=notes,
    )


def _with_unit(heading: str, unit: str) -> str:
    bare = unit.strip("()[]")
    return (
        heading
        if is_blank(bare) or heading.endswith((f"({bare})", f"[{bare}]"))
        else f"{heading} ({bare})"
    )


def _is_remark(row: Row) -> bool:
    return row.cells[0].startswith("#") and not any(map(is_time, row.cells))


def _is_footer(cells: list[str]) -> bool:
    first, *others = filter(None, cells)
    if any(map(is_time, cells)):
        return False
    return bool(_TOTAL.match(first)) or (not others and not first[0].isdigit())


def _make_even(body: list[Row], header: list[str], name: str) -> list[str]:
    """Gives each row the header's width, and returns a note of any that fell short."""
    width = len(header)
    problems = Problems()
    problems.add_each(
        [row for row in body if any(row.cells[width:])],
        lambda row: (
            f"{name}, row {row.number}: has {len(row.cells)} cells under a header of {width}; "
            "does a value hold the mark that parts the cells?"
        ),
    )
    problems.raise_any()
    named = max(at for at, heading in enumerate(header, 1) if heading)
    short = [row.number for row in body if len(row.cells) < named]
    for _, cells in body:
        if len(cells) != width:
            cells[:] = (cells + [""] * width)[:width]
    if not short:
        return []
    return [
        f"{name}: cells missing from the end of {counted(len(short), 'row')} are read as blank, "
        f"first in row {short[0]}."
    ]
