"""Bids at what each MWh is really worth to the plant."""

from collections.abc import Mapping
from math import ceil, floor

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.curve import Curve
from heatbid.markets.steps import nearest_scenario
from heatbid.model.outlook import Room
from heatbid.model.replan import Replan
from heatbid.policies.base import Policy
from heatbid.policies.grid import Grid
from heatbid.policies.room import room_worth
from heatbid.scenarios.sets import ScenarioSet
from heatbid.solver.engine import new_engine
from heatbid.state import State
from heatbid.view import View

_CENTS = 100


class OpportunityCost(Policy):
    """Given the forecast as its only scenario, it is the firm bid: one volume at any price."""

    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> list[Curve]:
        prices, renewables = scenarios["price"], scenarios.get("renewables")
        shocks = _shocked(prices)
        bids = self._solve_day_ahead(view, state, prices, renewables, shocks=shocks, coarse=True)
        return [nearest_scenario(*at) for at in zip(bids.prices.T, bids.volumes.T, strict=True)]

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        method = self.case.method
        grid = Grid.intraday(view, method.balancing_horizon_hours)
        outlook = self._intraday_outlook(view, state, grid)
        trading = self._trading(view, grid, committed)
        least, steps = Replan(self.case.plant, outlook, trading, new_engine(method.solver)).supply()
        return _offers(least, steps, committed[0])

    def _room(self, view: View) -> Mapping[str, Room]:
        if not self.case.method.balancing:
            return {}
        return self._forecasts(view).room if view.opening else room_worth(self.case.plant, view)


def _shocked(prices: ScenarioSet) -> Floats | None:
    """Paths far from the forecast, so that a curve also answers a price that nobody expected."""
    forecast, paths = prices.forecast[DAY_AHEAD_PRICE], prices.paths[DAY_AHEAD_PRICE]
    unlikely = 3 * np.sqrt(prices.probabilities @ (paths - forecast) ** 2)
    if not unlikely.any():
        return None
    # Far enough to turn the price's sign, and with it every unit's choice.
    reversing = unlikely + np.abs(forecast).mean()
    distances = np.array([unlikely, reversing, 3 * reversing])
    return np.vstack([forecast - distances, forecast + distances])


def _offers(
    least_mw: float, steps: list[tuple[float, float]], committed_mw: float
) -> tuple[Curve, Curve]:
    """The best export's distance from the commitment. Prices round so that no step loses money."""
    up = [(ceil(price * _CENTS) / _CENTS, max(mw - committed_mw, 0)) for price, mw in steps]
    down = [(floor(price * _CENTS) / _CENTS, max(committed_mw - mw, 0)) for price, mw in steps]
    return (
        Curve.from_steps(max(least_mw - committed_mw, 0), up),
        Curve.from_steps(max(committed_mw - least_mw, 0), down),
    )
