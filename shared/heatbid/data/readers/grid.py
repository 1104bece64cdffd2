"""Laying readings from many files on one time grid, and finding what is left open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeVar

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.readers.file import Reading
from heatbid.data.readers.periods import FILL_OPTION, HOUR, MINUTE
from heatbid.data.readers.units import QUANTITIES, Quantity
from heatbid.data.table.wording import counted, option
from heatbid.errors import InputError
from heatbid.limits import MAX_PERIODS
from heatbid.problems import Problems

Array = TypeVar("Array", Floats, Ints)

_NO_ROW = -1
_MAX_VALUES = 50_000_000
_MAX_COVERED = 5 * MAX_PERIODS
# Two copies of a value agree if rounding to cents, or to kilowatts, explains the difference.
_PRICE_TOLERANCE, _TOLERANCE = 0.00501, 0.000501


@dataclass(frozen=True)
class Grid:
    """In seconds, and from the Unix epoch."""

    start: int
    period: int
    count: int

    @classmethod
    def spanning(cls, readings: Sequence[Reading]) -> "Grid":
        period = int(np.gcd.reduce([HOUR, *(np.gcd.reduce(r.lengths) for r in readings)]))
        spanning = [reading for reading in readings if reading.sets_span] or readings
        first = min(spanning, key=lambda reading: reading.starts.min())
        last = max(spanning, key=lambda reading: (reading.starts + reading.lengths).max())
        start, end = int(first.starts.min()), int((last.starts + last.lengths).max())
        grid = cls(start, period, (end - start) // period)
        most = min(MAX_PERIODS, _MAX_VALUES // len({reading.name for reading in readings}))
        if grid.count > most:
            raise InputError(
                f"{first.where(int(first.starts.argmin()))} and "
                f"{last.where(int(last.starts.argmax()))}: from {grid.stamp(0)} to "
                f"{grid.stamp(grid.count)} is more than the limit of {most:,} periods"
            )
        return grid

    def time(self, index: int) -> datetime:
        return datetime.fromtimestamp(self.start + index * self.period, UTC)

    def stamp(self, index: int) -> str:
        return self.time(index).strftime(TIME_FORMAT)

    def index(self, instant: datetime) -> int:
        return (int(instant.timestamp()) - self.start) // self.period


class JoinedColumn:
    """One series column from all the readings of it, with the row behind each period."""

    def __init__(self, readings: Sequence[Reading], grid: Grid) -> None:
        self.name = readings[0].name
        self._readings, self._grid = readings, grid
        # Records are numbered straight through the readings.
        self._first_records = np.cumsum([0, *(len(reading.rows) for reading in readings)])
        self._given = _joined([reading.values for reading in readings])
        self._lengths = _joined([reading.lengths for reading in readings])
        periods, records = self._covered()
        # Each period takes its first record with a value, or else its first.
        count = len(self._given)
        best = np.full(grid.count, 2 * count)
        np.minimum.at(best, periods, records + count * np.isnan(self._given[records]))
        self._origin = np.where(best < 2 * count, best % count, _NO_ROW).astype(np.int32)
        self.values = np.where(self._origin == _NO_ROW, np.nan, self._given[self._origin])
        is_spare = self._origin[periods] != records
        self._spare = periods[is_spare], records[is_spare]

    @property
    def repeats(self) -> int:
        """How many values only say again what another row says."""
        spare = np.unique(self._spare[1])
        unused = spare[~np.isin(spare, self._origin)]
        return int(np.count_nonzero(~np.isnan(self._given[unused])))

    def locate(self, index: int) -> str:
        if 0 <= index < self._grid.count and self._origin[index] != _NO_ROW:
            return self._where(self._origin[index])
        return self._files()

    def _files(self) -> str:
        return " and ".join(dict.fromkeys(reading.source.path for reading in self._readings))

    def check_agreement(self, problems: Problems) -> None:
        tolerance = _PRICE_TOLERANCE if QUANTITIES.get(self.name) == Quantity.PRICE else _TOLERANCE
        periods, records = self._spare
        differs = np.abs(self._given[records] - self.values[periods]) > tolerance
        _, first_of_each = np.unique(records[differs], return_index=True)

        def describe(at: int) -> str:
            record, period = records[at], int(periods[at])
            return (
                f"{self._where(record)}: the time {self._grid.stamp(period)} is repeated, and its "
                f"{self.name} of {self._given[record]:.10g} disagrees with "
                f"{self.values[period]:.10g} in {self.locate(period)}; remove one, or drop a "
                f"file's column with {option('--ignore', 'ignore')}"
            )

        problems.add_each(np.flatnonzero(differs)[first_of_each].tolist(), describe)

    def fill_gaps(self) -> int:
        """Draws a line across each gap that its files allow to be filled; counts the periods."""
        filled = 0
        for first, stop in self._inner_runs(np.isnan(self.values)):
            ends = self._origin[[first - 1, stop]]
            hours = max(self._reading_of(record).source.fill_gaps_hours for record in ends)
            if (stop - first) * self._grid.period <= hours * HOUR:
                # Hourly values are filled hour by hour, also on a finer grid.
                step = int(np.gcd.reduce([*self._lengths[ends] // self._grid.period, stop - first]))
                before, after = self._given[ends]
                line = np.linspace(before, after, (stop - first) // step + 2)[1:-1]
                self.values[first:stop] = line.round(10).repeat(step)
                filled += stop - first
        return filled

    def check_no_missing_rows(self, problems: Problems) -> None:
        """Rows missing inside one file are an error; a span between two files is only blank."""

        def is_inside_a_file(run: tuple[int, int]) -> bool:
            opens, closes = (self._grid.start + index * self._grid.period for index in run)
            return any(first < opens and closes <= last for first, last in extents)

        def describe(run: tuple[int, int]) -> str:
            first, stop = run
            minutes = (stop - first) * self._grid.period // MINUTE
            length = counted(minutes, "minute") if minutes % 60 else counted(minutes // 60, "hour")
            return (
                f"{self.locate(stop)}: times are missing next to this row: {length} from "
                f"{self._grid.stamp(first)}; add the rows, fill a short gap with {FILL_OPTION}, "
                f"or leave it blank with {option('--keep-gaps', 'keep_gaps')}"
            )

        extents = [
            (r.starts.min(), r.starts.max()) for r in self._readings if not r.source.keep_gaps
        ]
        missing = self._inner_runs((self._origin == _NO_ROW) & np.isnan(self.values))
        problems.add_each(list(filter(is_inside_a_file, missing)), describe)

    def _covered(self) -> tuple[Ints, Ints]:
        """Every pair of a period and a record that covers it."""
        starts = np.concatenate([reading.starts for reading in self._readings])
        spans = self._lengths // self._grid.period
        if spans.sum() > _MAX_COVERED:
            raise InputError(
                f"{self._files()}: the rows of {self.name} cover more than the limit of "
                f"{_MAX_COVERED:,} periods, repeats included"
            )
        records = np.repeat(np.arange(len(starts)), spans)
        within = np.arange(len(records)) - (np.cumsum(spans) - spans)[records]
        periods = (starts[records] - self._grid.start) // self._grid.period + within
        inside = (periods >= 0) & (periods < self._grid.count)
        return periods[inside], records[inside]

    def _inner_runs(self, marked: Bools) -> Iterator[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2).tolist():
            if first > 0 and stop < len(marked):
                yield first, stop

    def _reading_of(self, record: int) -> Reading:
        return self._readings[self._reading_index(record)]

    def _reading_index(self, record: int) -> int:
        return int(np.searchsorted(self._first_records, record, side="right")) - 1

    def _where(self, record: int) -> str:
        index = self._reading_index(record)
        return self._readings[index].where(record - self._first_records[index])


def _joined(arrays: Sequence[Array]) -> Array:
    """With no copy where there is only one."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
