"""Finding a file's times, and the zone that they are in."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from heatbid.data.readers.columns import mapped_columns
from heatbid.data.readers.services import Service
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import TIME
from heatbid.data.table import Table
from heatbid.data.table.stamps import is_clock, is_time, parse_period
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError

_CELLS_SAMPLED = 20
_TIME_OPTION = option("--column HEADER=time", "columns")
_START_HEADING = re.compile(r"start|\b(from|fra|von)\b", re.IGNORECASE)
_END_HEADING = re.compile(r"\b(end|ending|endtime|to|til|slut\w*|bis)\b", re.IGNORECASE)
_DAY_NUMBER = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_UTC_HEADING = re.compile(
    r"(?:(?<![a-zA-Z])(?i:utc|gmt)|UTC)(?![a-zA-Z])(?: ?(?P<hours>[-+](?:1[0-4]|0?\d))(?::?00)?)?"
)
_ZONES_IN_HEADINGS = {
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
}


def find_time_columns(table: Table, source: SeriesSource, service: Service | None) -> list[int]:
    """One column, or a column of dates and then one of times of day."""
    mapped = [column for column, name in mapped_columns(table, source) if name == TIME]
    if service and not mapped:
        return [service.time_column]
    columns = mapped or range(len(table.header))
    dated = [at for at in columns if any(map(is_time, table.columns[at][:_CELLS_SAMPLED]))]
    if not dated:
        # Reading the column that ought to hold them names the rows that are wrong.
        if (column := mapped[0] if mapped else table.find(TIME)) is not None:
            return [column]
        raise InputError(
            f"{table.name}, row {table.header_row}: no column holds times written like "
            f"2024-03-31T01:00:00Z or 31-03-2024 03:00; name it with {_TIME_OPTION}"
        )
    column = _likeliest(table, dated)
    if _holds_dates_alone(table, column):
        clocks = [at for at in columns if _holds_clocks(table, at)]
        return [column, _likeliest(table, clocks)] if clocks else [column]
    return [column]


def with_whole_times(table: Table, columns: list[int]) -> Table:
    """The table with the date and the time of day together in the first of `columns`."""
    times, *others = (table.columns[column] for column in columns)
    if all(map(_DAY_NUMBER.fullmatch, times)):
        table.note("times are read as a spreadsheet's numbers of days.")
        times = [_from_day_number(cell) for cell in times]
    for clocks in others:
        times = [
            f"{date.removesuffix(' 00:00:00')} {clock}" if clock else ""
            for date, clock in zip(times, clocks, strict=True)
        ]
    cells = list(table.columns)
    cells[columns[0]] = times
    for column in columns[1:]:
        # Left in place, a time such as 00.15 would pass for proof of a decimal point.
        cells[column] = [""] * len(table)
    return replace(table, columns=tuple(cells))


def _from_day_number(cell: str) -> str:
    minutes = round(float(cell.replace(",", ".")) * 24 * 60)
    return f"{_SPREADSHEET_EPOCH + timedelta(minutes=minutes):%Y-%m-%d %H:%M:%S}"


def names_an_end(heading: str) -> bool:
    return bool(_END_HEADING.search(heading.replace("_", " ")))


def stated_zone(table: Table, columns: list[int], service: Service | None) -> tzinfo | None:
    """The zone that the file itself names, outside its cells."""
    if service and service.zone and columns == [service.time_column]:
        return service.zone
    heading = " ".join(table.header[column] for column in columns)
    for name, zone in _ZONES_IN_HEADINGS.items():
        if name in heading.upper():
            return ZoneInfo(zone)
    if match := _UTC_HEADING.search(heading):
        return timezone(timedelta(hours=int(match["hours"]))) if match["hours"] else UTC
    return None


def _likeliest(table: Table, columns: list[int]) -> int:
    for fitting in (
        columns,
        [at for at in columns if at == table.find(TIME)],
        [at for at in columns if _START_HEADING.search(table.header[at].replace("_", " "))],
        [at for at in columns if _UTC_HEADING.search(table.header[at])],
    ):
        if len(fitting) == 1:
            return fitting[0]
    headings = " and ".join(quoted(table.header[column]) for column in columns[:10])
    raise InputError(
        f"{table.name}, row {table.header_row}: {headings} each hold times; "
        f"pick one with {_TIME_OPTION}"
    )


def _holds_dates_alone(table: Table, column: int) -> bool:
    periods = map(parse_period, table.columns[column])
    return all(period is None or period[0].seconds == 0 for period in periods)


def _holds_clocks(table: Table, column: int) -> bool:
    cells = [cell for cell in table.columns[column][:_CELLS_SAMPLED] if cell]
    # With a dot, 12.30 could as well be a price, unless every cell is on the quarter hour.
    return len(set(cells)) > 1 and all(
        is_clock(cell) and (":" in cell or cell.endswith((".00", ".15", ".30", ".45")))
        for cell in cells
    )
