"""One auction for all of tomorrow's periods, paid at the clearing price."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import local_day, local_time
from heatbid.data.series import DAY_AHEAD_PRICE, Series
from heatbid.markets.block import won_mw
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.day_ahead.rounding import DayAheadRounding
from heatbid.markets.market import Bids, Cleared, Gate, Market

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges

DAY_AHEAD = "day_ahead"


class DayAheadMarket(Market):
    name = DAY_AHEAD
    products = MappingProxyType({DAY_AHEAD: 1})

    def columns(self, series: Series) -> set[str]:
        return {DAY_AHEAD_PRICE}

    def published(self) -> Mapping[str, time]:
        return {DAY_AHEAD_PRICE: self.case.market.day_ahead_gate}

    def gates(self, series: Series, day: date, periods: range) -> list[Gate]:
        rules = self.case.market
        closes = local_time(day - timedelta(days=1), rules.timezone, rules.day_ahead_gate)
        contract_periods = max((rules.day_ahead_minutes(day) or 0) // series.period_minutes, 1)
        return [Gate(self, closes, periods, contract_periods)]

    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        case = self.case
        day = local_day(gate.closes, case.market.timezone) + timedelta(days=1)
        rounding = DayAheadRounding(case.market, case.plant.currency, day)
        curves: list[Curve] = []
        for at, (curve, ranges) in enumerate(zip(bids.curves[DAY_AHEAD], runnable, strict=True)):
            repeats = at % gate.contract_periods and curve == bids.curves[DAY_AHEAD][at - 1]
            curves.append(curves[-1] if repeats else rounding.curve(curve, ranges))
        return Bids({DAY_AHEAD: curves}, tuple(map(rounding.block, bids.blocks)))

    def clear(self, bids: Bids, gate: Gate, series: Series) -> Cleared:
        prices = series[DAY_AHEAD_PRICE][gate.periods]
        volumes = np.array(list(map(Curve.volume_at, bids.curves[DAY_AHEAD], prices)))
        if bids.blocks:
            volumes = (volumes + won_mw(bids.blocks, prices)).round(DECIMALS)
        return Cleared({DAY_AHEAD: volumes}, {DAY_AHEAD: prices})

    def settle(self, rows: Mapping[str, Floats], series: Series) -> dict[str, Floats]:
        income = series.period_hours * series[DAY_AHEAD_PRICE] * rows[DAY_AHEAD]
        return {"day_ahead_income": income}
