"""A page's tables as an Excel workbook: a sheet of contents, then a sheet for each."""

import io
from datetime import datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.writer.excel import ExcelWriter

from heatbid_client.report.content import Cell, Column, Numeral, Page, Table

_CREATOR = "heatbid"
_LONGEST_SHEET_NAME, _NARROWEST, _WIDEST = 31, 16, 70
_BOLD, _LINK = Font(bold=True), Font(underline="single", color="005F96")


def stored(cell: Cell) -> Cell:
    """A cell as a spreadsheet should hold it."""
    if isinstance(cell, Numeral):
        return cell.value
    return cell if cell is None or isinstance(cell, str) else round(float(cell), 6) + 0.0


def workbook(page: Page) -> bytes:
    book = Workbook()
    contents = book.active
    contents.title = "contents"
    rows = [(each.name[:_LONGEST_SHEET_NAME], each.title, each.note) for each in page.tables]
    columns = [Column("Sheet"), Column("Table"), Column("Note")]
    _fill(contents, Table("contents", "", columns, rows))
    for row, table in enumerate(page.tables, 2):
        sheet = book.create_sheet(table.name[:_LONGEST_SHEET_NAME])
        _fill(sheet, table)
        link = contents.cell(row, 1)
        link.hyperlink = Hyperlink(link.coordinate, location=f"'{sheet.title}'!A1")
        link.font = _LINK
    about = [page.study, page.title, page.subtitle]
    if summary := page.summary:
        about += [summary.headline, summary.certainty, *summary.warnings, *summary.notes]
    for row, line in enumerate(about, len(rows) + 3):
        _put(contents, row, 1, line)
    return _saved(book)


def is_someone_elses(path: Path) -> bool:
    """Whether a file is there that heatbid did not make."""
    try:
        with ZipFile(path) as archive:
            return f">{_CREATOR}<".encode() not in archive.read("docProps/core.xml")
    except (FileNotFoundError, NotADirectoryError):
        return False
    except (OSError, BadZipFile, KeyError):
        return True


def _fill(sheet: Any, table: Table) -> None:
    for place, column in enumerate(table.columns, 1):
        heading = _put(sheet, 1, place, column.heading)
        side = "left" if column.decimals is None else "right"
        heading.font, heading.alignment = _BOLD, Alignment(horizontal=side, wrap_text=True)
        cells = [stored(row[place - 1]) for row in table.rows]
        for row, cell in enumerate(cells, 2):
            written = _put(sheet, row, place, cell)
            if column.decimals is not None:
                written.number_format = f"#,##0.{'0' * column.decimals}".rstrip(".")
        width = max([_NARROWEST, *(len(cell) + 2 for cell in cells if isinstance(cell, str))])
        sheet.column_dimensions[get_column_letter(place)].width = min(width, _WIDEST)
    sheet.freeze_panes = "A2"


def _put(sheet: Any, row: int, column: int, value: Cell) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    if cell.data_type != "s":
        # It looked like a formula or an error. The prefix keeps it text when it is edited, too.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _saved(book: Any) -> bytes:
    """With no time of writing in it, so that equal results give equal bytes."""
    book.properties.creator = _CREATOR
    book.properties.created = book.properties.modified = datetime.fromisoformat("2000-01-01")
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return undated.getvalue()
