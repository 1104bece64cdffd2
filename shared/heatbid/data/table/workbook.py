"""The rows of an xlsx workbook, as text."""

import warnings
import zipfile
from datetime import datetime, time, timedelta
from io import BytesIO
from typing import Any

from heatbid.data.table.cells import StoredNumber
from heatbid.data.table.header import Row, check_size, find_header
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.limits import MAX_TABLE_BYTES

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def workbook_rows(content: bytes, name: str, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one that holds a table of times."""
    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{name}: is an old .xls or a locked workbook; save it as .xlsx or CSV")
    try:
        sheets = _sheets(content, name)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in openpyxl, zipfile, zlib or the XML parser, each in its way.
        raise InputError(f"{name}: is not an xlsx workbook that can be read ({error})") from None
    if sheet is None:
        fitting = [
            title for title, rows in sheets.items() if (found := find_header(rows)) and found.times
        ]
    else:
        fitting = [title for title in sheets if title.casefold() == sheet.casefold()]
    if len(fitting) == 1:
        return sheets[fitting[0]]
    if sheet is None and not fitting:
        return next(iter(sheets.values()), [])
    cause = "holds several tables" if sheet is None else f"has no sheet {quoted(sheet)}"
    raise InputError(
        f"{name}: {cause}; pick one of {', '.join(map(quoted, fitting or sheets))} "
        f"with {option('--sheet', 'sheet')}"
    )


def _sheets(content: bytes, name: str) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise InputError(f"{name}: unpacks past the limit of {MAX_TABLE_BYTES / 1e6:g} MB")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
        return {sheet.title: _rows(sheet, name) for sheet in book.worksheets}


def _rows(sheet: Any, name: str) -> list[Row]:
    # Many programs write a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows, widest = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        widest = max(widest, len(cells))
        check_size(name, number, widest)
        if cells:
            rows.append(Row(number, cells))
    return [Row(number, cells + [""] * (widest - len(cells))) for number, cells in rows]


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if isinstance(value, datetime):
        # Times are stored as fractions of a day, and drift when filled down a column.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("seconds")
    return "" if value is None else str(value).strip()
