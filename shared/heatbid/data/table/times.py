"""A column of times as UTC instants."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from heatbid.data.table.cells import Table
from heatbid.data.table.stamps import Stamp, parse_period
from heatbid.data.table.wall_clock import is_skipped, localise
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.problems import Problems

_YEARS = range(1970, 2200)
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class WrittenTimes:
    """A column's times as its cells give them, before any zone is applied."""

    table: Table
    column: int
    walls: list[datetime]
    utc_offsets: list[timedelta | None]
    spans: list[timedelta | None]
    """By the wall clock, for cells that spell a whole period."""

    @property
    def needs_zone(self) -> bool:
        return None in self.utc_offsets

    @property
    def are_dates(self) -> bool:
        return len(set(self.walls)) > 1 and all(wall.time() == time.min for wall in self.walls)

    def instants(self, zone: tzinfo | None) -> list[datetime | None]:
        """In UTC; None where a clock change leaves a time without one sure meaning."""
        local = localise(self.walls, self._required(zone)) if self.needs_zone else []
        return [
            local[record] if offset is None else (wall - offset).replace(tzinfo=UTC)
            for record, (wall, offset) in enumerate(zip(self.walls, self.utc_offsets, strict=True))
        ]

    def refuse(self, records: Sequence[int], zone: tzinfo, or_else: str = "") -> None:
        """Raises for those times that `instants` could not place."""

        def describe(record: int) -> str:
            if is_skipped(self.walls[record], zone):
                cause = f"does not exist in {zone}, where the clocks skip it; is the zone right?"
            else:
                cause = (
                    f"comes twice in {zone}, and the rows around it do not show which is meant; "
                    f"write it with its UTC offset{or_else}"
                )
            return f"{_cell(self.table, self.column, record)} {cause}"

        problems = Problems()
        problems.add_each(records, describe)
        problems.raise_any()

    def _required(self, zone: tzinfo | None) -> tzinfo:
        if zone is None:
            advice = self.table.advice(
                "write times as in 2024-03-31T01:00:00Z",
                option("--timezone, such as Europe/Copenhagen or UTC", "timezone"),
            )
            first = _cell(self.table, self.column, self.utc_offsets.index(None))
            raise InputError(f"{first} names no time zone; {advice}")
        return zone


def read_times(table: Table, column: int, timezone: str | None = None) -> list[datetime]:
    """The column in UTC. Times that name no zone are in `timezone`, or else an InputError."""
    written = written_times(table, column)
    zone = ZoneInfo(timezone) if timezone else None
    instants = written.instants(zone)
    written.refuse([at for at, instant in enumerate(instants) if instant is None], zone or UTC)
    return [instant for instant in instants if instant]


def written_times(table: Table, column: int, *, day_first: bool = False) -> WrittenTimes:
    cells = table.columns[column]
    periods = {cell: period for cell in set(cells) if (period := parse_period(cell))}
    starts = {cell: start for cell, (start, _) in periods.items()}
    month_first = not day_first and _is_month_first(table, column, starts)
    walls = {cell: wall for cell, start in starts.items() if (wall := _wall(start, month_first))}

    def describe(record: int) -> str:
        if not cells[record]:
            return f"{table.where(record, column)}: the time is blank"
        return (
            f"{_cell(table, column, record)} is not a time from {_YEARS[0]} to {_YEARS[-1]}, "
            "written like 2024-03-31T01:00:00Z or 31-03-2024 03:00"
        )

    problems = Problems()
    problems.add_each([at for at, cell in enumerate(cells) if cell not in walls], describe)
    problems.raise_any()
    ends = {cell: end and _wall(end, month_first) for cell, (_, end) in periods.items()}
    return WrittenTimes(
        table,
        column,
        walls=[walls[cell] for cell in cells],
        utc_offsets=[starts[cell].utc_offset for cell in cells],
        spans=[end - walls[cell] if (end := ends[cell]) else None for cell in cells],
    )


def _cell(table: Table, column: int, record: int) -> str:
    return f"{table.where(record, column)}: {quoted(table.columns[column][record])}"


def _wall(stamp: Stamp, month_first: bool) -> datetime | None:
    try:
        return stamp.wall(month_first) if stamp.year in _YEARS else None
    except ValueError:
        return None


def _is_month_first(table: Table, column: int, stamps: dict[str, Stamp]) -> bool:
    if table.options and table.options.dates:
        return table.options.dates == "month-first"
    doubtful = [stamp for stamp in stamps.values() if stamp.mark and stamp.day != stamp.month]
    for_day_first = sum(stamp.day > 12 for stamp in doubtful)
    for_month_first = sum(stamp.month > 12 for stamp in doubtful)
    if for_day_first or for_month_first or not doubtful:
        return for_month_first > for_day_first
    unbroken = [order for order in (False, True) if _days_follow_on(stamps.values(), order)]
    if len(unbroken) == 1:
        order = "month" if unbroken[0] else "day"
        table.note(f"dates are read {order} first, since only then do the days follow each other.")
        return unbroken[0]
    if doubtful[0].mark == ".":
        table.note("dates with dots are read day first.")
        return False
    record = next(
        at for at, cell in enumerate(table.columns[column]) if stamps.get(cell) in doubtful
    )
    advice = table.advice(
        "write dates as in 2024-03-31", option("--dates day-first or --dates month-first", "dates")
    )
    raise InputError(
        f"{_cell(table, column, record)} is ambiguous: the day or the month may be first; {advice}"
    )


def _days_follow_on(stamps: Collection[Stamp], month_first: bool) -> bool:
    days = sorted({wall.date() for stamp in stamps if (wall := _wall(stamp, month_first))})
    return all(later - day == _DAY for day, later in pairwise(days))
