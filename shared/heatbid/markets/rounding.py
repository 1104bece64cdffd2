"""The ways in which markets' rules change a curve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from heatbid.markets.curve import DECIMALS, PRICE_RESOLUTION, Curve

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges

# Keeps 0.3 / 0.1 from counting as less than three ticks.
SLACK = 1e-9
ANY_VOLUME = ((-1e15, 1e15),)


def only_runnable(curve: Curve, runnable: Ranges) -> Curve:
    """Each volume in a gap gives way to the next runnable one on the way to zero, or to zero."""

    def inward(volume: float) -> float:
        nearest = [min(max(volume, low), high) for low, high in runnable]
        if any(abs(near - volume) <= PRICE_RESOLUTION for near in nearest):
            return volume
        inner = [near for near in nearest if min(volume, 0) <= near <= max(volume, 0)]
        return max(inner, key=abs, default=0.0)

    return with_volumes(curve, [inward(volume) for volume in curve.volumes])


def on_price_ticks(curve: Curve, tick: float) -> Curve:
    """Steps move up to the next tick, which changes no volume at any price that is on a tick."""
    steps = [(next_tick(price, tick), volume) for price, volume in curve.steps]
    return Curve.from_steps(curve.volumes[0], steps)


def next_tick(price: float, tick: float) -> float:
    if not tick:
        return price
    ticks = round(price / tick)
    return (ticks + (round(ticks * tick, DECIMALS) < price)) * tick


def within_limits(curve: Curve, floor: float, cap: float) -> Curve:
    """Without the steps that no price can reach."""
    if len(curve.prices) == 1 or (floor < curve.prices[1] and curve.prices[-1] <= cap):
        return curve
    steps = [(price, volume) for price, volume in curve.steps if floor < price <= cap]
    return Curve.from_steps(curve.volume_at(floor), steps)


def ticks_at_most(volume: float, tick: float, runnable: Ranges) -> float:
    """The largest runnable multiple of `tick` up to `volume`, or zero."""
    largest = 0.0
    for low, high in runnable:
        candidate = math.floor(min(volume, high) / tick + SLACK) * tick
        if candidate >= low - SLACK:
            largest = max(largest, candidate)
    return largest


def in_lots(volumes: Sequence[float], step: float, minimum: float, runnable: Ranges) -> list[float]:
    """Rising volumes, rounded down. Each rise is a bid of its own, so it must reach the minimum."""
    offered, lots = 0.0, []
    for volume in volumes:
        rounded = ticks_at_most(volume, step, runnable) if step else volume
        if rounded - offered >= minimum - SLACK:
            offered = rounded
        lots.append(offered)
    return lots


def with_volumes(curve: Curve, volumes: Sequence[float]) -> Curve:
    return Curve.from_steps(volumes[0], zip(curve.prices[1:], volumes[1:], strict=True))
