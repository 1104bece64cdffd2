"""One plan for one future: what to run now, and what running otherwise would cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from heatbid.arrays import Floats
from heatbid.model.intraday import Trading, intraday_model
from heatbid.model.outlook import Outlook
from heatbid.settings.plant import Plant
from heatbid.solver.engine import Engine
from heatbid.solver.parametric import trace
from heatbid.solver.whole import branch

# Beyond any market's price limits, in any currency that the unmet-heat cost is stated in.
_PRICE_REACH_IN_UNMET_COSTS = 10


class Replan:
    def __init__(self, plant: Plant, outlook: Outlook, trading: Trading, engine: Engine) -> None:
        offers = trading.up_share is not None
        self._intraday = intraday_model(plant, outlook.shape, offers=offers, break_ties=True)
        self._scenarios = self._intraday.fill(outlook, trading)
        self._solve = partial(branch, engine, switches=self._intraday.first_switches)
        self._first_hours = outlook.hours[0]
        self._committed_mw = float(np.nan_to_num(trading.committed_mw[0]))
        unmet_cost = outlook.resolve(plant.unmet_heat_cost_per_mwh).max()
        self._price_reach = _PRICE_REACH_IN_UNMET_COSTS * float(unmet_cost)

    def flows(self) -> dict[str, Floats]:
        """The best plan, by ledger column. On/off units are whole in its first period."""
        solution = self._solve(self._scenarios.single())
        return self._intraday.model.program.read(self._scenarios, solution)

    def supply(self) -> tuple[float, list[tuple[float, float]]]:
        """The first period's best export at the lowest price, and each (price, export) step."""
        intraday, lp = self._intraday, self._scenarios.single()
        # No price may buy an export that leaves more heat unmet, or dumped, than the plan does.
        upper = lp.upper.copy()
        upper[intraday.last_resorts] = np.maximum(self._solve(lp)[intraday.last_resorts], 0)
        deviation = np.zeros(len(lp.cost))
        deviation[[intraday.short[0], intraday.long[0]]] = -1, 1
        lp = replace(lp, cost=np.where(deviation, 0.0, lp.cost), upper=upper)
        hours, reach = self._first_hours, self._price_reach
        least_mwh, steps = trace(self._solve, lp, deviation * hours, -reach, reach)
        exports = [(price, self._committed_mw + mwh / hours) for price, mwh in steps]
        return self._committed_mw + least_mwh / hours, exports
