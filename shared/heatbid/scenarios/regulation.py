"""Balancing prices as spells of up- and down-regulation, with gaps between them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.forecast.numerics import band_spread, group_means, known_length
from heatbid.markets.balancing.regulation import DOWN, IDLE, LEAST_PRICE_GAP, UP, direction
from heatbid.view import View

# Deviations are relative to the price, or to this share of the mean absolute price if larger.
_FLOOR_SHARE = 0.25
# A state seen longer ago than this says nothing of the present.
_MEMORY_HOURS = 24
# Noise may shrink a deviation to this, in money, but never turns a spell round.
_LEAST_GAP = 2 * LEAST_PRICE_GAP


@dataclass(frozen=True)
class Spells:
    """One direction's history. Lengths are in periods."""

    gaps: Ints
    lengths: Ints
    mean_gap: float
    mean_length: float
    line_lengths: Floats
    line_deviations: Floats
    """The mean relative deviation in spells of each of `line_lengths`."""
    noise: float

    @classmethod
    def fit(cls, active: Bools, deviations: Floats) -> Self:
        starts = np.flatnonzero(np.diff(active, prepend=~active[:1]))
        runs = np.diff(starts, append=len(active))
        gaps, lengths = runs[~active[starts]], runs[active[starts]]
        if not lengths.size:
            return cls(gaps, lengths, np.inf, 1.0, np.ones(1), np.zeros(1), 0.0)
        distinct, groups = np.unique(np.repeat(lengths, lengths), return_inverse=True)
        means = group_means(groups, deviations[active], len(distinct))
        noise = band_spread(deviations[active] - means[groups])
        mean_gap = float(gaps.mean()) if gaps.size else 1.0
        return cls(gaps, lengths, mean_gap, float(lengths.mean()), distinct * 1.0, means, noise)

    def sample(
        self, running_for: int, length: int, count: int, rng: np.random.Generator
    ) -> tuple[Bools, Floats]:
        """Where paths are in a spell, and their relative deviations there.

        Each begins with a period that has been seen: the `running_for`-th of a spell, or for
        zero one in a gap.
        """
        if not self.lengths.size:
            return np.zeros((count, length), np.bool_), np.zeros((count, length))
        is_spell = (np.arange(length) % 2 == 0) == (running_for > 0)
        # An exponential time, counted in whole periods, is geometric.
        runs = rng.geometric(
            1 / np.where(is_spell, self.mean_length, self.mean_gap), (count, length)
        )
        rows = np.arange(count)[:, None]
        changes = np.zeros((count, length + 1), np.int64)
        changes[rows, np.minimum(runs.cumsum(axis=1), length)] = 1
        run = changes[:, :length].cumsum(axis=1)
        runs[:, 0] += max(running_for - 1, 0)
        typical = np.interp(runs[rows, run], self.line_lengths, self.line_deviations)
        return is_spell[run], typical + self.noise * rng.standard_normal((count, length))


class RegulationModel:
    """Fitted once, and then sampled at any later gate."""

    def __init__(self, view: View) -> None:
        prices = _history(view, 0)
        day_ahead, up, down = prices[:, ~np.isnan(prices).any(axis=0)]
        self.price_floor = max(_FLOOR_SHARE * np.abs(day_ahead).sum() / max(len(day_ahead), 1), 1.0)
        states, scale = direction(day_ahead, up, down), self._scale(day_ahead)
        self.up = Spells.fit(states == UP, (up - day_ahead) / scale)
        self.down = Spells.fit(states == DOWN, (day_ahead - down) / scale)
        foreseen = UP_PRICE in view.series and not np.isnan(view.series[UP_PRICE][view.start])
        self.fallbacks = int(not (len(states) or foreseen))
        """One where there were no balancing prices to learn from, so that paths stay idle."""

    def sample(
        self,
        view: View,
        periods: slice,
        day_ahead_price: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """Equally likely paths of the up and the down price, a row each."""
        state, running_for, age = _last_state(view, periods.start)
        scale = self._scale(day_ahead_price)
        gap = np.zeros((count, len(day_ahead_price)))
        for sign, spells in ((UP, self.up), (DOWN, self.down)):
            length = age + len(day_ahead_price)
            active, deviations = spells.sample(running_for * (state == sign), length, count, rng)
            gap += sign * active[:, age:] * np.maximum(deviations[:, age:] * scale, _LEAST_GAP)
        up = day_ahead_price + gap * (gap > LEAST_PRICE_GAP)
        down = day_ahead_price + gap * (gap < -LEAST_PRICE_GAP)
        return view.known_or(UP_PRICE, periods, up), view.known_or(DOWN_PRICE, periods, down)

    def _scale(self, day_ahead_price: Floats) -> Floats:
        return np.asarray(np.maximum(np.abs(day_ahead_price), self.price_floor))


def _history(view: View, first: int) -> Floats:
    """Rows of day-ahead, up and down prices, from `first` until the gate."""
    columns = (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE)
    if not all(column in view.series for column in columns):
        return np.empty((len(columns), 0))
    return np.array([view.series[column][first : view.ended] for column in columns])


def _last_state(view: View, start: int) -> tuple[int, int, int]:
    """The last direction seen, how many periods it had lasted, and how long before `start`."""
    memory = view.series.periods_in(_MEMORY_HOURS)
    first = max(view.ended - memory, 0)
    prices = _history(view, first)
    seen = known_length(prices.sum(axis=0))
    if not seen:
        return IDLE, 0, memory
    states = direction(*prices[:, :seen])
    others = np.flatnonzero(states != states[-1])
    running_for = seen - 1 - int(others[-1]) if others.size else seen
    return int(states[-1]), running_for, max(start - (first + seen - 1), 0)
