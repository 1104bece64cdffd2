"""What one case saves on another, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.special import stdtrit

from heatbid.arrays import Floats
from heatbid_client.report.results import Outcome

CONFIDENCE = 0.95
LEAST_DAYS = 7
_HIGHEST_CORRELATION = 0.9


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
    """An interval for the sum of days that are correlated, as weather and tanks make them.

    The variance is the equal-weighted cosine estimate of Lazarus, Lewis, Stock and Watson (2018):
    the mean square of the slowest few cosine components, each a degree of freedom for Student's t.
    """
    days = len(daily)
    if days < LEAST_DAYS:
        return None
    count = int(0.4 * days ** (2 / 3))
    components = dct(daily, norm="ortho")[1 : count + 1]
    # In a short span even these are too fast, so they are scaled to frequency zero as an AR(1) is.
    memory, frequencies = _day_to_day_correlation(daily), np.pi * np.arange(1, count + 1) / days
    scale = (1 + memory**2 - 2 * memory * np.cos(frequencies)) / (1 - memory) ** 2
    reach = stdtrit(count, (1 + CONFIDENCE) / 2) * np.sqrt(days * np.mean(scale * components**2))
    return float(daily.sum() - reach), float(daily.sum() + reach)


def _day_to_day_correlation(daily: Floats) -> float:
    deviations = daily - daily.mean()
    seen = deviations[1:] @ deviations[:-1] / (deviations @ deviations or 1.0)
    small_sample_bias = (1 + 4 * seen) / len(daily)
    return float(np.clip(seen + small_sample_bias, 0.0, _HIGHEST_CORRELATION))
