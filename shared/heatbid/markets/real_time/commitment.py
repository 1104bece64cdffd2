"""Unit commitment: when each on/off unit runs, by a mixed-integer program over one future."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND, Series
from heatbid.markets.real_time.model import LAST_RESORTS, RealTimeModel, Trading
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import ModelInputs
from heatbid.plant.components import completed
from heatbid.plant.limits import scheduled_switching_cost, within_minimum_times
from heatbid.settings.method import SolverName
from heatbid.solver.engine import light_engine
from heatbid.solver.mip import solve_mip

# The search stops within this share of what a day's heat would cost from the dearest boiler.
_GAP_SHARE = 1e-3
_HEAT_FIRST_FACTOR = 100
_UNMET_TOLERANCE_MW = 1e-6


@dataclass(frozen=True)
class Commitment:
    """A decision that is handed from gate to gate. Arrays run by period, from `start` on."""

    start: datetime
    on: Mapping[str, Floats]
    levels_mwh: Mapping[str, Floats]
    last_resorts_mw: Floats
    """The unmet heat, dumped heat and imbalance that it could not avoid."""

    @classmethod
    def of(
        cls, plan: Mapping[str, Floats], inputs: ModelInputs, horizon: Horizon, series: Series
    ) -> "Commitment":
        plant, step_ends = inputs.values.plant, np.cumsum((0.0, *inputs.hours))
        period_ends = horizon.period_hours * (1 + np.arange(sum(horizon.lengths)))
        levels_mwh = {
            name: np.interp(period_ends, step_ends, np.append(level, plan[f"level.{name}"]))
            for name, level in inputs.state.levels_mwh.items()
        }
        on = {name: horizon.by_period(plan[f"on.{name}"]) for name in plant.on_off_units}
        return cls(
            series.time(horizon.start), on, levels_mwh, horizon.by_period(plan[LAST_RESORTS])
        )

    def over(self, periods: slice, series: Series, values: Floats) -> Floats:
        """One of its arrays in those periods of the series. Past its end, the last value holds."""
        offsets = np.arange(periods.start, periods.stop) - series.index(self.start)
        return values.take(offsets, mode="clip")


def commit(
    inputs: ModelInputs, trading: Trading, solver: SolverName
) -> tuple[dict[str, Floats], float]:
    """The best plan, by ledger column, and its cost. Units with a schedule keep to it."""
    plan, cost = _solved(inputs, trading, solver)
    if plan["unmet_heat"].max() > _UNMET_TOLERANCE_MW:
        # A little unmet heat may have been cheaper than a start, or than the heat that it dumps.
        penalties = replace(
            inputs.penalties,
            least_unmet_heat=_HEAT_FIRST_FACTOR * inputs.unmet_heat_cost.max(),
            dumped_heat_share=inputs.penalties.dumped_heat_share / _HEAT_FIRST_FACTOR,
        )
        plan, cost = _solved(replace(inputs, penalties=penalties), trading, solver)
    for name, unit in inputs.values.plant.on_off_units.items():
        if isinstance(unit.availability, str):
            # The model excuses every start near an outage from its minimum up time.
            plan[f"on.{name}"] = within_minimum_times(name, unit, inputs, plan[f"on.{name}"] > 0.5)
    return plan, cost


def _solved(
    inputs: ModelInputs, trading: Trading, solver: SolverName
) -> tuple[dict[str, Floats], float]:
    real_time = RealTimeModel.of(inputs, trading, break_ties=False)
    scenarios, engine = real_time.fill(inputs, trading), light_engine(solver)
    lp, day_mwh = scenarios.single(), 24 * float(inputs.values[HEAT_DEMAND].mean())
    gap = _GAP_SHARE * inputs.penalties.departure * day_mwh
    solution = solve_mip(engine, lp, real_time.model.binaries, gap, engine.solve(lp))
    cost = scenarios.costs_at(solution)[0] + scheduled_switching_cost(inputs)
    return completed(real_time.model.program.read(scenarios, solution), inputs), float(cost)
