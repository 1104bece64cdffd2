"""A meter's running total, and the energy between its readings."""

import re
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.readers.periods import DAY, HOUR

_HEADING = re.compile(
    r"regist|running.?total|cumul|kumul|(måler|tæller|zähler|mätar)st[aä]|odometer", re.IGNORECASE
)
_FEWEST_RISES = 5
# No demand grows for three days on end, or by steps this small against its level.
_RISES_OF_A_REGISTER, _LEVEL_IN_STEPS = 72, 1000
# A step this many times the usual large one is a new meter's count, not heat.
_LEAP = 50


def keeps_rising(values: Floats) -> bool:
    """But for a few dropouts and resets."""
    steps = np.diff(values[values > 0])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return rises >= max(_FEWEST_RISES, 10 * falls, len(steps) / 5)


def is_surely_a_register(values: Floats, heading: str) -> bool:
    """For values that keep rising."""
    readings = values[values > 0]
    steps = np.diff(readings)
    rises = steps[steps > 0]
    is_high = np.median(readings) > _LEVEL_IN_STEPS * np.median(rises)
    return bool(_HEADING.search(heading) or len(rises) >= _RISES_OF_A_REGISTER or is_high)


@dataclass(frozen=True)
class Flow:
    """The spans between a register's sound readings."""

    records: Ints
    """The reading that opens each."""
    lengths: Ints
    per_hour: Floats
    dropouts: int
    resets: int


def flow_between(times: Ints, totals: Floats) -> Flow:
    """From readings in order of time. A reset's own span gets the mean of those around it."""
    sound = np.flatnonzero(~np.isnan(totals))
    for sign in (1, -1):
        sound = sound[~_strays(totals[sound], sign)]
    # Zeros at either end have no reading beyond them to show that they are real.
    counting = np.flatnonzero(totals[sound] > 0)
    if len(counting):
        sound = sound[max(counting[0] - 1, 0) : counting[-1] + 1]
    lengths = np.diff(times[sound])
    rates = np.diff(totals[sound]) * HOUR / lengths
    usual = np.quantile(rates[rates > 0], 0.9, method="lower") if (rates > 0).any() else np.inf
    unknown = (rates < 0) | (rates > _LEAP * usual)
    if (known := np.flatnonzero(~unknown)).size:
        rates[unknown] = np.interp(np.flatnonzero(unknown), known, rates[known])
    rates[(lengths > DAY + HOUR) | (rates < 0)] = np.nan
    return Flow(sound[:-1], lengths, rates, len(totals) - len(sound), int(unknown.sum()))


def _strays(totals: Floats, sign: int) -> Bools:
    """Readings that stand below (+1) or above (-1) a count that goes on as if they were not."""
    starts = np.flatnonzero(np.diff(totals, prepend=np.nan) != 0)
    levels = totals[starts]
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_stray = np.zeros(len(levels), bool)
    is_stray[1:-1] = (after >= before) & (own < before if sign > 0 else own > after)
    return is_stray.repeat(np.diff(starts, append=len(totals)))
