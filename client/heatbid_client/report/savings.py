"""What one case saves on another, and how sure that is."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from heatbid.arrays import Floats, Ints
from heatbid_client.report.results import Outcome

CONFIDENCE = 0.95
RESAMPLES = 2000
LEAST_DAYS = 7


@dataclass(frozen=True)
class Saving:
    """Positive where the case costs less than its reference."""

    money: float
    interval: tuple[float, float] | None
    """None where there are too few days to tell."""
    per_mwh: float | None
    share: float | None
    """Of the reference's cost. None where costs near or below zero would make it mislead."""

    @property
    def may_be_chance(self) -> bool:
        return self.interval is not None and self.interval[0] < 0 < self.interval[1]


def saving(case: Outcome, reference: Outcome) -> Saving | None:
    """None where the two did not meet the same days, prices and demand."""
    if case.conditions != reference.conditions:
        return None
    money, heat_mwh = reference.cost - case.cost, reference.totals["heat_mwh"]
    # A cost that is a small rest of large sums makes any saving look huge.
    telling = max(abs(money), reference.production_cost / 2) < reference.cost
    return Saving(
        money,
        interval_of_sum(reference.daily_cost - case.daily_cost),
        money / heat_mwh if heat_mwh > 0 else None,
        money / reference.cost if telling else None,
    )


def interval_of_sum(daily: Floats) -> tuple[float, float] | None:
    """A circular block bootstrap: runs of days stay together, as weather and tanks link them."""
    days = len(daily)
    if days < LEAST_DAYS:
        return None
    length = block_days(days)
    running = np.concatenate([[0.0], np.cumsum(np.tile(daily, 2))])
    starts = _block_starts(days)
    lengths = np.diff(np.minimum(np.arange(starts.shape[1] + 1) * length, days))
    sums = (running[starts + lengths] - running[starts]).sum(axis=1)

    # Percentiles of few blocks lie too close together, so they are widened as Student's t would.
    # Blocks that overlap have half as many degrees of freedom again as blocks that do not.
    blocks, upper = days / length, (1 + CONFIDENCE) / 2
    freedom = 1.5 * (blocks - 1)
    widening = np.sqrt(blocks / (blocks - 1)) * stdtrit(freedom, upper) / ndtri(upper)
    total = daily.sum()
    low, high = total + widening * (np.quantile(sums, [1 - upper, upper]) - total)
    return float(low), float(high)


def block_days(days: int) -> int:
    """The cube-root rule, which gives a week for a year."""
    return round(float(np.cbrt(days)))


@lru_cache(maxsize=4)
def _block_starts(days: int) -> Ints:
    blocks = -(-days // block_days(days))
    return np.random.default_rng(0).integers(days, size=(RESAMPLES, blocks))
