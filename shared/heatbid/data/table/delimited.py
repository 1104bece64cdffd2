"""The rows of a CSV, whatever its delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from heatbid.data.table.header import MAX_COLUMNS, ROWS_SEARCHED, Row, check_size, find_header
from heatbid.errors import InputError

_DELIMITERS = ",;\t|"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;\t|\n])')


def find_delimiter(first_block: str) -> str:
    """The one that gives the likeliest header."""

    def fit(delimiter: str) -> tuple[int, ...]:
        rows: list[Row] = []
        with suppress(InputError):
            rows += islice(csv_rows([first_block], delimiter, ""), ROWS_SEARCHED)
        header = find_header(rows)
        return (*header[:-1], len(rows[header.position].cells)) if header else ()

    return max(_DELIMITERS, key=lambda delimiter: (fit(delimiter), first_block.count(delimiter)))


def csv_rows(blocks: Iterable[str], delimiter: str, name: str) -> Iterator[Row]:
    """The rows that hold anything."""
    line = ""

    def lines() -> Iterator[str]:
        nonlocal line
        for block in blocks:
            text = block if block.isascii() else _INVISIBLE.sub("", block)
            for line in _SPACE_AFTER_QUOTE.sub('"', text).removesuffix("\n").split("\n"):
                if len(line) > MAX_COLUMNS and line.count(delimiter) > MAX_COLUMNS:
                    # A sheet that is formatted to its edge is saved with every empty cell.
                    line = line.rstrip(delimiter) + delimiter
                    check_size(name, 1, line.count(delimiter) // 2)
                yield line + "\n"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader, None)
        except csv.Error:
            if reader.line_num > number or line.count('"') == 1:
                raise InputError(
                    f"{name}, row {number}: a quotation mark is never closed"
                ) from None
            # Stray quotes are harmless in a title, and are reported where a value is due.
            cells = line.split(delimiter)
        if cells is None:
            return
        if any(cells := list(map(str.strip, cells))):
            yield Row(number, cells)
