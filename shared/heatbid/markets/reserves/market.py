"""The capacity auctions of one morning, paid at their clearing prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from itertools import accumulate
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.calendar import local_time
from heatbid.data.series import Series
from heatbid.markets.curve import Curve
from heatbid.markets.market import BINDS, Bids, Cleared, Gate, Market, Obligation
from heatbid.markets.positions import Positions
from heatbid.markets.reserves.afrr import capacity as afrr
from heatbid.markets.reserves.fcr import capacity as fcr
from heatbid.markets.reserves.mfrr import capacity as mfrr
from heatbid.markets.reserves.product import SHORTFALL, Product
from heatbid.markets.rounding import ANY_VOLUME, on_price_ticks, ticks_at_most, with_volumes
from heatbid.model.horizon import Horizon
from heatbid.settings.case import Case

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges

RESERVES = "reserves"


class CapacityMarket(Market):
    """No auction's result is out before the next closes, so all are bid at the earliest gate."""

    name = RESERVES

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        every = (product for kind in (mfrr, afrr, fcr) for product in kind.products(case.market))
        self.traded: tuple[Product, ...] = tuple(p for p in every if p.name in case.method.reserves)
        self.products = {product.name: 0 for product in self.traded}

    def columns(self, series: Series) -> set[str]:
        return {product.price_column for product in self.traded}

    def published(self) -> Mapping[str, time]:
        return {product.price_column: product.closes for product in self.traded}

    def gates(self, series: Series, day: date, periods: range) -> list[Gate]:
        first = min(product.closes for product in self.traded)
        closes = local_time(day - timedelta(days=1), self.case.market.timezone, first)
        return [Gate(self, closes, periods, max(series.periods_in(1), 1))]

    def blocks(self, product: Product, series: Series, periods: range) -> Ints:
        """For each of a day's periods, the number of the block that it lies in."""
        zone = ZoneInfo(self.case.market.timezone)
        if product.block_hours == 1:
            return np.arange(len(periods)) * series.period_minutes // 60
        hours = np.array([series.time(period).astimezone(zone).hour for period in periods])
        return np.asarray(hours // product.block_hours)

    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        rules, step_mw = self.case.market, self.case.market.reserve_step_mw
        tick = rules.price_tick_eur and rules.price_tick_eur * rules.rate_for(
            self.case.plant.currency
        )

        def rounded(curve: Curve) -> Curve:
            curve = on_price_ticks(curve, tick)
            volumes = (ticks_at_most(volume, step_mw, ANY_VOLUME) for volume in curve.volumes)
            return with_volumes(curve, list(accumulate(volumes, max)))

        return Bids({name: list(map(rounded, bids.curves[name])) for name in self.products})

    def clear(self, bids: Bids, gate: Gate, series: Series) -> Cleared:
        prices = {each.name: series[each.price_column][gate.periods] for each in self.traded}
        volumes = {
            name: np.array(list(map(Curve.volume_at, bids.curves[name], real)))
            for name, real in prices.items()
        }
        return Cleared(volumes, prices)

    def obligation(self, positions: Positions, horizon: Horizon) -> Obligation:
        """What is held must be ready, but for what is being bid or delivered as energy."""
        from heatbid.markets.reserves.holding import Holding

        inputs, first = {}, horizon.start - positions.periods.start
        for product in self.traded:
            ready_mw = positions.won_from(horizon.start, product.name)
            if product.energy in positions.on_offer:
                ready_mw[0] = 0.0
            elif product.energy:
                ready_mw -= positions.won_from(horizon.start, product.energy)
            payback = self.case.market.reserve_shortfall_factor * positions.prices[product.name]
            for name, values in ((product.won_column, ready_mw), (product.name, payback[first:])):
                inputs[name] = np.fmax(horizon.mean_where_known(np.fmax(values, 0.0)), 0.0)
        inputs[BINDS] = np.sum([inputs[product.won_column] for product in self.traded], axis=0)
        endurance_hours = self.case.market.reserve_endurance_hours
        return Obligation(Holding(self.traded, endurance_hours, horizon.period_hours), inputs)

    def ledger_column(self, product: str) -> str:
        return next(each.won_column for each in self.traded if each.name == product)

    def settle(self, rows: Mapping[str, Floats], series: Series) -> dict[str, Floats]:
        factor, per_hour = self.case.market.reserve_shortfall_factor, np.zeros(len(series))
        for product in self.traded:
            lacking_mw = rows[product.shortfall_column if len(self.traded) > 1 else SHORTFALL]
            paid_mw = rows[product.won_column] - factor * lacking_mw
            per_hour += series[product.price_column] * paid_mw
        return {"capacity_income": series.period_hours * per_hour}
