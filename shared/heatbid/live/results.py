"""The volumes that were won, read from a file or from the bids that were made."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import TIME_FORMAT, day_bounds, local_day
from heatbid.data.series import RESERVE_PRODUCTS, Series, forecast_of
from heatbid.data.table import Table, parse_table, read_numbers, read_times
from heatbid.data.text import decode, read_bytes
from heatbid.errors import InputError
from heatbid.files.columns import missing_column
from heatbid.limits import MAX_TABLE_BYTES
from heatbid.live.orders import Orders
from heatbid.markets.block import PREFIX, Block, won_mw
from heatbid.markets.curve import NO_BID, Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Cleared, Gate, Market
from heatbid.markets.registry import markets_of
from heatbid.markets.reserves.market import CapacityMarket
from heatbid.model.values import with_plant_columns
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.wording import did_you_mean

Source: TypeAlias = Path | str | pd.DataFrame
Volumes: TypeAlias = dict[datetime, float]

_MINUTE = timedelta(minutes=1)
_LONGEST_CONTRACT_MINUTES = 60
# Rounding to ticks, or a meter above its nameplate, can pass the plant's limits a little.
_OVERSHOOT_SHARE, _OVERSHOOT_MW = 0.1, 0.5
_JSON_START = re.compile(rb"(\xef\xbb\xbf|\xff\xfe)?\s*\{")


def cleared(gate: Gate, series: Series, volumes_mw: Mapping[str, Floats]) -> Cleared:
    """Those volumes, at the series' prices. A product that is left out won nothing."""
    nothing = {product: [NO_BID] * len(gate.periods) for product in gate.market.products}
    result = gate.market.clear(Bids(nothing), gate, series)
    volumes = {
        name: volumes_mw.get(name, np.zeros(len(gate.periods))) for name in result.volumes_mw
    }
    return Cleared(volumes, result.prices)


def market_of(product: str, case: Case) -> Market:
    markets = {name: market for market in markets_of(case) for name in market.products}
    if product not in markets:
        advice = did_you_mean(product, markets)
        if product in RESERVE_PRODUCTS:
            advice = "; add it to method.reserves"
        raise InputError(f'"{product}" is not one of {", ".join(markets)}{advice}')
    return markets[product]


class Results:
    """A file of results. `name` stands for a frame's in messages."""

    def __init__(self, source: Source, case: Case, series: Series, name: str) -> None:
        self._case, self._series = case, series
        if isinstance(source, pd.DataFrame):
            has_times = isinstance(source.index, pd.DatetimeIndex) and "time" not in source
            content = source.to_csv(index=has_times, index_label=has_times and "time").encode()
        else:
            name, content = str(source), read_bytes(Path(source), MAX_TABLE_BYTES)
        self.name = name
        self._order = decode(content, name) if _JSON_START.match(content) else None
        self._table = None if self._order else parse_table(content, name)

    @property
    def is_order(self) -> bool:
        """An order to the exchange names no day, so it is read only for a given one."""
        return self._order is not None

    def capacity(self) -> dict[str, bool]:
        """The reserve products that it has curves or a column for, and whether any MW of each."""
        if (table := self._table) is None:
            return {}
        if (markets := table.find("market")) is not None:
            names = {name.lower() for name in table.columns[markets].distinct}
            return {name: True for name in RESERVE_PRODUCTS if name in names}
        # In a ledger, a column with a product's bare name holds what was activated.
        prefix = "reserve." * any(heading.startswith("reserve.") for heading in table.header)
        columns = {name: table.find(prefix + name) for name in RESERVE_PRODUCTS}
        return {
            name: bool(np.nan_to_num(read_numbers(table, column)).any())
            for name, column in columns.items()
            if column is not None
        }

    def by_day(self, product: str, only: date | None = None) -> dict[date, Floats]:
        """MW in each period, and NaN where no row covers it.

        Curves, in a table with a `market` column or in an order, are cleared at the series' prices.
        """
        market = market_of(product, self._case)
        if self._table is None:
            assert only is not None
            won = {only: self._from_order(market, only)}
        else:
            won = self._from_table(self._table, market, product, only)
        if not won:
            wording = product.replace(DAY_AHEAD, "day-ahead")
            raise InputError(f"{self.name}: has no {wording} row{f' for {only}' if only else ''}")
        self._check_within_reach({t: mw for day in won.values() for t, mw in day.items()}, product)
        return {day: self._by_period(volumes, market, product, day) for day, volumes in won.items()}

    def _from_table(
        self, table: Table, market: Market, product: str, only: date | None
    ) -> dict[date, Volumes]:
        zone, has_curves = self._case.market.timezone, table.find("market") is not None
        if has_curves:
            own = re.compile(rf"{product}|{PREFIX}(\.\d+)+" if product == DAY_AHEAD else product)
            names = table.columns[_column(table, "market")]
            table = table.take([at for at, name in enumerate(names) if own.fullmatch(name.lower())])
        times = read_times(table, _column(table, "time"), zone) if len(table) else []
        records: dict[date, list[int]] = defaultdict(list)
        for at, time in enumerate(times):
            records[local_day(time, zone)].append(at)
        won = {}
        for day in records.keys() & {only} if only else records:
            rows, row_times = table.take(records[day]), [times[at] for at in records[day]]
            if has_curves:
                won[day] = self._at_real_prices(*_bids(rows, row_times), market, product, day)
            else:
                won[day] = _listed(rows, row_times, self._heading(rows, product))
        return won

    def _heading(self, table: Table, product: str) -> str:
        column = market_of(product, self._case).ledger_column(product)
        return next((name for name in (column, product) if table.find(name) is not None), "volume")

    def _from_order(self, market: Market, day: date) -> Volumes:
        if market.name != DAY_AHEAD:
            raise InputError(f"{self.name}: an order to Nord Pool holds only day-ahead bids")
        bids = Orders(self._case, day, self._series.period).read(self._order or "", self.name)
        return self._at_real_prices(*bids, market, DAY_AHEAD, day)

    def _at_real_prices(
        self,
        curves: Mapping[datetime, Curve],
        blocks: Sequence[Block],
        market: Market,
        product: str,
        day: date,
    ) -> Volumes:
        if market.is_activated:
            raise InputError(
                f"{self.name}: give what was activated as time and volume, not as bids"
            )
        series = spanning(self._series, *day_bounds(day, self._case.market.timezone))
        [gate] = market.gates(series, day, range(len(series)))
        prices = cleared(gate, series, {}).prices[product][list(map(series.index, curves))]
        if np.isnan(prices).any():
            raise InputError(
                f"{self.name}: holds bids, but the series has no {product} prices for {day} to "
                "clear them at; add those, or give the result as time and volume"
            )
        volumes = list(map(Curve.volume_at, curves.values(), prices)) + won_mw(blocks, prices)
        return dict(zip(curves, volumes.tolist(), strict=True))

    def _by_period(self, won: Volumes, market: Market, product: str, day: date) -> Floats:
        """A row lasts as long as the shortest gap between two, so a missing one leaves a blank."""
        midnight, day_end = day_bounds(day, self._case.market.timezone)
        period_minutes = self._series.period_minutes
        starts = {(time - midnight) // _MINUTE: volume for time, volume in won.items()}
        gaps = [later - start for start, later in pairwise(sorted(starts))]
        by_minute = np.full((day_end - midnight) // _MINUTE, np.nan)
        if isinstance(market, CapacityMarket):
            # Capacity is the same throughout a block, whichever of its periods are listed.
            traded = next(each for each in market.traded if each.name == product)
            blocks = market.blocks(traded, Series(midnight, 1, {}), range(len(by_minute)))
            for start in sorted(starts):
                by_minute[start:][blocks[start:] == blocks[start]] = starts[start]
        else:
            longest = max(_LONGEST_CONTRACT_MINUTES, period_minutes)
            length = min(*gaps, longest) if gaps else period_minutes
            if market.is_activated:
                length = min(length, period_minutes)
            for start, volume in starts.items():
                by_minute[start : start + length] = volume
        by_period = by_minute.reshape(-1, period_minutes)
        if market.is_activated:
            is_listed = ~np.isnan(by_period).all(axis=1, keepdims=True)
            by_period = np.where(is_listed, np.nan_to_num(by_period), np.nan)
        return np.asarray(by_period.mean(axis=1).round(9) + 0.0)

    def _check_within_reach(self, won: Volumes, product: str) -> None:
        """Catches kW for MW, and most files that count buying as positive."""
        plant = self._case.plant
        series = with_plant_columns(plant, self._series, self._case.market.timezone)
        bought, sold = _power_mw(plant, series, -1), _power_mw(plant, series, 1)
        sold += sum(generator.capacity_mw for generator in plant.generators.values())
        battery_mw = sum(battery.power_mw for battery in plant.batteries.values())
        bought, sold = bought + battery_mw, sold + battery_mw
        margin = _OVERSHOOT_SHARE * max(bought, sold) + _OVERSHOOT_MW
        lowest, highest, signs = -bought - margin, sold + margin, "with selling positive"
        if product != DAY_AHEAD:
            lowest, highest, signs = 0.0, bought + sold + margin, "and never negative"
        for time, volume in sorted(won.items()):
            if not lowest <= volume <= highest:
                raise InputError(
                    f"{self.name}: {volume:g} at {time:{TIME_FORMAT}} is beyond the plant, which "
                    f"can buy {bought:.1f} and sell {sold:.1f} MW; volumes are MW, {signs}"
                )


def spanning(series: Series, start: datetime, end: datetime) -> Series:
    """The series over exactly that time, and blank where it does not reach."""
    part, length = series.between(start, end), (end - start) // series.period
    before = min(max(-series.index(start), 0), length)
    columns = {
        name: np.pad(values, (before, length - before - len(part)), constant_values=np.nan)
        for name, values in part.columns.items()
    }
    return Series(start, series.period_minutes, columns)


def _listed(table: Table, times: Sequence[datetime], heading: str) -> Volumes:
    volumes, won, problems = _numbers(table, heading), Volumes(), Problems()
    problems.add_each(
        [at for at, time in enumerate(times) if won.setdefault(time, volumes[at]) != volumes[at]],
        lambda at: f"{table.where(at)}: {times[at]:{TIME_FORMAT}} already has another volume",
    )
    problems.raise_any()
    return won


def _bids(table: Table, times: Sequence[datetime]) -> tuple[dict[datetime, Curve], list[Block]]:
    """From the rows of bids.csv. Blocks count the curves' times."""
    prices, volumes = _numbers(table, "price"), _numbers(table, "volume")
    names = [name.lower() for name in table.columns[_column(table, "market")]]
    curves: dict[datetime, list[int]] = defaultdict(list)
    blocks: dict[str, dict[datetime, int]] = defaultdict(dict)
    for at in sorted(range(len(table)), key=lambda at: (times[at], prices[at])):
        if names[at].startswith(PREFIX):
            blocks[names[at]][times[at]] = at
        else:
            curves[times[at]].append(at)
    problems, starts = Problems(), list(curves)
    for lower, higher in (pair for own in curves.values() for pair in pairwise(own)):
        is_second_volume = prices[lower] == prices[higher] and volumes[lower] < volumes[higher]
        if volumes[lower] > volumes[higher] or is_second_volume:
            problems.add(
                f"{table.where(higher)}: does not fit row {table.rows[lower]}; a curve has one "
                "volume at each price, and never falls"
            )
    found = []
    # A block's name begins with that of its parent, which must come first.
    for name, rows in sorted(blocks.items()):
        at, first = min(rows.values()), starts.index(min(rows)) if min(rows) in curves else 0
        if list(rows) != starts[first:][: len(rows)] or not any(volumes[r] for r in rows.values()):
            problems.add(f"{table.where(at)}: {name} needs volumes over consecutive curves")
        found.append(Block(name, first, tuple(volumes[row] for row in rows.values()), prices[at]))
    problems.raise_any()
    return {
        time: Curve(tuple(prices[at] for at in own), tuple(volumes[at] for at in own))
        for time, own in curves.items()
    }, found


def _power_mw(plant: Plant, series: Series, sign: int) -> float:
    """The most that the units which make (+1) or use (-1) power ever do."""
    total = 0.0
    for unit in plant.units.values():
        if unit.conversion.power_sign == sign:
            if isinstance(ratio := unit.conversion.heat_per_power, str):
                given = series.select([ratio, forecast_of(ratio)]).columns.values()
                values = np.hstack([np.nan, *given])
                ratio = float(values[values > 0].min()) if (values > 0).any() else 1.0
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
