"""Small numerical tools that the forecasts share."""

import itertools

import numpy as np

from heatbid.arrays import Floats, Ints

BAND = 0.8
"""The share of outcomes by which every spread is scaled."""
_GAUSSIAN_HALF_BAND = 1.2815515655446004


def band_spread(errors: Floats) -> float:
    """The standard deviation of the Gaussian whose 80% band holds 80% of `errors`.

    Unlike their own standard deviation, it pays no heed to a few spikes.
    """
    return float(np.quantile(np.abs(errors), BAND)) / _GAUSSIAN_HALF_BAND if errors.size else 0.0


def persistence(values: Floats) -> float:
    """The correlation of each value with the next, about zero, over the pairs that are known."""
    earlier, later = values[:-1], values[1:]
    known = np.isfinite(earlier + later)
    earlier, later = earlier[known], later[known]
    size = np.sqrt(np.sum(earlier**2) * np.sum(later**2))
    return float(np.clip(np.sum(earlier * later) / size, 0.0, 1.0)) if size else 0.0


def accumulate(shocks: Floats, memory: float) -> Floats:
    """Errors that start from nothing and grow, along the last axis, towards a variance of one."""
    # Loading it takes a second, which a bid that samples no errors need not wait for.
    from scipy.signal import lfilter

    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks))


def smooth(values: Floats, memory: float, start: float) -> Floats:
    """The exponentially weighted mean of each value and those before it, from `start` on."""
    return start + fading_sum((1 - memory) * (values - start), memory)


def blurred(values: Floats, width: float) -> Floats:
    """Means weighted by a Gaussian whose standard deviation is `width` steps. Ends are mirrored."""
    reach = int(4 * width + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(np.pad(values, reach, "symmetric"), weights / weights.sum(), "valid")


def fading_sum(terms: Floats, memory: float) -> Floats:
    """sum[t] = memory * sum[t-1] + terms[t]"""
    sums = itertools.accumulate(terms.tolist(), lambda before, term: memory * before + term)
    return np.fromiter(sums, float, len(terms))


def fill_gaps(values: Floats) -> Floats:
    """Straight lines across NaNs, and the nearest value at either end. All NaN stays so."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    known = np.flatnonzero(~missing)
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def known_length(values: Floats) -> int:
    """How many values there are up to and including the last that is known."""
    missing = np.isnan(values[::-1])
    trailing = int(missing.argmin()) if missing.size else 0
    return len(values) - trailing if missing.size and not missing[trailing] else 0


def group_means(groups: Ints, values: Floats, count: int) -> Floats:
    """The mean of the known values in each of `count` groups, or zero where there are none."""
    known = ~np.isnan(values)
    totals = np.bincount(groups[known], values[known], count)
    return np.asarray(totals / np.maximum(np.bincount(groups[known], minlength=count), 1))
