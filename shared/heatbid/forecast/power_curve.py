"""Output as a function of the weather, from lines fitted in bins of equal count."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from heatbid.arrays import Floats

_MOST_BINS = 8
_LEAST_PER_BIN = 24


@dataclass(frozen=True)
class PowerCurve:
    """A polyline through (`speeds`, `powers`). A solar field's has radiation for speed."""

    speeds: Floats
    powers: Floats
    final_slope: float
    """How it goes on above the highest speed seen."""
    capacity_mw: float

    @classmethod
    def fit(cls, speeds: Floats, powers: Floats, capacity_mw: float) -> Self | None:
        """None where the pairs that are known are too few or too alike to show a curve."""
        known = np.isfinite(speeds + powers)
        speeds, powers = speeds[known], powers[known]
        bins = min(_MOST_BINS, len(speeds) // _LEAST_PER_BIN)
        if bins == 0 or np.ptp(speeds) == 0:
            return None
        edges = np.unique(np.quantile(speeds, np.linspace(0, 1, bins + 1), method="lower"))
        lines = [
            _line(speeds[inside], powers[inside])
            for inside in (speeds >= edges[:-1, None]) & (speeds <= edges[1:, None])
        ]
        intercepts, slopes = np.transpose(lines)
        left, right = intercepts + slopes * edges[:-1], intercepts + slopes * edges[1:]
        # Neighbouring lines are joined halfway between their ends.
        knots = (np.append(left, right[-1]) + np.append(left[0], right)) / 2
        if edges[0] > 0:
            edges, knots = np.append(0.0, edges), np.append(0.0, knots)
        return cls(edges, knots, max(float(slopes[-1]), 0.0), capacity_mw)

    def __call__(self, speeds: Floats) -> Floats:
        beyond = self.final_slope * np.maximum(speeds - self.speeds[-1], 0.0)
        powers = np.interp(speeds, self.speeds, self.powers) + beyond
        return np.asarray(np.minimum(np.maximum(powers, 0.0), self.capacity_mw))


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    offsets = x - x.mean()
    slope = float(np.sum(offsets * y) / np.sum(offsets**2))
    return float(y.mean() - slope * x.mean()), slope
