"""Up and down bids before each period, won where the system needs that direction."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import (
    DAY_AHEAD_PRICE,
    DOWN_ACTIVATED,
    DOWN_PRICE,
    UP_ACTIVATED,
    UP_PRICE,
    Series,
)
from heatbid.markets.balancing.regulation import DOWN, UP, direction
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.market import Bids, Cleared, Gate, Market
from heatbid.markets.rounding import (
    ANY_VOLUME,
    in_lots,
    on_price_ticks,
    only_runnable,
    with_volumes,
    within_limits,
)
from heatbid.settings.market import MarketRules

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges

BALANCING = "balancing"
_PRICES = {"up": UP_PRICE, "down": DOWN_PRICE}
_DELIVERED = {"up": UP_ACTIVATED, "down": DOWN_ACTIVATED}


class BalancingMarket(Market):
    """Without `method.balancing` it has no gates, and its columns in the ledger are zero."""

    name = BALANCING
    products = MappingProxyType({"up": UP, "down": DOWN})
    is_activated = True

    @property
    def is_open(self) -> bool:
        return self.case.method.balancing

    def columns(self, series: Series) -> set[str]:
        delivered = (column for column in _DELIVERED.values() if column in series)
        return {*_PRICES.values(), *delivered} if self.is_open else set()

    def gates(self, series: Series, day: date, periods: range) -> list[Gate]:
        lag = timedelta(minutes=self.case.market.balancing_gate_minutes)
        return [
            Gate(self, series.time(period) - lag, range(period, period + 1), in_real_time=True)
            for period in (periods if self.is_open else ())
        ]

    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        rules, currency = self.case.market, self.case.plant.currency
        return Bids(
            {
                product: [conformed(bids.curves[product][0], sign, rules, currency, runnable[0])]
                for product, sign in self.products.items()
            }
        )

    def clear(self, bids: Bids, gate: Gate, series: Series) -> Cleared:
        """An idle direction wins nothing, and has the day-ahead price.

        Where the series says what the whole area delivered, the plant wins no more.
        """
        period = gate.periods.start
        idle, *real = (series[column][period] for column in (DAY_AHEAD_PRICE, *_PRICES.values()))
        needed, volumes, prices = direction(idle, *real), {}, {}
        for (product, sign), price in zip(self.products.items(), real, strict=True):
            is_called = needed == sign
            volumes[product] = np.array([is_called * bids.curves[product][0].volume_at(price)])
            if _DELIVERED[product] in series:
                area_mw = series[_DELIVERED[product]][period].round(DECIMALS)
                volumes[product] = np.fmin(volumes[product], area_mw)
            prices[product] = np.array([price if is_called else idle])
        return Cleared(volumes, prices)

    def settle(self, rows: Mapping[str, Floats], series: Series) -> dict[str, Floats]:
        per_hour = np.zeros(len(series))
        if rows["up"].any() or rows["down"].any():
            per_hour = series[UP_PRICE] * rows["up"] - series[DOWN_PRICE] * rows["down"]
        return {"balancing_income": series.period_hours * per_hour}


def conformed(
    curve: Curve, sign: int, rules: MarketRules, currency: str, exports: Ranges | None = None
) -> Curve:
    """`sign` is UP or DOWN. `exports` is what the plant can run at, beyond what it owes."""
    runnable: Ranges = ANY_VOLUME
    if exports is not None:
        runnable = exports if sign == UP else [(-high, -low) for low, high in reversed(exports)]
        curve = only_runnable(curve, runnable)
    if rules.has_price_rules and len(curve.prices) > 1:
        rate = rules.rate_for(currency)
        limit = round((rules.balancing_price_limit_eur or math.inf) * rate, DECIMALS)
        curve = within_limits(on_price_ticks(curve, rules.price_tick_eur * rate), -limit, limit)
    step, minimum = rules.balancing_step_mw, rules.balancing_minimum_mw
    if not step and not minimum:
        return curve
    return with_volumes(curve, in_lots(curve.volumes[::sign], step, minimum, runnable)[::sign])
