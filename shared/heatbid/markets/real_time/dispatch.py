"""One plan for one future: what to run now, and what running otherwise would cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.real_time.model import RealTimeModel, Trading
from heatbid.model.inputs import ModelInputs
from heatbid.plant.components import completed, export_reach_mw
from heatbid.solver.engine import Engine
from heatbid.solver.mip import branch_and_bound
from heatbid.solver.parametric import trace

# Beyond any market's price limits, in any currency that the unmet-heat cost is stated in.
_PRICE_REACH_IN_UNMET_COSTS = 10


class Dispatch:
    """Every on/off unit has a schedule in `inputs`."""

    def __init__(self, inputs: ModelInputs, trading: Trading, engine: Engine) -> None:
        self._inputs = inputs
        self._real_time = RealTimeModel.of(inputs, trading, break_ties=True)
        self._scenarios = self._real_time.fill(inputs, trading)
        self._solve = partial(branch_and_bound, engine, binaries=self._real_time.model.binaries)
        self._owed_mw = float(np.nan_to_num(trading.owed_mw[0]))

    def plan(self) -> dict[str, Floats]:
        """By ledger column, a value for each step."""
        solution = self._solve(self._scenarios.single())
        return completed(
            self._real_time.model.program.read(self._scenarios, solution), self._inputs
        )

    def supply(self) -> tuple[float, list[tuple[float, float]]]:
        """The first period's best export at the lowest price, and each (price, export) step."""
        inputs, real_time, lp = self._inputs, self._real_time, self._scenarios.single()
        last_resorts, first = real_time.model.last_resorts, [real_time.short[0], real_time.long[0]]
        # No price may buy an export that needs more of a last resort than the plan does.
        upper = lp.upper.copy()
        upper[last_resorts] = np.maximum(self._solve(lp)[last_resorts], 0)
        upper[real_time.forced_now] = 0.0
        upper[first] = export_reach_mw(inputs) + abs(self._owed_mw)
        deviation = np.zeros(len(lp.cost))
        deviation[first] = -1, 1
        lp = replace(lp, cost=np.where(deviation, 0.0, lp.cost), upper=upper)
        hours, reach = inputs.hours[0], _PRICE_REACH_IN_UNMET_COSTS * inputs.unmet_heat_cost.max()
        least_mwh, steps = trace(self._solve, lp, deviation * hours, -reach, reach)
        exports = [(price, self._owed_mw + mwh / hours) for price, mwh in steps]
        return self._owed_mw + least_mwh / hours, exports
