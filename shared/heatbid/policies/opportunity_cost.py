"""Bids at what each MWh is really worth to the plant."""

from collections.abc import Mapping
from math import ceil, floor

from heatbid.arrays import Floats
from heatbid.market.curve import Curve
from heatbid.market.steps import nearest_scenario
from heatbid.model.replan import Replan
from heatbid.policies.base import Policy
from heatbid.policies.grid import Grid
from heatbid.scenarios.sets import ScenarioSet
from heatbid.solver.engine import new_engine
from heatbid.state import State
from heatbid.view import View


class OpportunityCost(Policy):
    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> list[Curve]:
        prices, renewables = scenarios["price"], scenarios.get("renewables")
        bids = self._solve_day_ahead(view, state, prices, renewables, self.case.method.risk)
        return [nearest_scenario(*at) for at in zip(bids.prices.T, bids.volumes.T, strict=True)]

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        method = self.case.method
        grid = Grid.intraday(view, method.balancing_horizon_hours)
        outlook = self._intraday_outlook(view, state, grid)
        trading = self._trading(view, grid, committed)
        least, steps = Replan(self.case.plant, outlook, trading, new_engine(method.solver)).supply()
        return offers(least, steps, committed[0], trading.day_ahead_price[0])


class FirmBid(OpportunityCost):
    """The plan for the forecast, bid at any price. All else is as in its parent."""


def offers(
    least_mw: float, steps: list[tuple[float, float]], committed_mw: float, day_ahead_price: float
) -> tuple[Curve, Curve]:
    """The best export's distance from the commitment, at the prices that mean regulation."""
    up = [(ceil(price * 100) / 100, max(export - committed_mw, 0)) for price, export in steps]
    down = [(floor(price * 100) / 100, max(committed_mw - export, 0)) for price, export in steps]
    return (
        Curve.from_steps(max(least_mw - committed_mw, 0), up),
        Curve.from_steps(max(committed_mw - least_mw, 0), down),
    )
