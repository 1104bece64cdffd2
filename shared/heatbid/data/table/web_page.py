"""The rows of a table in HTML or in Excel's XML, which many sites offer under the name .xls."""

import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser

from heatbid.data.table.cells import StoredNumber
from heatbid.data.table.header import MAX_COLUMNS, Row

_MARKUP = re.compile(r"\s*<[?!a-z]", re.IGNORECASE)
_ROW_TAGS, _CELL_TAGS = ("tr", "row"), ("td", "th", "cell")
_TEXT_TAGS = ("caption", "title", "p", "div", "h1", "h2", "h3", "h4", "table", "body")


def is_web_page(text: str) -> bool:
    return bool(_MARKUP.match(text))


def web_page_rows(blocks: Iterable[str]) -> Iterator[Row]:
    """Text outside the table comes as rows of one cell, as a title does in a CSV."""
    parser = _TableParser()
    for block in blocks:
        parser.feed(block)
        yield from parser.rows
        parser.rows.clear()
    parser.close()
    parser.end_row()
    yield from parser.rows


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._number = 0
        self._cells: list[str] = []
        self._text: list[str] = []
        self._open_cell: dict[str, str | None] | None = None
        # By column: a cell that spans rows, and the last row that it reaches.
        self._spanning: dict[int, tuple[str, int]] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _CELL_TAGS:
            self._end_cell()
            self._text.clear()
            self._open_cell = dict(attrs)
        elif tag == "data" and self._open_cell is not None:
            self._open_cell |= attrs
        elif tag == "br":
            self._text.append(" ")
        else:
            self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELL_TAGS:
            self._end_cell()
        elif tag in _ROW_TAGS or (tag in _TEXT_TAGS and self._open_cell is None):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("script", "style"):
            self._text.append(data)

    def end_row(self) -> None:
        self._end_cell()
        cells, self._cells = self._cells or [self._taken_text()], []
        if any(cells):
            self._number += 1
            self.rows.append(Row(self._number, cells))

    def _end_cell(self) -> None:
        if (cell := self._open_cell) is None:
            return
        self._open_cell, text, cells = None, self._taken_text(), self._cells
        while (above := self._spanning.get(len(cells))) and above[1] > self._number:
            cells.append(above[0])
        cells += [""] * (_count(cell, "ss:index") - 1 - len(cells))
        if (height := _count(cell, "rowspan")) > 1:
            self._spanning[len(cells)] = text, self._number + height
        is_stored = cell.get("ss:type") == "Number" and re.fullmatch(r"-?\d+(\.\d+)?", text)
        cells.append(StoredNumber(text) if is_stored else text)
        if len(cells) <= MAX_COLUMNS:
            cells += [""] * max(_count(cell, "colspan") - 1, _count(cell, "ss:mergeacross"))

    def _taken_text(self) -> str:
        text, self._text = " ".join("".join(self._text).split()), []
        return text


def _count(attributes: dict[str, str | None], name: str) -> int:
    value = attributes.get(name) or ""
    return min(int(value[:9]), MAX_COLUMNS) if value.isdecimal() else 0
