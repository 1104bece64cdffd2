"""The policies of Blanco et al. (2018)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.markets.curve import Curve
from heatbid.markets.regulation import LEAST_PRICE_GAP
from heatbid.markets.steps import down_limit_orders, limit_orders
from heatbid.model.balancing import regulated, solve_balancing
from heatbid.model.intraday import Trading
from heatbid.policies.base import NO_BID, Policy
from heatbid.policies.grid import Grid
from heatbid.scenarios.sets import ScenarioSet
from heatbid.seeds import generator_for
from heatbid.state import State
from heatbid.view import View


class Paper(Policy):
    """A step for each scenario. Given the forecast as its only scenario, it is the single bid."""

    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> list[Curve]:
        prices, renewables = scenarios["price"], scenarios.get("renewables")
        bids = self._solve_day_ahead(view, state, prices, renewables)
        return [limit_orders(*steps) for steps in zip(bids.prices.T, bids.volumes.T, strict=True)]

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        method, forecasts = self.case.method, self._forecasts(view)
        grid, count = (
            Grid.intraday(view, method.balancing_horizon_hours),
            method.balancing_scenarios,
        )
        periods = grid.periods
        purpose = f"balancing/{view.series.time(view.start).isoformat()}"
        rng = generator_for(self.case.seed, view.day, purpose)
        price = forecasts.prices(periods)
        up, down = forecasts.regulation.sample(view, periods, price, count, rng)
        trading = self._with_regulation(view, grid, committed, up, down)
        assert trading.up_share is not None and trading.down_share is not None
        if not (trading.up_share[:, 0].any() or trading.down_share[:, 0].any()):
            return NO_BID, NO_BID
        outlook = self._outlook(
            view, state, grid, forecasts.renewables.sample(view, periods, count, rng)
        )
        equally = np.full(count, 1 / count)
        bids = solve_balancing(self.case.plant, outlook, trading, equally, method.solver)
        return (
            limit_orders(bids.up.prices, bids.up.volumes),
            down_limit_orders(bids.down.prices, bids.down.volumes),
        )

    def _with_regulation(
        self, view: View, grid: Grid, committed: Floats, up_price: Floats, down_price: Floats
    ) -> Trading:
        idle = super()._trading(view, grid, committed)
        up, down = grid.mean(up_price), grid.mean(down_price)
        return regulated(
            idle.day_ahead_price, idle.committed_mw, up, down, idle.beta, LEAST_PRICE_GAP
        )

    def _end_levels_mwh(self, state: State) -> Mapping[str, float]:
        """End no lower than you began."""
        return state.levels_mwh


class PerfectInformation(Paper):
    """The paper's models with the real future as their only scenario."""

    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> list[Curve]:
        price = view.series[DAY_AHEAD_PRICE][view.start :]
        real = ScenarioSet({DAY_AHEAD_PRICE: price}, {DAY_AHEAD_PRICE: price[None]}, np.ones(1), 0)
        bids = self._solve_day_ahead(view, state, real, None)
        return [Curve.flat(volume) for volume in bids.volumes[0]]

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        grid = Grid.intraday(view, self.case.method.balancing_horizon_hours)
        real = self._trading(view, grid, committed)
        assert real.up_share is not None and real.down_share is not None
        scenario = replace(
            real,
            up_price=real.up_price[None],
            down_price=real.down_price[None],
            up_share=real.up_share[None],
            down_share=real.down_share[None],
        )
        outlook, solver = self._outlook(view, state, grid, {}), self.case.method.solver
        bids = solve_balancing(self.case.plant, outlook, scenario, np.ones(1), solver)
        return Curve.flat(bids.up.volumes.sum()), Curve.flat(bids.down.volumes.sum())

    def _trading(self, view: View, grid: Grid, committed: Floats) -> Trading:
        if not self.case.method.balancing:
            return super()._trading(view, grid, committed)
        up, down = (view.series[column][grid.periods] for column in (UP_PRICE, DOWN_PRICE))
        return self._with_regulation(view, grid, committed, up, down)
