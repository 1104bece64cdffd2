"""Finding a file's times, however they are spread over its columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate
from typing import Self

from heatbid.data.readers.columns import mapped_columns
from heatbid.data.readers.services import Service
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import TIME
from heatbid.data.readers.units import split_brackets
from heatbid.data.table import Table
from heatbid.data.table.cells import Cells, heading_key
from heatbid.data.table.reader import TOTAL
from heatbid.data.table.stamps import clock_parts, is_time, parse_period
from heatbid.data.table.times import spelt_out
from heatbid.data.table.wording import counted, option, quoted
from heatbid.data.table.zones import as_zone_name, without_zones, zone_column
from heatbid.errors import InputError

_TIME_OPTION = option("--column HEADER=time", "columns")
_START_HEADING = re.compile(r"start|begin|anfang|\b(from|fra|från|von|ab)\b", re.IGNORECASE)
_END_HEADING = re.compile(r"\b(end|ende|ending|endtime|to|till?|slut\w*|bis|stop)\b", re.IGNORECASE)
_UTC_HEADING = re.compile(r"utc|gmt", re.IGNORECASE)
_CLOCK_NAME = re.compile(r"utc|gmt|lo[ck]al|ces?t", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00)?$")
# October's doubled hour may be numbered 3A and 3B.
_WHOLE_NUMBER = re.compile(r"(\d{1,4})(?:[.,]0+| ?[ABab])?", re.ASCII)
_PART_HEADINGS = {
    "year": "year|yr|yyyy|yy|år|aar|jahr|vuosi",
    "month": "month|mon?|mm|m|måned|maaned|månad|monat|kk|kuukausi",
    "day": "day|dy|dd|d|dag|tag|pv|päivä",
    "hour": "hours?|hr|hh|h|he|hour(ending|beginning|ofday)|timer?|timme|stunde|tunti|kl.?|klo",
    "minute": "minutes?|min|mi|mm|minut",
    "period": "period|periode|quarter|kvarter|viertelstunde|mtu|position",
}


@dataclass(frozen=True)
class TimeColumns:
    """Where a row's time stands."""

    date: tuple[int, ...]
    """One column, which may hold the time of day too; or the year, the month and the day."""
    clock: tuple[int, ...] = ()
    """One column, or the hour and the minute."""
    end: tuple[int, ...] = ()
    """The period's end: a date, a time of day, or both."""

    @property
    def start(self) -> tuple[int, ...]:
        return self.date + self.clock

    @property
    def all(self) -> tuple[int, ...]:
        return self.start + self.end

    @classmethod
    def find(cls, table: Table, source: SeriesSource, service: Service | None) -> Self:
        mapped = mapped_columns(table, source)
        chosen = [column for column, name in mapped if name == TIME]
        if service and service.time_column is not None and not chosen:
            return cls((service.time_column,))
        free = [at for at in range(len(table.header)) if at in chosen or at not in dict(mapped)]
        parts = _named_parts(table, free)
        dated = _dated_columns(table, free, chosen)
        if dated:
            date: tuple[int, ...] = (_likeliest(table, dated, chosen),)
        elif parts.keys() >= {"year", "month", "day"}:
            date = (parts["year"], parts["month"], parts["day"])
        else:
            return cls((_column_meant_for_times(table, chosen),))
        ends = _end_of(table, date[0], dated)
        if dated and not holds_dates_alone(table.columns[date[0]]):
            return cls(date, end=ends)
        clocks = [at for at in free if at not in date and _holds_clocks(table.columns[at])]
        if clocks:
            clock = _likeliest(table, clocks, chosen)
            closing = _end_of(table, clock, clocks)
            return cls(date, (clock,), (*ends, *closing) if closing else ())
        numbered = [at for at in chosen if at not in date and _holds_counts(table.columns[at])]
        numbered += [parts[name] for name in ("hour", "period") if name in parts]
        numbered += [
            at
            for at in free
            if _START_HEADING.fullmatch(table.header[at]) and _holds_counts(table.columns[at])
        ]
        minutes = [parts["minute"]] if parts.keys() >= {"hour", "minute"} else []
        return cls(date, (numbered[0], *minutes) if numbered else ())


def with_whole_times(table: Table, columns: TimeColumns) -> Table:
    """The table with each row's whole time or period in one cell, and no rows of totals."""
    table = _without_totals(table, columns)
    times = _dates(table, columns.date)
    if columns.clock:
        # A date may be written only where it changes.
        days = list(accumulate(map(_date_alone, times), _or_earlier))
        clocks = _clocks(table, columns.clock, days)
        times = (f"{day} {clock}" if clock else "" for day, clock in zip(days, clocks, strict=True))
    if (zones := zone_column(table)) is not None and len(set(table.columns[zones]) - {""}) > 1:
        times = map(_with_zone, times, table.columns[zones])
        table = _with_heading(table.with_cells(zones, [""] * len(table)), zones, "")
    if columns.end:
        ends = zip(*(table.columns[at] for at in columns.end), strict=True)
        times = map(_with_end, times, ends)
    first = columns.date[0]
    if times is not table.columns[first]:
        table = table.with_cells(first, times)
    for column in columns.all[1:]:
        # Left in place, a time such as 00.15 would pass for proof of a decimal point.
        table = table.with_cells(column, [""] * len(table))
    if not table.header[first] and columns.clock:
        table = _with_heading(table, first, table.header[columns.clock[0]])
    return table


def _with_heading(table: Table, column: int, heading: str) -> Table:
    return replace(table, header=(*table.header[:column], heading, *table.header[column + 1 :]))


def names_an_end(heading: str) -> bool:
    return bool(_END_HEADING.search(_words(heading)))


def _words(heading: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading)


def _dated_columns(table: Table, free: list[int], chosen: list[int]) -> list[int]:
    """A meter's number may look like a date, so digits alone count only for want of better."""
    dated = [at for at in free if any(map(is_time, table.columns[at].sample))]
    spelt = [at for at in dated if at in chosen or not table.columns[at].sample[0].isdigit()]
    return spelt or [at for at in dated if all(map(is_time, table.columns[at].sample))]


def _column_meant_for_times(table: Table, chosen: list[int]) -> int:
    """Reading it as times names the rows that are wrong."""
    if (column := chosen[0] if chosen else table.find(TIME)) is None:
        raise InputError(
            f"{table.name}, row {table.header_row}: no column holds times written like "
            f"2024-03-31T01:00:00Z or 31-03-2024 03:00; name it with {_TIME_OPTION}"
        )
    return column


def _named_parts(table: Table, free: list[int]) -> dict[str, int]:
    parts: dict[str, int] = {}
    for at in free:
        key = heading_key(without_zones(split_brackets(table.header[at])[0])).strip("#,")
        for part, headings in _PART_HEADINGS.items():
            if part not in parts and re.fullmatch(headings, key):
                if _holds_counts(table.columns[at]):
                    parts[part] = at
                break
    return parts


def _likeliest(table: Table, columns: list[int], chosen: list[int]) -> int:
    columns = [at for at in columns if at in chosen] or columns
    for is_likelier in (
        lambda at: at == table.find(TIME),
        lambda at: _START_HEADING.search(_words(table.label(at))),
        lambda at: _UTC_HEADING.search(table.label(at)),
        lambda at: not names_an_end(table.label(at)),
    ):
        columns = list(filter(is_likelier, columns)) or columns
    if len(columns) == 1:
        return columns[0]
    headings = " and ".join(quoted(table.header[column]) for column in columns[:10])
    raise InputError(
        f"{table.name}, row {table.header_row}: {headings} each hold times; "
        f"pick one with {_TIME_OPTION}"
    )


def _end_of(table: Table, start: int, candidates: list[int]) -> tuple[int, ...]:
    """The one that is headed as an end, on the start's clock, and changes from row to row."""

    def clock(column: int) -> list[str]:
        return [word.lower() for word in _CLOCK_NAME.findall(table.label(column))]

    def changes(column: int) -> int:
        return len(set(table.columns[column].sample))

    ends = [
        at
        for at in candidates
        if at != start and names_an_end(table.label(at)) and 2 * changes(at) > changes(start)
    ]
    same = [at for at in ends if clock(at) == clock(start)]
    return tuple(same or [at for at in ends if not (clock(at) and clock(start))])[:1]


def holds_dates_alone(cells: Cells) -> bool:
    return all(period is None or period[0][1].seconds == 0 for period in map(parse_period, cells))


def _holds_counts(cells: Cells) -> bool:
    return 2 * sum(bool(_WHOLE_NUMBER.fullmatch(cell)) for cell in cells.sample) > len(cells.sample)


def _holds_clocks(cells: Cells) -> bool:
    def is_clock(cell: str) -> bool:
        # With a dot, 12.30 could as well be a price, unless it is on the quarter hour.
        parts = clock_parts(cell)
        is_sure = len(parts) > 1 or ":" in cell or cell.endswith((".00", ".15", ".30", ".45"))
        return bool(parts) and is_sure

    sample = [cell for cell in cells.sample if not TOTAL.match(cell)]
    return len(set(sample)) > 1 and all(map(is_clock, sample))


def _without_totals(table: Table, columns: TimeColumns) -> Table:
    """Leaves out the rows that have a word such as Total where the time should be."""
    totals = {
        record
        for column in columns.start
        for record, cell in enumerate(table.columns[column])
        if cell > "@" and TOTAL.match(cell)
    }
    if not totals or len(totals) == len(table):
        return table
    note_totals(table, sorted(totals))
    return table.take([record for record in range(len(table)) if record not in totals])


def note_totals(table: Table, records: Sequence[int]) -> None:
    table.note(
        f"left out {counted(len(records), 'row')} of totals, first row {table.rows[records[0]]}."
    )


def _dates(table: Table, columns: tuple[int, ...]) -> Iterable[str]:
    if len(columns) == 1:
        return spelt_out(table, columns[0])
    parts = zip(*(map(_whole, table.columns[column]) for column in columns), strict=True)
    return (f"{'20' * (len(year) == 2)}{year}-{month}-{day}" for year, month, day in parts)


def _date_alone(cell: str) -> str:
    return _MIDNIGHT.sub("", cell)


def _or_earlier(earlier: str, day: str) -> str:
    return day or earlier


def _whole(cell: str) -> str:
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(cell)) else cell


def _clocks(table: Table, columns: tuple[int, ...], days: list[str]) -> Iterable[str]:
    cells = table.columns[columns[0]]
    if _holds_clocks(cells):
        return map(cache(lambda cell: " - ".join(clock_parts(cell)) or cell), cells)
    hours = list(map(_whole, cells))
    if len(columns) > 1:
        minutes = map(_whole, table.columns[columns[1]])
        return (f"{hour}:{minute:0>2}" for hour, minute in zip(hours, minutes, strict=True))
    numbers = [int(hour) if _WHOLE_NUMBER.fullmatch(hour) else None for hour in hours]
    heading = table.header[columns[0]]
    highest = max(filter(None, numbers), default=0)
    if 0 in numbers:
        return hours
    if highest < 24 and not names_an_end(heading):
        table.note(f"{quoted(heading)} is read as the hour at which each period starts.")
        return hours
    table.note(f"{quoted(heading)} numbers the periods of each day from 1.")
    return _numbered_periods(numbers, days, 60 if highest <= 25 else 30 if highest <= 50 else 15)


def _numbered_periods(numbers: list[int | None], days: list[str], minutes: int) -> Iterator[str]:
    """On the day of a clock change the numbers run on, while the clock jumps at 02:00."""
    highest: dict[str, int] = {}
    for day, number in zip(days, numbers, strict=True):
        highest[day] = max(highest.get(day, 0), number or 0)
    rows = Counter(days)
    for day, number in zip(days, numbers, strict=True):
        start = ((number or 0) - 1) * minutes
        if highest[day] * minutes == 25 * 60 and start >= 3 * 60:
            start -= 60
        elif highest[day] * minutes == 23 * 60 and start >= 2 * 60 and day != days[-1]:
            start += 60 * (rows[day] == highest[day])
        ends = ("{:02}:{:02}".format(*divmod(at, 60)) for at in (start, start + minutes))
        yield " - ".join(ends) if number else ""


def _with_zone(time: str, zone: str) -> str:
    start, dash, end = time.partition(" - ")
    return time and f"{start} {as_zone_name(zone)}{dash}{end}"


def _with_end(time: str, end: tuple[str, ...]) -> str:
    if not time or not all(end) or " - " in time:
        return time
    *day, last = end
    return f"{time} - {_date_alone(day[0])} {last}" if day else f"{time} - {last}"
