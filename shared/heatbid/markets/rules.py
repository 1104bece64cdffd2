"""A plant's curve as the market's rules let it be submitted."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from heatbid.markets.curve import DECIMALS, Curve, MarketName
from heatbid.settings.market import Market

Ranges: TypeAlias = Sequence[tuple[float, float]]

# Keeps 0.3 / 0.1 from counting as less than three ticks.
_SLACK = 1e-9
_ANY_VOLUME = ((-1e15, 1e15),)


def conform(
    curve: Curve,
    market_name: MarketName,
    market: Market,
    currency: str,
    runnable: Ranges | None = None,
) -> Curve:
    """The curve as it would really be submitted. Where no rule is set, it stays as it is.

    `runnable` holds the closed ranges of volume that the plant can run at. A rounded volume
    lies in one of them, or is zero.
    """
    ranges = _ANY_VOLUME if runnable is None else runnable
    if market.has_price_rules and len(curve.prices) > 1:
        rate = market.rate_for(currency)
        if market.price_tick_eur:
            curve = _on_price_ticks(curve, market.price_tick_eur * rate)
        if market_name == "day_ahead":
            curve = _within_limits(curve, market, rate)
    if market_name != "day_ahead":
        return _in_balancing_lots(curve, market_name, market, ranges)
    if tick := market.volume_tick_mw:
        curve = _with_volumes(curve, [_nearest(volume, tick, ranges) for volume in curve.volumes])
    if market.max_curve_points is not None:
        curve = _thinned(curve, most_steps=(market.max_curve_points - 2) // 2)
    return curve


def _on_price_ticks(curve: Curve, tick: float) -> Curve:
    """Steps move up to the next tick, which changes no volume at any price that is on a tick."""

    def next_tick(price: float) -> float:
        ticks = round(price / tick)
        return (ticks + (round(ticks * tick, DECIMALS) < price)) * tick

    steps = [(next_tick(price), volume) for price, volume in curve.steps]
    return Curve.from_steps(curve.volumes[0], steps)


def _within_limits(curve: Curve, market: Market, rate: float) -> Curve:
    floor_eur, cap_eur = market.price_floor_eur, market.price_cap_eur
    floor = -math.inf if floor_eur is None else round(floor_eur * rate, DECIMALS)
    cap = math.inf if cap_eur is None else round(cap_eur * rate, DECIMALS)
    if len(curve.prices) == 1 or (floor < curve.prices[1] and curve.prices[-1] <= cap):
        return curve
    steps = [(price, volume) for price, volume in curve.steps if floor < price <= cap]
    return Curve.from_steps(curve.volume_at(floor), steps)


def _nearest(volume: float, tick: float, ranges: Ranges) -> float:
    """The closest runnable multiple of `tick` that trades less than one tick more."""
    if volume < 0:
        return -_nearest(-volume, tick, [(-high, -low) for low, high in ranges])
    below = _at_most(volume, tick, ranges)
    above = _at_most(math.ceil(volume / tick - _SLACK) * tick, tick, ranges)
    return above if abs(above - volume) < volume - below else below


def _at_most(volume: float, tick: float, ranges: Ranges) -> float:
    """The largest runnable multiple of `tick` up to `volume`, or zero."""
    largest = 0.0
    for low, high in ranges:
        candidate = math.floor(min(volume, high) / tick + _SLACK) * tick
        if candidate >= low - _SLACK:
            largest = max(largest, candidate)
    return largest


def _in_balancing_lots(curve: Curve, name: MarketName, market: Market, ranges: Ranges) -> Curve:
    """Each rise in volume is a bid of its own, so each must reach the smallest bid."""
    step, minimum = market.balancing_step_mw, market.balancing_minimum_mw
    if not step and not minimum:
        return curve
    rising = 1 if name == "up" else -1
    offered, volumes = 0.0, []
    for volume in curve.volumes[::rising]:
        lots = _at_most(volume, step, ranges) if step else volume
        if lots - offered >= minimum - _SLACK:
            offered = lots
        volumes.append(offered)
    return _with_volumes(curve, volumes[::rising])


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
        curve = _with_volumes(curve, volumes)
    return curve


def _with_volumes(curve: Curve, volumes: Sequence[float]) -> Curve:
    return Curve.from_steps(volumes[0], zip(curve.prices[1:], volumes[1:], strict=True))
