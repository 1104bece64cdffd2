"""The day-ahead volumes that were won, read from a file or from the curves that were bid."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import TIME_FORMAT, day_bounds
from heatbid.data.series import DAY_AHEAD_PRICE, Series, forecast_of
from heatbid.data.table import Table, read_numbers, read_table, read_times
from heatbid.errors import InputError
from heatbid.files.columns import missing_column
from heatbid.live.gate import Gate
from heatbid.markets.curve import Curve
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant

_MINUTE = timedelta(minutes=1)
_LONGEST_CONTRACT_MINUTES = 60
# Rounding to ticks, or a meter above its nameplate, can pass the plant's limits a little.
_OVERSHOOT_SHARE, _OVERSHOOT_MW = 0.1, 0.5


def read_commitments(path: Path, case: Case, series: Series, gate: Gate) -> Floats:
    """MW sold in each period of the day, and zero where a period before the gate's has none.

    A file with a `market` column holds curves, which are cleared at the series' prices.
    """
    table, zone = read_table(path), case.market.timezone
    midnight, day_end = day_bounds(gate.day, zone)
    has_curves = table.find("market") is not None
    if has_curves:
        markets = table.columns[_column(table, "market")]
        table = table.take([at for at, name in enumerate(markets) if name.lower() == "day_ahead"])
    times = read_times(table, _column(table, "time"), zone) if len(table) else []
    today = [at for at, time in enumerate(times) if midnight <= time < day_end]
    if not today:
        raise InputError(f"{table.name}: has no day-ahead row for {gate.day}")
    table, times = table.take(today), [times[at] for at in today]
    won = _cleared(table, times, series) if has_curves else _listed(table, times)
    _check_within_reach(table, won, case.plant, series)

    by_minute = _by_minute(won, midnight, day_end, series.period_minutes)
    committed = by_minute.reshape(-1, series.period_minutes).mean(axis=1).round(9)
    first = (gate.start - midnight) // series.period
    if len(blank := np.flatnonzero(np.isnan(committed[first:]))):
        lacking = gate.start + int(blank[0]) * series.period
        raise InputError(
            f"{table.name}: has no volume for {lacking:{TIME_FORMAT}}; "
            "each period from the one being bid to midnight needs one, with 0 where nothing was won"
        )
    return np.where(np.isnan(committed), 0.0, committed)


def _listed(table: Table, times: Sequence[datetime]) -> dict[datetime, float]:
    volumes = _numbers(table, "volume" if table.find("day_ahead") is None else "day_ahead")
    won: dict[datetime, float] = {}
    problems = Problems()
    problems.add_each(
        [at for at, time in enumerate(times) if won.setdefault(time, volumes[at]) != volumes[at]],
        lambda at: f"{table.where(at)}: {times[at]:{TIME_FORMAT}} already has another volume",
    )
    problems.raise_any()
    return won


def _cleared(table: Table, times: Sequence[datetime], series: Series) -> dict[datetime, float]:
    prices, volumes = _numbers(table, "price"), _numbers(table, "volume")
    records: dict[datetime, list[int]] = {}
    for at in sorted(range(len(table)), key=prices.__getitem__):
        records.setdefault(times[at], []).append(at)
    won, problems = {}, Problems()
    for time, own in records.items():
        for lower, higher in pairwise(own):
            is_second_volume = prices[lower] == prices[higher] and volumes[lower] < volumes[higher]
            if volumes[lower] > volumes[higher] or is_second_volume:
                problems.add(
                    f"{table.where(higher)}: does not fit row {table.rows[lower]}; a day-ahead "
                    "curve has one volume at each price, and never falls"
                )
        curve = Curve(tuple(prices[at] for at in own), tuple(volumes[at] for at in own))
        won[time] = curve.volume_at(series[DAY_AHEAD_PRICE][series.index(time)])
    problems.raise_any()
    return won


def _by_minute(
    won: Mapping[datetime, float], midnight: datetime, day_end: datetime, period_minutes: int
) -> Floats:
    """Each row lasts as long as the shortest gap between two, so a missing row leaves a blank."""
    starts = {(time - midnight) // _MINUTE: volume for time, volume in won.items()}
    gaps = [later - start for start, later in pairwise(sorted(starts))]
    longest = max(_LONGEST_CONTRACT_MINUTES, period_minutes)
    length = min(*gaps, longest) if gaps else period_minutes
    by_minute = np.full((day_end - midnight) // _MINUTE, np.nan)
    for start, volume in starts.items():
        by_minute[start : start + length] = volume
    return by_minute


def _check_within_reach(
    table: Table, won: Mapping[datetime, float], plant: Plant, series: Series
) -> None:
    """Catches kW for MW, and most files that count buying as positive."""
    bought, sold = _power_mw(plant, series, -1), _power_mw(plant, series, 1)
    sold += sum(generator.capacity_mw for generator in plant.generators.values())
    margin = _OVERSHOOT_SHARE * max(bought, sold) + _OVERSHOOT_MW
    for time, volume in sorted(won.items()):
        if not -bought - margin <= volume <= sold + margin:
            raise InputError(
                f"{table.name}: {volume:g} at {time:{TIME_FORMAT}} is beyond the plant, which can "
                f"buy {bought:.1f} and sell {sold:.1f} MW; volumes are MW, with selling positive"
            )


def _power_mw(plant: Plant, series: Series, sign: int) -> float:
    """The most that the units which make (+1) or use (-1) power ever do."""
    total = 0.0
    for unit in plant.units.values():
        if unit.conversion.power_sign == sign:
            if isinstance(ratio := unit.conversion.heat_per_power, str):
                values = np.hstack(
                    list(series.select([ratio, forecast_of(ratio)]).columns.values())
                )
                ratio = float(values[values > 0].min())
            total += unit.capacity_mw / ratio
    return total


def _column(table: Table, name: str) -> int:
    if (column := table.find(name)) is None:
        where = f"{table.name}, row {table.header_row}"
        raise InputError(f"{where}: {missing_column(name, table.header)}")
    return column


def _numbers(table: Table, name: str) -> list[float]:
    column, problems = _column(table, name), Problems()
    values = read_numbers(table, column)
    problems.add_each(
        np.flatnonzero(np.isnan(values)).tolist(), lambda at: f"{table.where(at, column)}: is blank"
    )
    problems.raise_any()
    return [float(value) for value in values]
