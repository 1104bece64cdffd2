"""The rows of an xlsx workbook, as text."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from io import BytesIO
from itertools import islice
from typing import Any

from heatbid.data.progress import tracked
from heatbid.data.table.cells import StoredNumber
from heatbid.data.table.header import MAX_COLUMNS, ROWS_SEARCHED, Row, check_size, find_header
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.limits import MAX_TABLE_BYTES

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def workbook_rows(content: bytes, name: str, sheet: str | None) -> Iterator[Row]:
    """The rows of the named sheet, or of the only one that holds a table of times."""
    import openpyxl

    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{name}: is an old .xls or a locked workbook; save it as .xlsx or CSV")
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size > MAX_TABLE_BYTES:
            raise InputError(f"{name}: unpacks past the limit of {MAX_TABLE_BYTES / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            sheets = {own.title: own for own in book.worksheets}
            counts = {title: own.max_row for title, own in sheets.items()}
            title = _chosen(sheets, name, sheet)
            # A cell of a workbook takes as long as ten of a CSV.
            rows = _rows(sheets[title], name)
            yield from tracked(rows, f"Reading {name}", counts[title], cells=size // 5)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in openpyxl, zipfile, zlib or the XML parser, each in its way.
        raise InputError(f"{name}: is not an xlsx workbook that can be read ({error})") from None


def _chosen(sheets: Mapping[str, Any], name: str, wanted: str | None) -> str:
    def holds_times(title: str) -> bool:
        found = find_header(list(islice(_rows(sheets[title], name), ROWS_SEARCHED)))
        return bool(found and found.times)

    if wanted is None:
        fitting = list(filter(holds_times, sheets)) or list(sheets)[:1]
    else:
        fitting = [title for title in sheets if title.casefold() == wanted.casefold()]
    if len(fitting) == 1:
        return fitting[0]
    cause = "holds several tables" if wanted is None else f"has no sheet {quoted(wanted)}"
    raise InputError(
        f"{name}: {cause}; pick one of {', '.join(map(quoted, fitting or sheets))} "
        f"with {option('--sheet', 'sheet')}"
    )


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    # Many programs write a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    widest = 2
    for number, values in enumerate(sheet.iter_rows(max_col=MAX_COLUMNS + 1, values_only=True), 1):
        # Formatting can stretch a row to the sheet's edge, so its empty end is never walked.
        width = filled = len(values) - values.count(None)
        while unseen := filled - (width - values[:width].count(None)):
            width += unseen
        widest = max(widest, width)
        check_size(name, number, width)
        if any(cells := [_text(value) for value in values[:widest]]):
            yield Row(number, cells)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if isinstance(value, datetime):
        # Times are stored as fractions of a day, and drift when filled down a column.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("seconds")
    return "" if value is None else str(value).strip()
