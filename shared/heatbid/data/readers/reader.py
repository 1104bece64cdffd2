"""From a list of files to one series, with an account of how it was read."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from heatbid.arrays import Bools
from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.readers.areas import AREA_OPTION
from heatbid.data.readers.columns import matching
from heatbid.data.readers.file import Reading, SeriesFile
from heatbid.data.readers.grid import Grid, JoinedColumn
from heatbid.data.readers.periods import MINUTE
from heatbid.data.readers.plausible import physical_range
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.units import QUANTITIES, Quantity
from heatbid.data.series import Series
from heatbid.data.table import Table, parse_table
from heatbid.data.table.wording import counted, quoted
from heatbid.data.text import read_bytes
from heatbid.errors import InputError
from heatbid.limits import MAX_TABLE_BYTES
from heatbid.problems import Problems
from heatbid.schema import Range


@dataclass(frozen=True)
class ReadSeries:
    series: Series
    """At the finest period of any file. NaN where a cell is blank or no file reaches."""
    currency: str | None
    notes: tuple[str, ...]
    """Credits, estimates, filled gaps, and all that reading converted or assumed."""
    lasting_notes: tuple[str, ...]
    """Those that a copy of the series must keep, since its values do not show them."""
    _columns: Mapping[str, JoinedColumn] = field(repr=False)
    _paths: tuple[str, ...] = field(repr=False)
    hashes: dict[str, str] = field(default_factory=dict)
    """SHA-256 of each file, under the path that it was given by."""

    def locate(self, column: str, time: datetime) -> str:
        """The file and row behind a value; where no row is, the files that were looked in."""
        if column in self._columns:
            return self._columns[column].locate(self.series.index(time))
        return " and ".join(self._paths)

    def out_of_range(self, name: str, allowed: Range, periods: slice) -> Iterator[str]:
        values = self.series[name][periods]
        outside = (values < allowed.lowest) | (values > allowed.highest)
        if outside.any():
            cause = f"is {values[outside][0]:g}, but must be {allowed.wording}"
            yield self.first_of(name, outside, periods.start or 0, cause)

    def first_of(self, name: str, faulty: Bools, offset: int, cause: str) -> str:
        """A problem for the `faulty` periods, which are counted from `offset`."""
        first, last = (self.series.time(offset + int(i)) for i in np.flatnonzero(faulty)[[0, -1]])
        problem = f"{self.locate(name, first)}: {name} at {first:{TIME_FORMAT}} {cause}"
        if more := int(faulty.sum()) - 1:
            problem += f" ({more} more like it, the last at {last:{TIME_FORMAT}})"
        return problem

    def check_is_physical(self) -> None:
        """Of every value. A study checks only those that it reads, and against its plant too."""
        problems = Problems()
        for name in self.series.columns:
            if allowed := physical_range(name):
                for problem in self.out_of_range(name, allowed, slice(None)):
                    problems.add(f"{problem}; empty the cell, or correct its unit with --unit")
        problems.raise_any()


def read_series(
    sources: Sequence[SeriesSource],
    folder: Path,
    currency: str | None,
    timezone: str | None,
    *,
    wanted: Mapping[str, Quantity | None] | None = None,
    reserves: bool = True,
    exchange_rate: float | None = None,
) -> ReadSeries:
    """Reads and joins files whose paths are relative to `folder`.

    Prices come out in `currency`; without one, in DKK if a file offers it, or else the first
    file's. `timezone` and `exchange_rate` serve where neither a file nor its source gives one.
    `wanted` are a plant's own columns, which then match headings in any letter case, each with
    what it holds if that is known. Without `reserves`, a download's aFRR columns are left out.
    """
    problems, files, hashes = Problems(), [], {}
    if currency and currency.upper() == "EUR":
        # The rate is that of the series' own currency, so it says nothing of a file's kroner.
        exchange_rate = None
    for source in sources:
        with problems.gathering():
            content = read_bytes(_resolve(folder, source.path), MAX_TABLE_BYTES)
            hashes[source.path] = hashlib.sha256(content).hexdigest()
            table = parse_table(content, source.path, source.table_options)
            del content
            rate = source.exchange_rate or exchange_rate
            files.append((table, source.model_copy(update={"exchange_rate": rate})))
    problems.raise_any()
    read = join_tables(files, currency, timezone, wanted=wanted, reserves=reserves)
    return replace(read, hashes=hashes)


def join_tables(
    tables: Sequence[tuple[Table, SeriesSource]],
    currency: str | None,
    timezone: str | None,
    *,
    wanted: Mapping[str, Quantity | None] | None = None,
    reserves: bool = True,
) -> ReadSeries:
    problems, files, readings = Problems(), [], []
    for table, source in tables:
        with problems.gathering():
            files.append(SeriesFile(table, source, wanted or {}, reserves=reserves))
    _check_headings_exist(tables, files, problems)
    _check_one_area(files, problems)
    currency = currency.upper() if currency else _likeliest_currency(files)
    for file in files:
        with problems.gathering():
            readings += file.read(currency, timezone)
    problems.add(*_misplaced_options(files))
    problems.raise_any()
    paths = tuple(dict.fromkeys(source.path for _, source in tables))
    if not readings:
        raise InputError(f"{' and '.join(paths) or 'series'}: no column of values is left to read")

    grid = Grid.spanning(readings)
    columns = _joined_columns(readings, grid)
    lasting = [note for file in files for note in file.lasting_notes] + _close_gaps(columns)
    credits = [file.service.credit for file in files if file.service]
    remarks = [note for file in files for note in file.table.notes] + _note_repeats(columns)
    values = {column.name: column.values for column in columns}
    return ReadSeries(
        Series(grid.time(0), grid.period // MINUTE, values),
        currency,
        notes=tuple(dict.fromkeys(credits + lasting + remarks)),
        lasting_notes=tuple(dict.fromkeys(credits + lasting if lasting else ())),
        _columns={column.name: column for column in columns},
        _paths=paths,
    )


def _resolve(folder: Path, path: str) -> Path:
    """A study written on Windows may part its folders with backslashes."""
    portable = folder / path.replace("\\", "/")
    return portable if "\\" in path and portable.exists() else folder / path


def _likeliest_currency(files: Sequence[SeriesFile]) -> str | None:
    offered = [currency for file in files for currency in file.currencies()]
    return "DKK" if "DKK" in offered else next(iter(offered), None)


def _check_headings_exist(
    tables: Sequence[tuple[Table, SeriesSource]], files: Sequence[SeriesFile], problems: Problems
) -> None:
    """An option given for several files, as on the command line, must fit at least one."""
    for heading in dict.fromkeys(h for _, source in tables for h in source.headings):
        given_for = [table for table, source in tables if heading in source.headings]
        is_a_name = any(heading in file.names_held for file in files)
        if not is_a_name and not any(matching(table, heading) for table in given_for):
            problems.add_each(
                [
                    f"{table.name}, row {table.header_row}: has no column {quoted(heading)}; its "
                    f"headings are {', '.join(map(quoted, table.header[:30]))}"
                    for table in given_for
                ],
                str,
            )


def _misplaced_options(files: Sequence[SeriesFile]) -> Iterator[str]:
    """An option may contradict one file only if it was given for the sake of another."""
    uses = [
        ((key, getattr(file.source, key, file.source.exchange_rate)), contradiction)
        for file in files
        for key, contradiction in file.table.options_used.items()
    ]
    yield from (problem for given, problem in uses if problem and (given, None) not in uses)
    rates = {given for given, _ in uses if given[0].startswith("rate of")}
    if len({rate for _, rate in rates}) < len(rates):
        yield (
            f"one exchange rate cannot be both the {' and the '.join(sorted(dict(rates)))}; "
            "convert each file by itself, and then join them"
        )


def _check_one_area(files: Sequence[SeriesFile], problems: Problems) -> None:
    unchosen = {file.area: file.source.path for file in files if file.area and not file.source.area}
    if len(unchosen) > 1:
        listed = " and ".join(f"{path} is for {area}" for area, path in unchosen.items())
        problems.add(f"{listed}; a series has one price area: pick it with {AREA_OPTION}")


def _joined_columns(readings: Sequence[Reading], grid: Grid) -> list[JoinedColumn]:
    by_name: dict[str, list[Reading]] = {}
    for reading in readings:
        by_name.setdefault(reading.name, []).append(reading)
    names = [name for name in QUANTITIES if name in by_name] + sorted(by_name.keys() - QUANTITIES)
    columns = [JoinedColumn(by_name[name], grid) for name in names]
    problems = Problems()
    for column in columns:
        column.check_agreement(problems)
    problems.raise_any()
    return columns


def _close_gaps(columns: Sequence[JoinedColumn]) -> list[str]:
    """Fills the gaps that may be filled, with a note of each column's, and refuses the rest."""
    problems, notes = Problems(), []
    for column in columns:
        if filled := column.fill_gaps():
            notes.append(f"{column.name}: {counted(filled, 'period')} filled by a straight line.")
        column.check_no_missing_rows(problems)
    problems.raise_any()
    return notes


def _note_repeats(columns: Sequence[JoinedColumn]) -> list[str]:
    repeats = sum(column.repeats for column in columns)
    return [f"Dropped {counted(repeats, 'repeated value')}, which agreed."] if repeats else []
