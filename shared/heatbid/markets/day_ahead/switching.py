"""When engines and other on/off units in the power market run, under each day-ahead price path.

A stochastic mixed-integer program is too slow for a year. Its relaxation is tight, though, and
already weighs starts against the order of the bids. So that is rounded in a few ways, and each is
costed with its starts paid in full, beside the exact commitment for the forecast.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.day_ahead.model import DayAhead, DayAheadBids
from heatbid.markets.market import BINDS
from heatbid.plant.limits import within_minimum_times
from heatbid.settings.method import SolverName

# A unit runs where the relaxed program has it on by at least this much.
_THRESHOLDS = (0.5, 0.95)
# Price paths that are there only to give a curve its outer steps.
_UNLIKELY = 1e-4
_TOLERANCE = 1e-6


def solve_with_switching(program: DayAhead, solver: SolverName, risk: float) -> DayAheadBids:
    """`program` holds every on/off unit's schedule for the forecast."""
    plant, schedules = program.inputs.values.plant, program.inputs.schedules
    traders = {
        name: unit for name, unit in plant.on_off_units.items() if unit.conversion.power_sign
    }
    if not traders or len(program.group_starts) == 1:
        return program.solve(solver, risk)
    paths = program.by_price_path()
    others = {name: schedule for name, schedule in schedules.items() if name not in traders}
    relaxed = replace(paths, inputs=replace(paths.inputs, schedules=others)).solve(solver, risk).on

    binds = program.inputs.market.get(BINDS, 0.0) > 0
    for name in traders:
        # Rounding could give up a reserve there, which the forecast's schedule is known to keep.
        is_open = binds & (np.abs(relaxed[name] - relaxed[name].round()) > _TOLERANCE)
        relaxed[name] = np.where(is_open, schedules[name].on, relaxed[name])

    def rounded(threshold: float) -> dict[str, Floats]:
        return {
            name: within_minimum_times(name, unit, paths.inputs, relaxed[name] >= threshold)
            for name, unit in traders.items()
        }

    roundings, shocks = [rounded(each) for each in _THRESHOLDS], paths.probabilities <= _UNLIKELY
    firm = {
        name: np.where(shocks[:, None], on, schedules[name].on)
        for name, on in roundings[-1].items()
    }
    candidates = [firm] if (~shocks).sum() == 1 else [firm, *roundings]
    tried = [(_following(paths, on).solve(solver, risk), on) for on in candidates]
    bids, best = min(tried, key=lambda pair: pair[0].expected_cost)
    if len(paths.prices) == len(program.prices):
        return bids
    by_scenario = {name: on.repeat(program.group_sizes, axis=0) for name, on in best.items()}
    return _following(program, by_scenario).solve(solver, risk)


def _following(program: DayAhead, on: Mapping[str, Floats]) -> DayAhead:
    schedules = program.inputs.schedules
    changed = {name: replace(schedules[name], on=on[name]) for name in on}
    return replace(program, inputs=replace(program.inputs, schedules={**schedules, **changed}))
