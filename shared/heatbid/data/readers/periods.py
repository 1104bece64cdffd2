"""The period that each row of a file covers."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby

import numpy as np

from heatbid.arrays import Bools, Ints
from heatbid.data.table import Table
from heatbid.data.table.times import WrittenTimes
from heatbid.data.table.wall_clock import is_skipped
from heatbid.data.table.wording import counted, option, quoted
from heatbid.errors import InputError
from heatbid.problems import Problems

MINUTE, HOUR, DAY = 60, 3600, 86_400
FILL_OPTION = option("--fill-gaps HOURS", "fill_gaps_hours")
# Fewer equal steps in a row than this may be stray or missing rows, not a period's length.
_STEPS_OF_A_PATTERN = 3


@dataclass(frozen=True)
class Periods:
    """In seconds, and from the Unix epoch."""

    records: Ints
    starts: Ints
    lengths: Ints


def find_periods(
    written: WrittenTimes,
    zone: tzinfo | None,
    *,
    blank: Bools,
    stamped_at_end: bool,
    allows_gaps: bool,
    known_minutes: int | None,
) -> Periods:
    """`blank` marks rows with no values; `known_minutes` is a length that the format fixes."""
    spans = [span for span in written.spans if span is not None]
    stamped_at_end &= not spans
    instants = _closing_instants(written, zone) if stamped_at_end else written.instants(zone)
    _settle_unplaced(written, zone or UTC, instants, blank, allows_gaps)
    records = np.flatnonzero([instant is not None for instant in instants])
    stamps = np.array([int(instant.timestamp()) for instant in instants if instant], np.int64)
    if len(records) and len(spans) == len(instants):
        lengths = np.array([_span_seconds(span) for span in spans])[records]
    elif known_minutes and len(records):
        lengths = np.full_like(stamps, known_minutes * MINUTE)
    elif _are_days(written):
        lengths = _day_lengths(written, zone, -1 if stamped_at_end else 1)[records]
    else:
        lengths = _lengths_from_steps(written.table, records, -stamps if stamped_at_end else stamps)
    periods = Periods(records, stamps - lengths if stamped_at_end else stamps, lengths)
    _check_on_grid(written, periods)
    return periods


def _closing_instants(written: WrittenTimes, zone: tzinfo | None) -> list[datetime | None]:
    """The period before a clock change is closed by the new clock, or on some meters the old."""
    by_new_clock = written.instants(zone)
    steps = Counter(abs(b - a) for a, b in zip(written.walls, written.walls[1:], strict=False))
    step = next((step for step, _ in steps.most_common() if step), timedelta(0))
    openings = replace(written, walls=[wall - step for wall in written.walls]).instants(zone)
    by_old_clock = [opening and opening + step for opening in openings]
    return min(by_new_clock, by_old_clock, key=lambda instants: instants.count(None))


def _settle_unplaced(
    written: WrittenTimes,
    zone: tzinfo,
    instants: list[datetime | None],
    blank: Bools,
    allows_gaps: bool,
) -> None:
    unplaced = [at for at, instant in enumerate(instants) if instant is None and not blank[at]]
    refused = [at for at in unplaced if not allows_gaps or is_skipped(written.walls[at], zone)]
    written.refuse(refused, zone, f", or have it replaced with {FILL_OPTION}")
    if unplaced:
        written.table.note(
            f"left out {counted(len(unplaced), 'row')} in the doubled hour of a clock change, "
            f"first row {written.table.rows[unplaced[0]]}."
        )


def _span_seconds(span: timedelta) -> int:
    """Across a clock change, a period's ends seem an hour further apart or closer together."""
    seconds = int(span.total_seconds())
    return (seconds % HOUR or HOUR) if -HOUR < seconds <= 2 * HOUR else seconds


def _are_days(written: WrittenTimes) -> bool:
    return written.are_dates and len(set(written.walls)) * 2 > (
        max(written.walls) - min(written.walls)
    ) / timedelta(days=1)


def _day_lengths(written: WrittenTimes, zone: tzinfo | None, direction: int) -> Ints:
    written.table.note("each value holds for a whole day.")
    step = timedelta(days=direction)
    clock = zone if written.needs_zone else UTC
    days = [wall.replace(tzinfo=clock) for wall in written.walls]
    return np.array([abs((day + step).timestamp() - day.timestamp()) for day in days], np.int64)


def _lengths_from_steps(table: Table, records: Ints, stamps: Ints) -> Ints:
    times, time_of_row = np.unique(stamps, return_inverse=True)
    steps = np.diff(times)
    if not len(steps):
        raise InputError(f"{table.name}: needs two different times to show how long a period is")
    runs = [(step, len(list(run))) for step, run in groupby(steps.tolist())]
    usual = min(Counter(steps.tolist()).most_common(), key=lambda pair: (-pair[1], pair[0]))[0]
    shortest = min([usual, *(step for step, count in runs if count >= _STEPS_OF_A_PATTERN)])
    if shortest % MINUTE or HOUR % shortest:
        record = records[np.argmax(stamps == times[np.argmax(steps == shortest)])]
        raise InputError(
            f"{table.where(record)}: times lie {shortest / MINUTE:g} minutes apart here, but a "
            "period must be a day, an hour, or whole minutes that divide an hour"
        )
    hourly = _hourly_stretches(times) if shortest < HOUR else np.zeros(len(times), bool)
    if hourly.any():
        table.note(
            f"mixes {counted(int(hourly.sum()), 'hourly row')} with rows of "
            f"{shortest // MINUTE} minutes; each hourly value holds for its whole hour."
        )
    return np.where(hourly, HOUR, shortest)[time_of_row]


def _hourly_stretches(times: Ints) -> Bools:
    """Rows that stand for whole hours in a file of shorter periods, as before a market's change."""
    steps = np.diff(times)
    steps = np.append(steps, steps[-1])
    on_the_hour = (times % HOUR == 0) & (steps % HOUR == 0)
    edges = np.flatnonzero(np.diff(on_the_hour, prepend=False, append=False))
    hourly = np.zeros(len(times), bool)
    for first, stop in edges.reshape(-1, 2):
        # Mid-file, a few such rows are more likely what an outage left of shorter periods.
        needed = 2 if first == 0 else _STEPS_OF_A_PATTERN if stop == len(times) else DAY // HOUR
        hourly[first:stop] = np.count_nonzero(steps[first:stop] == HOUR) >= needed
    return hourly


def _check_on_grid(written: WrittenTimes, periods: Periods) -> None:
    table, grid = written.table, np.gcd(periods.lengths, HOUR)

    def describe(at: int) -> str:
        record = periods.records[at]
        return (
            f"{table.where(record, written.column)}: "
            f"{quoted(table.columns[written.column][record])} does not fit periods of "
            f"{periods.lengths[at] / MINUTE:g} minutes"
        )

    wrong_length = (periods.lengths <= 0) | (periods.lengths > DAY + HOUR) | (grid % MINUTE > 0)
    problems = Problems()
    problems.add_each(np.flatnonzero(wrong_length | (periods.starts % grid > 0)).tolist(), describe)
    problems.raise_any()
