"""A horizon cut into planning steps: fine where it is acted on, and coarser beyond."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.view import View


@dataclass(frozen=True)
class Horizon:
    start: int
    lengths: tuple[int, ...]
    """Series periods in each step."""
    period_hours: float
    known: int
    """How many of its periods the series holds. After them, the last day repeats."""
    tail_days: int = 0
    """Steps of a day each that follow, in which every value is its mean over the others."""

    @classmethod
    def of(cls, view: View, hours: float, *stages: tuple[float, float]) -> Horizon:
        """Each stage is the hour that it ends at, and the hours in each of its steps."""
        series, lengths, reached = view.series, list[int](), 0
        for until_hours, step_hours in stages:
            until = series.periods_in(min(until_hours, hours))
            length = max(series.periods_in(step_hours), 1)
            full, rest = divmod(max(until - reached, 0), length)
            lengths += [length] * full + [rest] * (rest > 0)
            reached = max(until, reached)
        return cls(
            view.start, tuple(lengths), series.period_hours, view.horizon(hours).stop - view.start
        )

    @cached_property
    def periods(self) -> slice:
        """Those that the series holds."""
        return slice(self.start, self.start + self.known)

    @cached_property
    def span(self) -> slice:
        return slice(self.start, self.start + sum(self.lengths))

    @cached_property
    def hours(self) -> tuple[float, ...]:
        return tuple(length * self.period_hours for length in self.lengths) + (24,) * self.tail_days

    def steps_before(self, period: int) -> int:
        return int(np.searchsorted(self._firsts, period - self.start))

    def mean(self, values: Floats) -> Floats:
        """From a value per period, along the last axis, to one per step."""
        means = values = self._padded(values)
        if values.shape[-1] > len(self.lengths):
            means = np.add.reduceat(values, self._firsts, axis=-1) / self._lengths
        if not self.tail_days:
            return means
        tail = values.mean(axis=-1, keepdims=True).repeat(self.tail_days, axis=-1)
        return np.concatenate([means, tail], axis=-1)

    def mean_where_known(self, values: Floats) -> Floats:
        """NaN in the steps that hold no value. `values` may end before the horizon does."""
        padded = np.full(self.span.stop - self.start, np.nan)
        padded[: len(values)] = values[: len(padded)]
        known = ~np.isnan(padded)
        counts = np.add.reduceat(known, self._firsts, dtype=np.int64)
        sums = np.add.reduceat(np.where(known, padded, 0.0), self._firsts)
        means = np.full(len(self.hours), np.nan)
        np.divide(sums, counts, out=means[: len(sums)], where=counts > 0)
        return means

    def by_period(self, values: Floats) -> Floats:
        """From a value for each of the first steps, along the last axis, to one per period."""
        steps = min(values.shape[-1], len(self.lengths))
        return values[..., :steps].repeat(self._lengths[:steps], axis=-1)

    def varies_within_steps(self, values: Floats) -> Bools:
        values = self._padded(values)
        lowest, highest = (ends.reduceat(values, self._firsts) for ends in (np.minimum, np.maximum))
        return np.asarray(lowest < highest)

    def by_single_periods(self) -> Horizon:
        return replace(self, lengths=(1,) * sum(self.lengths))

    def _padded(self, values: Floats) -> Floats:
        given, wanted = values.shape[-1], self.span.stop - self.start
        if given >= wanted:
            return values[..., :wanted]
        day = min(round(24 / self.period_hours), given)
        return values[
            ..., np.append(np.arange(given), given - day + np.arange(wanted - given) % day)
        ]

    @cached_property
    def _lengths(self) -> Ints:
        return np.array(self.lengths)

    @cached_property
    def _firsts(self) -> Ints:
        return np.asarray(self._lengths.cumsum() - self._lengths)
