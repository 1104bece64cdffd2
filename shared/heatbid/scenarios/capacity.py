"""Joint scenarios of capacity prices and the day-ahead price, as a ladder of levels.

Capacity is dear when power is, so winning is news about the day-ahead price. A regression on the
last weeks gives each hour's capacity price from its day-ahead price and from the days before.
Each day-ahead scenario is paired with that regression's errors, and the pairs are sorted by their
capacity price into levels. A level then has the day-ahead prices that go with it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.view import View

# Where the levels part, as shares of all outcomes. Most of the money is in the dearest hours.
_EDGES = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.975, 0.995, 1])
_MIDDLE_LEVEL = 2
# Levels lie at least this far apart, so that a curve also answers prices never seen before.
_LEAST_RATIO = 1.15
_SHOCK_RATIO = 4
_PATHS_PER_LEVEL = 3
# A level's cheap, middling and dear hours take turns, since no day is all of one kind.
_TURN_HOURS = 4
_ERRORS_DRAWN = 100
_WEEK_DAYS = 7
_RIDGE = 0.01


@dataclass(frozen=True)
class Ladder:
    """Arrays run by the hours of the delivery day."""

    capacity_prices: Mapping[str, Floats]
    """By column, a row for each level, in rising price."""
    day_ahead_prices: Floats
    """Level by level, equally many rows for each."""


def ladder(view: View, columns: Sequence[str], paths: Floats, probabilities: Floats) -> Ladder:
    """`paths` are scenarios of the day-ahead price, by the hours of the delivery day.

    The day-ahead prices go with the column that is expected to pay most.
    """
    if len(paths) == 1:
        paths, probabilities = _around(paths[0], _past_hours(view, DAY_AHEAD_PRICE))
    weights = probabilities.repeat(_ERRORS_DRAWN)[:, None] / _ERRORS_DRAWN
    outcomes = {column: _outcomes(view, column, paths) for column in columns}
    levels = {column: _by_level(prices, prices, weights) for column, prices in outcomes.items()}
    leading = max(columns, key=lambda column: (np.diff(_EDGES) @ levels[column]).sum())
    power_prices = paths.repeat(_ERRORS_DRAWN, axis=0)
    order = np.argsort(power_prices, axis=0, kind="stable")
    in_level = _shares(outcomes[leading], weights, _EDGES)
    thirds = np.linspace(0, 1, _PATHS_PER_LEVEL + 1)
    turns = np.arange(_PATHS_PER_LEVEL)[:, None] + np.arange(paths.shape[1]) // _TURN_HOURS
    day_ahead = [
        np.take_along_axis(
            (_shares(power_prices, shares, thirds, order) * power_prices).sum(axis=1),
            turns % _PATHS_PER_LEVEL,
            axis=0,
        )
        for shares in in_level
    ]
    return Ladder(
        {column: _spread_out(prices) for column, prices in levels.items()},
        np.vstack([*day_ahead, day_ahead[-1]]),
    )


def _outcomes(view: View, column: str, paths: Floats) -> Floats:
    """Capacity prices: `_ERRORS_DRAWN` rows for each path."""
    capacity, power = _past_hours(view, column), _past_hours(view, DAY_AHEAD_PRICE)
    scale = max(float(np.median(capacity)), 1e-3 * float(np.abs(power).mean()), 1e-3)
    logs = np.arcsinh(capacity / scale)
    hours = np.arange(paths.shape[1]) % 24

    def known_before(day: int) -> Floats:
        week = slice(max(day - _WEEK_DAYS, 0), day)
        lags = [logs[day - 1], logs[week].mean(axis=0), np.full(24, logs[day - 1].mean())]
        lags += [power[day - 1], power[week].mean(axis=0)]
        return np.column_stack(lags)

    days = range(min(1, len(logs) - 1), len(logs))
    features = np.vstack([np.column_stack([power[day], known_before(day or 1)]) for day in days])
    centre, spread = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-9)
    standard, target = (features - centre) / spread, logs[days.start :].ravel()
    penalty = _RIDGE * len(target) * np.eye(len(centre))
    slopes = np.linalg.solve(standard.T @ standard + penalty, standard.T @ (target - target.mean()))
    residuals = target - target.mean() - standard @ slopes
    errors = np.quantile(residuals, (np.arange(_ERRORS_DRAWN) + 0.5) / _ERRORS_DRAWN)

    slopes /= spread
    expected = target.mean() + (known_before(len(logs))[hours] - centre[1:]) @ slopes[1:]
    expected = expected + slopes[0] * (paths - centre[0])
    drawn = (expected[:, None] + errors[:, None]).reshape(-1, len(hours))
    # A straight line in logarithms would otherwise run far beyond any price that has been paid.
    return np.asarray(scale * np.sinh(np.clip(drawn, 1e-2, logs.max() + 1)))


def _past_hours(view: View, column: str) -> Floats:
    """Whole days before the delivery day, by hours. A blank takes its hour's mean."""
    per_hour = max(view.series.periods_in(1), 1)
    days = view.start // (24 * per_hour)
    values = view.series[column][view.start - days * 24 * per_hour : view.start]
    table = values.reshape(days, 24, per_hour).mean(axis=2)
    is_known = ~np.isnan(table)
    usual = np.nansum(table, axis=0) / np.maximum(is_known.sum(axis=0), 1)
    return np.asarray(np.where(is_known, table, usual))


def _around(forecast: Floats, past: Floats) -> tuple[Floats, Floats]:
    """Scenarios for a policy that draws none: how the past days strayed from the usual one."""
    errors = (past - past.mean(axis=0))[:, np.arange(len(forecast)) % 24]
    return forecast + errors, np.full(len(past), 1 / len(past))


def _shares(keys: Floats, weights: Floats, edges: Floats, order: Ints | None = None) -> Floats:
    """Between each two quantiles of the keys, every row's weight, summing to 1 in each column."""
    order = np.argsort(keys, axis=0, kind="stable") if order is None else order
    ordered = np.take_along_axis(np.broadcast_to(weights, keys.shape), order, axis=0)
    reached = ordered.cumsum(axis=0)
    low, high = edges[:-1, None, None], edges[1:, None, None]
    inside = (np.clip(reached, low, high) - np.clip(reached - ordered, low, high)) / (high - low)
    shares = np.empty_like(inside)
    np.put_along_axis(shares, order[None], inside, axis=1)
    return np.asarray(shares)


def _by_level(values: Floats, keys: Floats, weights: Floats) -> Floats:
    return np.asarray((_shares(keys, weights, _EDGES) * values).sum(axis=1))


def _spread_out(levels: Floats) -> Floats:
    """Each at least `_LEAST_RATIO` from the next, and with a shock on top."""
    ratios = _LEAST_RATIO ** np.arange(len(levels))[:, None]
    flat = levels / ratios
    flat[_MIDDLE_LEVEL:] = np.maximum.accumulate(flat[_MIDDLE_LEVEL:])
    flat[_MIDDLE_LEVEL::-1] = np.minimum.accumulate(flat[_MIDDLE_LEVEL::-1])
    return np.vstack([flat * ratios, _SHOCK_RATIO * flat[-1] * ratios[-1]])
