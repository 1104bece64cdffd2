"""A column of times as UTC instants."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.progress import tracked
from heatbid.data.table.cells import BLOCK_ROWS, Table
from heatbid.data.table.stamps import DAY_SECONDS, YEARS, Date, parse_period
from heatbid.data.table.wall_clock import is_skipped, localise
from heatbid.data.table.wording import option, quoted
from heatbid.data.table.zones import stated_zones
from heatbid.errors import InputError
from heatbid.problems import Problems

_DAY_NUMBER = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)


@dataclass(frozen=True)
class WrittenTimes:
    """A column's times as its cells give them, in seconds, before any zone is applied."""

    table: Table
    column: int
    walls: Ints
    """From the Unix epoch, by the clock on the wall."""
    utc_offsets: Floats
    """NaN where a cell names none."""
    spans: Floats
    """By the wall clock. NaN where a cell does not spell a whole period."""

    @property
    def needs_zone(self) -> bool:
        return bool(np.isnan(self.utc_offsets).any())

    def take(self, records: Ints) -> Self:
        return replace(
            self,
            table=self.table.take(records.tolist()),
            walls=self.walls[records],
            utc_offsets=self.utc_offsets[records],
            spans=self.spans[records],
        )

    def instants(self, zone: tzinfo | None) -> Floats:
        """In UTC; NaN where a clock change leaves a time without one sure meaning."""
        instants = self.walls - self.utc_offsets
        if not self.needs_zone:
            return instants
        return np.where(np.isnan(instants), localise(self.walls, self._required(zone)), instants)

    def zone(self, stated: Sequence[Sequence[tzinfo]]) -> tzinfo | None:
        """The zone that all `stated` can mean; of several, the first that places most times."""
        shared = [z for z in stated[0] if all(self.fits(z, other) for other in stated[1:])]
        return min(shared, key=lambda zone: np.isnan(self.instants(zone)).sum(), default=None)

    def fits(self, zone: tzinfo, others: Sequence[tzinfo]) -> bool:
        """Whether `zone` reads these times as one of the `others` does."""
        own = self.instants(zone)
        return any(np.array_equal(own, self.instants(other), equal_nan=True) for other in others)

    def refuse(self, records: Sequence[int], zone: tzinfo, or_else: str = "") -> None:
        """Raises for those times that `instants` could not place."""

        def describe(record: int) -> str:
            if is_skipped(int(self.walls[record]), zone):
                cause = f"does not exist in {zone}, where the clocks skip it; is the zone right?"
            else:
                cause = (
                    f"comes twice in {zone}, and the rows around it do not show which is meant; "
                    f"write it with its UTC offset{or_else}"
                )
            return f"{self.cell(record)} {cause}"

        problems = Problems()
        problems.add_each(records, describe)
        problems.raise_any()

    def cell(self, record: int) -> str:
        return _cell(self.table, self.column, record)

    def _required(self, zone: tzinfo | None) -> tzinfo:
        if zone is None:
            advice = self.table.advice(
                "write times as in 2024-03-31T01:00:00Z",
                "the zone of the clock that wrote them with "
                + option("--timezone, such as Europe/Copenhagen", "timezone"),
            )
            first = self.cell(int(np.isnan(self.utc_offsets).argmax()))
            raise InputError(f"{first} names no time zone; {advice}")
        return zone


def read_times(table: Table, column: int, timezone: str | None = None) -> list[datetime]:
    """The column in UTC. Where the file names no zone it is `timezone`, or else an InputError."""
    written = written_times(table.with_cells(column, spelt_out(table, column)), column)
    zone: tzinfo | None = ZoneInfo(timezone) if timezone else None
    if written.needs_zone and (stated := stated_zones(table, [column])):
        zone = written.zone(list(stated.values()))
    instants = written.instants(zone)
    written.refuse(np.flatnonzero(np.isnan(instants)).tolist(), zone or UTC)
    return [datetime.fromtimestamp(instant, UTC) for instant in instants.tolist()]


def spelt_out(table: Table, column: int) -> Iterable[str]:
    """The column's cells, as text even where they are a spreadsheet's numbers of days."""
    cells = table.columns[column]
    if not all(map(_DAY_NUMBER.fullmatch, cells)):
        return cells
    table.note("times are read as a spreadsheet's numbers of days.")
    minutes = (round(float(cell.replace(",", ".")) * 24 * 60) for cell in cells)
    return (f"{_SPREADSHEET_EPOCH + timedelta(minutes=own):%Y-%m-%d %H:%M:%S}" for own in minutes)


def written_times(table: Table, column: int, *, day_first: bool = False) -> WrittenTimes:
    cells = table.columns[column]
    dates: dict[Date | None, int] = {None: 0}

    def numbers(cell: str) -> tuple[int, int, int | None, int, int]:
        """The start's date, clock and offset, and the end's date and clock."""
        if (period := parse_period(cell)) is None:
            return 0, 0, None, 0, 0
        (date, clock), end = period
        ending = (dates.setdefault(end[0], len(dates)), end[1].seconds) if end else (0, 0)
        return dates.setdefault(date, len(dates)), *clock, *ending

    label, count = f"Reading the times of {table.name}", len(cells) // BLOCK_ROWS + 1
    blocks = tracked(cells.blocks(), label, count, cells=5 * len(cells))
    parsed = [np.array(list(map(numbers, block)), float) for block in blocks]
    start_dates, starts, offsets, end_dates, ends = np.vstack([np.empty((0, 5)), *parsed]).T
    month_first = not day_first and _is_month_first(table, column, list(filter(None, dates)))
    days = np.array([date and date.days_from_epoch(month_first) for date in dates], float)
    walls = days[start_dates.astype(int)] * DAY_SECONDS + starts

    def describe(record: int) -> str:
        if not cells[record]:
            return f"{table.where(record, column)}: the time is blank"
        return (
            f"{_cell(table, column, record)} is not a time from {YEARS[0]} to {YEARS[-1]}, "
            "written like 2024-03-31T01:00:00Z or 31-03-2024 03:00"
        )

    problems = Problems()
    problems.add_each(np.flatnonzero(np.isnan(walls)).tolist(), describe)
    problems.raise_any()
    spans = days[end_dates.astype(int)] * DAY_SECONDS + ends - walls
    # An end may be written as the period's last minute or second.
    spans += np.select([spans % 60 == 59, spans % 300 == 240], [1, 60])
    return WrittenTimes(table, column, walls.astype(np.int64), offsets.copy(), spans)


def _cell(table: Table, column: int, record: int) -> str:
    return f"{table.where(record, column)}: {quoted(table.columns[column][record])}"


def _is_month_first(table: Table, column: int, dates: Collection[Date]) -> bool:
    given = table.options and table.options.dates
    doubtful = [date for date in dates if date.mark and date.day != date.month]
    for_day_first = sum(date.day > 12 for date in doubtful)
    for_month_first = sum(date.month > 12 for date in doubtful)
    if for_day_first or for_month_first or not doubtful:
        order = "month" if for_month_first > for_day_first else "day"
        if given and doubtful and given != f"{order}-first":
            table.options_used["dates"] = (
                f"{table.name}: its dates have the {order} first, against "
                f"{option(f'--dates {given}', 'dates')}; leave that out"
            )
        return order == "month"
    if given:
        table.options_used["dates"] = None
        return given == "month-first"
    unbroken = [order for order in (False, True) if _days_follow_on(dates, order)]
    if len(unbroken) == 1:
        order = "month" if unbroken[0] else "day"
        table.note(f"dates are read {order} first, since only then do the days follow each other.")
        return unbroken[0]
    if doubtful[0].mark == ".":
        table.note("dates with dots are read day first.")
        return False
    periods = map(parse_period, table.columns[column])
    record = next((at for at, own in enumerate(periods) if own and own[0][0] in doubtful), 0)
    advice = table.advice(
        "write dates as in 2024-03-31", option("--dates day-first or --dates month-first", "dates")
    )
    raise InputError(
        f"{_cell(table, column, record)} is ambiguous: the day or the month may be first; {advice}"
    )


def _days_follow_on(dates: Collection[Date], month_first: bool) -> bool:
    days = sorted({day for date in dates if (day := date.days_from_epoch(month_first))})
    return all(later - day == 1 for day, later in pairwise(days))
