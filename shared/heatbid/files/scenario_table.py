"""The scenario CSV: a row per scenario and period, in any order."""

import logging
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from heatbid import limits
from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.readers.named import find_named, read_named
from heatbid.data.readers.units import Quantity, quantity_of
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, TEMPERATURE, UP_PRICE
from heatbid.data.table import Table, read_times
from heatbid.errors import InputError
from heatbid.files.columns import allowed_ranges, as_metered, missing_column, own_columns
from heatbid.model.scenario_table import COMMITTED, ScenarioTable
from heatbid.problems import Problems
from heatbid.schema import SHARE, Range
from heatbid.settings.plant import Plant

logger = logging.getLogger(__name__)

Auction = Literal["day-ahead", "balancing"]
SCENARIO, PROBABILITY, TIME = "scenario", "probability", "time"
_MINUTE = timedelta(minutes=1)
# Room for probabilities rounded to three places, such as three times 0.333.
_SUM_TOLERANCE = 0.002


def scenario_table(
    table: Table,
    plant: Plant,
    auction: Auction,
    timezone: str | None = None,
    period_minutes: int | None = None,
) -> ScenarioTable:
    """`timezone` is that of times which name none. `period_minutes` matters to a single period."""
    names = {DAY_AHEAD_PRICE, *plant.renewable_columns, *dict(plant.planned_columns())}
    if plant.temperature_curves:
        names.add(TEMPERATURE)
    if auction == "balancing":
        names |= {UP_PRICE, DOWN_PRICE, COMMITTED}
    problems = Problems()
    period = timedelta(hours=1)
    with problems.gathering():
        records, times = _grid(table, auction, timezone)
        period = _period(table, times, period_minutes)
    has_grid = not problems
    numbers = _numbers(table, plant, names, period / timedelta(hours=1), problems)
    if not has_grid:
        raise problems.error()
    with problems.gathering():
        columns = {name: values[records] for name, values in numbers.items()}
        if COMMITTED in columns:
            _check_commitments(table, records, columns[COMMITTED], problems)
        if PROBABILITY in columns:
            probabilities = _probabilities(table, records, columns.pop(PROBABILITY))
    problems.raise_any()
    for note in table.notes:
        logger.warning(note)
    return ScenarioTable(times[0], period // _MINUTE, probabilities, columns)


def _column(table: Table, name: str) -> int:
    if (column := find_named(table, name)) is None:
        raise InputError(
            f"{table.name}, row {table.header_row}: {missing_column(name, table.header)}"
        )
    return column


def _numbers(
    table: Table, plant: Plant, names: set[str], hours: float, problems: Problems
) -> dict[str, Floats]:
    """Those of the columns that are sound."""
    numbers, quantities = {}, own_columns(plant) | {COMMITTED: Quantity.POWER}
    for name in (PROBABILITY, *sorted(names)):
        with problems.gathering():
            column, quantity = _column(table, name), quantities.get(name) or quantity_of(name)
            numbers[name] = read_named(table, column, name, quantity, plant.currency, hours)
    for name, mended, note in list(as_metered(plant, numbers)):
        numbers[name] = mended
        table.note(note)
    for name, allowed in [(PROBABILITY, SHARE), *allowed_ranges(plant, names)]:
        if (values := numbers.pop(name, None)) is not None:
            with problems.gathering():
                numbers[name] = _within(table, name, values, allowed)
    return numbers


def _within(table: Table, name: str, values: Floats, allowed: Range) -> Floats:
    column = _column(table, name)
    problems = Problems()
    if name != COMMITTED:
        problems.add_each(
            _found(np.isnan(values)), lambda at: f"{table.where(at, column)}: is blank"
        )
    problems.add_each(
        _found((values < allowed.lowest) | (values > allowed.highest)),
        lambda at: f"{table.where(at, column)}: is {values[at]:g}, but must be {allowed.wording}",
    )
    problems.raise_any()
    return values


def _grid(table: Table, auction: Auction, timezone: str | None) -> tuple[Ints, list[datetime]]:
    """The record of each scenario and time, and those times in order."""
    problems = Problems()
    with problems.gathering():
        labels = _labels(table, auction)
    with problems.gathering():
        times = read_times(table, _column(table, TIME), timezone)
    problems.raise_any()

    first_record: dict[tuple[str, datetime], int] = {}
    repeats = [
        record
        for record, cell in enumerate(zip(labels, times, strict=True))
        if first_record.setdefault(cell, record) != record
    ]
    problems.add_each(
        repeats,
        lambda at: (
            f'{table.where(at)}: scenario "{labels[at]}" has {times[at]:{TIME_FORMAT}} twice; '
            f"see row {table.rows[first_record[labels[at], times[at]]]}"
        ),
    )
    all_times, lengths = sorted(set(times)), Counter(label for label, _ in first_record)

    def describe_ragged(label: str) -> str:
        lacking = next(time for time in all_times if (label, time) not in first_record)
        other = table.rows[times.index(lacking)]
        return (
            f'{table.name}: scenario "{label}" has no row for {lacking:{TIME_FORMAT}}, '
            f"which row {other} has"
        )

    problems.add_each([name for name in lengths if lengths[name] < len(all_times)], describe_ragged)
    problems.raise_any()
    # A fixed order of scenarios makes the bids independent of the order of the rows.
    ordered = sorted(lengths, key=lambda label: (len(label), label))
    return np.array(
        [[first_record[name, time] for time in all_times] for name in ordered]
    ), all_times


def _labels(table: Table, auction: Auction) -> Sequence[str]:
    column = _column(table, SCENARIO)
    labels, problems = table.columns[column], Problems()
    blank = [record for record, label in enumerate(labels) if not label]
    problems.add_each(blank, lambda at: f"{table.where(at, column)}: is blank")
    most = (
        limits.MAX_BALANCING_SCENARIOS if auction == "balancing" else limits.MAX_DAY_AHEAD_SCENARIOS
    )
    if not 1 <= len(set(labels)) <= most:
        problems.add(f"{table.name}: has {len(set(labels)):,} scenarios, but needs 1 to {most:,}")
    problems.raise_any()
    return labels


def _period(table: Table, times: list[datetime], stated_minutes: int | None) -> timedelta:
    steps = [later - time for time, later in pairwise(times)]
    if stated_minutes:
        period = stated_minutes * _MINUTE
    elif steps:
        period = Counter(sorted(steps)).most_common(1)[0][0]
    else:
        period = (15 if times[0].minute else 60) * _MINUTE
        table.note(
            f"its one period is taken to last {period // _MINUTE} minutes; see --period-minutes."
        )
    problems = Problems()
    problems.add_each(
        [at for at, step in enumerate(steps) if step != period],
        lambda at: (
            f"{table.name}: times must be {period / _MINUTE:g} minutes apart throughout, but "
            f"{times[at]:{TIME_FORMAT}} is followed by {times[at + 1]:{TIME_FORMAT}}"
        ),
    )
    if period % _MINUTE:
        problems.add(f"{table.name}: periods must last a whole number of minutes")
    if len(times) * period > timedelta(hours=limits.MAX_HORIZON_HOURS):
        problems.add(f"{table.name}: spans more than the limit of {limits.MAX_HORIZON_HOURS} hours")
    problems.raise_any()
    return period


def _probabilities(table: Table, records: Ints, by_period: Floats) -> Floats:
    problems = Problems()
    problems.add_each(
        np.argwhere(by_period != by_period[:, :1]).tolist(),
        lambda at: (
            f"{table.where(records[*at])}: probability {by_period[*at]:g} differs from the "
            f"{by_period[at[0], 0]:g} that row {table.rows[records[at[0], 0]]} gives this scenario"
        ),
    )
    problems.raise_any()
    total = by_period[:, 0].sum()
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"{table.name}: probability: the scenarios sum to {total:g}, not to 1")
    if abs(total - 1) > 1e-6:
        table.note(f"probabilities sum to {total:g}, and were scaled to sum to 1.")
    return np.asarray(by_period[:, 0] / total)


def _check_commitments(table: Table, records: Ints, committed: Floats, problems: Problems) -> None:
    problems.add_each(
        records[np.isnan(committed[:, 0]), 0].tolist(),
        lambda at: (
            f"{table.where(at)}: committed is blank in the period being bid; write 0 for none"
        ),
    )
    same = np.isclose(committed, committed[:1], rtol=0, atol=1e-9, equal_nan=True)
    same[:, 0] |= np.isnan(committed[:, 0]) | np.isnan(committed[0, 0])
    problems.add_each(
        np.argwhere(~same).tolist(),
        lambda at: (
            f"{table.where(records[*at])}: committed differs from row "
            f"{table.rows[records[0, at[1]]]}, but what was won is the same in every scenario"
        ),
    )


def _found(mask: Bools) -> list[int]:
    return [int(at) for at in np.flatnonzero(mask)]
