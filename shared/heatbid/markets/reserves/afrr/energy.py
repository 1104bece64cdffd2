"""aFRR energy: a bid in the money delivers its share of what the area activated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from heatbid.arrays import Floats
from heatbid.data import series as columns
from heatbid.data.series import Series
from heatbid.markets.balancing.market import conformed
from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.curve import DECIMALS
from heatbid.markets.market import Bids, Cleared, Gate, Market
from heatbid.markets.positions import Positions
from heatbid.markets.reserves.energy import covering
from heatbid.markets.rounding import with_volumes

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges

AFRR_ENERGY = "afrr_energy"


@dataclass(frozen=True)
class Side:
    """One direction, and its columns in the series."""

    capacity: str
    """The product that is held, and the ledger's column for the MW that it delivers."""
    direction: int
    price: str
    activated: str
    procured: str

    def share(self, series: Series, periods: slice, factor: float) -> Floats:
        """How much of a bid in the money is delivered. What nobody procured is called in full."""
        wanted, procured = factor * series[self.activated][periods], series[self.procured][periods]
        return np.divide(wanted, procured, out=np.sign(wanted), where=procured > wanted)


SIDES = {
    "afrr_up_energy": Side(
        "afrr_up", UP, columns.AFRR_UP_PRICE, columns.AFRR_UP_ACTIVATED, columns.AFRR_UP_PROCURED
    ),
    "afrr_down_energy": Side(
        "afrr_down",
        DOWN,
        columns.AFRR_DOWN_PRICE,
        columns.AFRR_DOWN_ACTIVATED,
        columns.AFRR_DOWN_PROCURED,
    ),
}


class AfrrEnergyMarket(Market):
    """Exactly what is held is bid. With no aFRR it has no gates, and its columns are zero."""

    name = AFRR_ENERGY
    products = MappingProxyType({product: side.direction for product, side in SIDES.items()})
    is_activated = True

    @property
    def sides(self) -> dict[str, Side]:
        """Those whose capacity is bid."""
        return {name: s for name, s in SIDES.items() if s.capacity in self.case.method.reserves}

    def columns(self, series: Series) -> set[str]:
        return {
            c for side in self.sides.values() for c in (side.price, side.activated, side.procured)
        }

    def gates(self, series: Series, day: date, periods: range) -> list[Gate]:
        lag = timedelta(minutes=self.case.market.afrr_gate_minutes)
        return [
            Gate(self, series.time(period) - lag, range(period, period + 1), in_real_time=True)
            for period in (periods if self.sides else ())
        ]

    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        rules, currency = self.case.market, self.case.plant.currency
        return Bids(
            {
                product: [conformed(bids.curves[product][0], side.direction, rules, currency)]
                for product, side in self.sides.items()
            }
        )

    def with_mandatory_bids(self, bids: Bids, gate: Gate, positions: Positions) -> Bids:
        curves = {}
        for product, side in self.sides.items():
            held_mw = positions.won_at(gate.periods.start, side.capacity)
            curve = covering(bids.curves[product][0], side.direction, held_mw, self.case)
            curves[product] = [with_volumes(curve, [min(mw, held_mw) for mw in curve.volumes])]
        return Bids(curves)

    def clear(self, bids: Bids, gate: Gate, series: Series) -> Cleared:
        now, volumes, prices = slice(gate.periods.start, gate.periods.stop), {}, {}
        for product, side in self.sides.items():
            prices[product] = series[side.price][now]
            in_the_money_mw = bids.curves[product][0].volume_at(prices[product][0])
            share = side.share(series, now, self.case.market.afrr_share_factor)
            delivered_mw = np.minimum(in_the_money_mw * share, series[side.activated][now])
            volumes[product] = delivered_mw.round(DECIMALS)
        return Cleared(volumes, prices)

    def ledger_column(self, product: str) -> str:
        return SIDES[product].capacity

    def settle(self, rows: Mapping[str, Floats], series: Series) -> dict[str, Floats]:
        per_hour = np.zeros(len(series))
        for side in self.sides.values():
            per_hour += side.direction * series[side.price] * rows[side.capacity]
        return {"afrr_income": series.period_hours * per_hour}
