"""The exports that a plant with on/off units can really run at, which have gaps between them."""

from collections.abc import Mapping

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.curve import PRICE_RESOLUTION, Curve
from heatbid.markets.rules import Ranges
from heatbid.model.outlook import Outlook
from heatbid.model.ranges import heat_limit_mw, switch_limits
from heatbid.policies.grid import Grid
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.state import State
from heatbid.view import View

# Many unequal units could split the range without end. Past this, gaps no longer matter.
_MOST_RANGES = 256


def runnable_day_ahead(
    case: Case, view: View, state: State, renewables: ScenarioSet | None
) -> list[Ranges]:
    """For each period of the delivery day, in some scenario or other."""
    grid = Grid.day_ahead(view, 0, case.market.day_ahead_minutes(view.day))
    by_step = _runnable(case.plant, view, state, grid, renewables.paths if renewables else {})
    return [ranges for ranges, n in zip(by_step, grid.lengths, strict=True) for _ in range(n)]


def runnable_now(plant: Plant, view: View, state: State) -> Ranges:
    return _runnable(plant, view, state, Grid(view.start, (1,), view.series.period_hours, 1), {})[0]


def only_runnable(curve: Curve, runnable: Ranges) -> Curve:
    """Each volume in a gap gives way to the next runnable one on the way to zero, or to zero."""

    def inward(volume: float) -> float:
        nearest = [min(max(volume, low), high) for low, high in runnable]
        if any(abs(near - volume) <= PRICE_RESOLUTION for near in nearest):
            return volume
        inner = [near for near in nearest if min(volume, 0) <= near <= max(volume, 0)]
        return max(inner, key=abs, default=0.0)

    steps = [(price, inward(volume)) for price, volume in curve.steps]
    return Curve.from_steps(inward(curve.volumes[0]), steps)


def _runnable(
    plant: Plant, view: View, state: State, grid: Grid, paths: Mapping[str, Floats]
) -> list[Ranges]:
    def outcomes(column: str) -> Floats:
        known = paths[column] if column in paths else view.expected(column, grid.periods)
        return np.atleast_2d(grid.mean(known))

    # What is neither known nor in a scenario could be anything up to the capacity.
    columns = {*plant.renewable_columns, *(column for column, _ in plant.planned_columns())}
    most = {column: np.nan_to_num(outcomes(column).max(axis=0), nan=np.inf) for column in columns}
    outlook = Outlook(grid.hours, most, state, {})
    low, high = np.zeros((2, len(grid.lengths)))
    for generator in plant.generators.values():
        if not generator.curtailable:
            low += np.nan_to_num(outcomes(generator.column).min(axis=0))
        output = most[generator.column]
        high += np.where(np.isinf(output), generator.capacity_mw, output)

    exports: list[Ranges] = [[span] for span in zip(low.tolist(), high.tolist(), strict=True)]
    for name, unit in plant.units.items():
        if sign := unit.conversion.power_sign:
            power_per_heat = sign / outlook.resolve(unit.conversion.heat_per_power)
            spans = np.sort(
                [unit.minimum_mw * power_per_heat, heat_limit_mw(unit, outlook) * power_per_heat],
                axis=0,
            )
            must_run, may_run = np.zeros_like(low), np.ones_like(low)
            if unit.is_on_off:
                must_run, may_run = switch_limits(name, unit, outlook)
            for step, (least, largest) in enumerate(spans.T.tolist()):
                off = [] if must_run[step] else [(0.0, 0.0)]
                on = [(least, largest)] if may_run[step] else []
                exports[step] = _sums(exports[step], off + on)
    return exports


def _sums(first: Ranges, second: Ranges) -> Ranges:
    """Every value of the one plus every value of the other, with overlaps merged."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted((a + c, b + d) for a, b in first for c, d in second):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged if len(merged) <= _MOST_RANGES else [(merged[0][0], merged[-1][1])]
