"""The period that each row of a file covers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.table import Table
from heatbid.data.table.times import WrittenTimes
from heatbid.data.table.wall_clock import is_skipped, utc_offsets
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
    is_stamped_at_end: bool
    """Whether a meter that is read once a period was read at its end."""


def find_periods(
    written: WrittenTimes,
    zone: tzinfo | None,
    *,
    is_blank: Callable[[int], bool],
    stamped_at_end: bool,
    allows_gaps: bool,
    known_minutes: int | None,
) -> Periods:
    """`is_blank` tells rows with no values; `known_minutes` is the format's longest period."""
    has_spans = ~np.isnan(written.spans)
    stamped_at_end &= not has_spans.any()
    instants = _closing_instants(written, zone) if stamped_at_end else written.instants(zone)
    unplaced = [at for at in np.flatnonzero(np.isnan(instants)).tolist() if not is_blank(at)]
    _settle_unplaced(written, zone or UTC, unplaced, allows_gaps)
    records = np.flatnonzero(~np.isnan(instants))
    stamps = instants[records].astype(np.int64)
    if len(records) and has_spans.all():
        lengths = _real_lengths(written.walls, written.spans.astype(np.int64), zone)[records]
    elif not known_minutes and _are_days(written.walls):
        written.table.note("each value holds for a whole day.")
        openings = written.walls - DAY * stamped_at_end
        lengths = _real_lengths(openings, np.full_like(openings, DAY), zone)[records]
    else:
        forwards = -stamps if stamped_at_end else stamps
        lengths = _lengths_from_steps(written.table, records, forwards, known_minutes)
    starts = stamps - lengths if stamped_at_end else stamps
    periods = Periods(records, starts, lengths, stamped_at_end or bool(has_spans.all()))
    _check_on_grid(written, periods)
    return periods


def _closing_instants(written: WrittenTimes, zone: tzinfo | None) -> Floats:
    """The period before a clock change is closed by the new clock, or on some meters the old."""
    step = _commonest(np.abs(np.diff(written.walls)))
    by_old_clock = replace(written, walls=written.walls - step).instants(zone) + step
    return min(written.instants(zone), by_old_clock, key=lambda instants: np.isnan(instants).sum())


def _commonest(steps: Ints) -> int:
    """Of those above zero; the shortest, if several are as common."""
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    return int(lengths[counts.argmax()]) if len(lengths) else 0


def _settle_unplaced(
    written: WrittenTimes, zone: tzinfo, unplaced: list[int], allows_gaps: bool
) -> None:
    refused = [at for at in unplaced if not allows_gaps or is_skipped(int(written.walls[at]), zone)]
    written.refuse(refused, zone, f", or have it replaced with {FILL_OPTION}")
    if unplaced:
        written.table.note(
            f"left out {counted(len(unplaced), 'row')} in the doubled hour of a clock change, "
            f"first row {written.table.rows[unplaced[0]]}."
        )


def _real_lengths(walls: Ints, spans: Ints, zone: tzinfo | None) -> Ints:
    """Across a clock change, a period's ends seem an hour further apart or closer together."""
    if not zone or spans.max() <= 2 * HOUR:
        shifts = np.zeros_like(spans)
    else:
        shifts = utc_offsets(walls + spans, zone) - utc_offsets(walls, zone)
    is_short = (spans > -HOUR) & (spans <= 2 * HOUR)
    return np.where(is_short, (spans - 1) % HOUR + 1, spans - shifts)


def _are_days(walls: Ints) -> bool:
    days = np.unique(walls)
    return bool(len(days) > 1 and not (days % DAY).any() and 2 * len(days) > np.ptp(days) / DAY)


def _lengths_from_steps(
    table: Table, records: Ints, stamps: Ints, known_minutes: int | None
) -> Ints:
    times, time_of_row = np.unique(stamps, return_inverse=True)
    steps = np.diff(times)
    if not len(steps):
        if known_minutes and len(times):
            return np.full_like(stamps, known_minutes * MINUTE)
        raise InputError(f"{table.name}: needs two different times to show how long a period is")
    run_starts = np.flatnonzero(np.diff(steps, prepend=0))
    patterns = steps[run_starts[np.diff(run_starts, append=len(steps)) >= _STEPS_OF_A_PATTERN]]
    shortest = int(patterns.min(initial=_commonest(steps)))
    if known_minutes:
        shortest = int(np.gcd(shortest, known_minutes * MINUTE))
    if shortest % MINUTE or HOUR % shortest:
        record = records[np.argmax(stamps == times[np.argmax(steps == shortest)])]
        raise InputError(
            f"{table.where(record)}: times lie {shortest / MINUTE:g} minutes apart here, but a "
            "period must be a day, an hour, or whole minutes that divide an hour"
        )
    hourly = _hourly_stretches(times) if shortest < HOUR else np.zeros(len(times), bool)
    if hourly.any() and not hourly.all():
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
