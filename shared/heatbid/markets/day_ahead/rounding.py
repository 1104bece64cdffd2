"""Day-ahead orders as the exchange's rules let them be submitted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate
from typing import TYPE_CHECKING

from heatbid.markets.block import Block
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.rounding import (
    ANY_VOLUME,
    SLACK,
    next_tick,
    on_price_ticks,
    only_runnable,
    ticks_at_most,
    with_volumes,
    within_limits,
)
from heatbid.settings.market import MarketRules

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges


@dataclass(frozen=True)
class DayAheadRounding:
    """Where no rule is set, an order stays as it is."""

    rules: MarketRules
    currency: str
    day: date

    def curve(self, curve: Curve, runnable: Ranges | None = None) -> Curve:
        rules = self.rules
        if runnable is not None:
            curve = only_runnable(curve, runnable)
        if rules.has_price_rules and len(curve.prices) > 1:
            tick, floor, cap = self._price_rules()
            curve = within_limits(on_price_ticks(curve, tick), floor, cap)
        if tick := rules.volume_tick_mw:
            ranges = ANY_VOLUME if runnable is None else runnable
            volumes = [_nearest(volume, tick, ranges) for volume in curve.volumes]
            curve = with_volumes(curve, list(accumulate(volumes, max)))
        if rules.max_curve_points is not None:
            curve = _thinned(curve, most_steps=(rules.max_curve_points - 2) // 2)
        return curve

    def block(self, block: Block) -> Block:
        """Its price moves to the tick at which it does not lose. No volume is rounded to zero."""
        sign, price, volumes = (
            math.copysign(1, sum(block.volumes_mw)),
            block.price,
            block.volumes_mw,
        )
        if self.rules.has_price_rules:
            tick, floor, cap = self._price_rules()
            price = min(max(sign * next_tick(sign * price, tick), floor), cap)
        if tick := self.rules.volume_tick_mw:
            volumes = tuple(sign * max(round(abs(mw) / tick), 1) * tick for mw in volumes)
        volumes = tuple(round(mw, DECIMALS) for mw in volumes)
        return replace(block, price=round(price, DECIMALS), volumes_mw=volumes)

    def _price_rules(self) -> tuple[float, float, float]:
        """The tick, the floor and the cap, in the plant's currency."""
        rules, rate = self.rules, self.rules.rate_for(self.currency)
        floor_eur, cap_eur = rules.price_floor_eur_on(self.day), rules.price_cap_eur
        floor = -math.inf if floor_eur is None else round(floor_eur * rate, DECIMALS)
        cap = math.inf if cap_eur is None else round(cap_eur * rate, DECIMALS)
        return rules.price_tick_eur * rate, floor, cap


def _nearest(volume: float, tick: float, runnable: Ranges) -> float:
    """The closest tick; or the next one out, where only that reaches a unit's minimum.

    Full load is seldom on a tick. The plant still runs it, and the rest is imbalance.
    """
    if volume < 0:
        return -_nearest(-volume, tick, [(-high, -low) for low, high in runnable])
    below, above = math.floor(volume / tick + SLACK) * tick, math.ceil(volume / tick - SLACK) * tick
    below_runs, above_runs = (ticks_at_most(v, tick, runnable) >= v - SLACK for v in (below, above))
    is_nearer = above - volume < volume - below - SLACK
    return above if is_nearer or (above_runs and not below_runs) else below


def _thinned(curve: Curve, most_steps: int) -> Curve:
    """Gives up the rows that matter least, so that at no price is more bought or sold."""
    while len(curve.prices) - 1 > most_steps:
        volumes = list(curve.volumes)
        edges = [-math.inf, *curve.prices[1:], math.inf]
        losses = []
        for row, volume in enumerate(volumes):
            inner = row - 1 if volume > 0 else row + 1
            if volume and 0 <= inner < len(volumes) and volumes[inner] * volume >= 0:
                area = abs(volume - volumes[inner]) * (edges[row + 1] - edges[row])
                losses.append((area, row, inner))
        _, row, inner = min(losses)
        volumes[row] = volumes[inner]
        curve = with_volumes(curve, volumes)
    return curve
