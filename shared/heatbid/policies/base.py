"""What every policy has in common: how it pictures the plant, and how it dispatches."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.curve import Curve
from heatbid.markets.settlement import Activation
from heatbid.model.day_ahead import DayAhead, DayAheadBids
from heatbid.model.intraday import Trading
from heatbid.model.outlook import Outlook, Room
from heatbid.model.replan import Replan
from heatbid.model.tie_break import refillable_storages
from heatbid.policies.forecasts import DayForecasts
from heatbid.policies.grid import Grid
from heatbid.scenarios.pairing import paired
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.solver.engine import new_engine
from heatbid.state import State
from heatbid.view import View

NO_BID = Curve.flat(0.0)


class Policy(ABC):
    """One delivery day's bidder. A policy of your own need only define `bid_day_ahead`.

    A bid must follow from the arguments of its own call, and from nothing earlier in the day:
    live bidding calls each gate on its own, and must get what the back-test got.
    """

    def __init__(self, case: Case, forecaster: PriceForecaster | None = None) -> None:
        self.case = case
        self._forecaster = forecaster
        self._day_forecasts: DayForecasts | None = None
        self._dispatch_engine = new_engine(case.method.solver)
        planned = (column for column, _ in case.plant.planned_columns())
        self._plant_columns = {*planned, *case.plant.renewable_columns}

    @abstractmethod
    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> Sequence[Curve]:
        """A curve for each period from `view.start` to `view.day_end`.

        `scenarios` holds "price", and "renewables" where any are uncertain.
        """

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        """Up and down curves for period `view.start`; `committed` runs from there to midnight."""
        return NO_BID, NO_BID

    def dispatch(
        self, view: View, state: State, committed: Floats, activation: Activation | None
    ) -> dict[str, Floats]:
        """The plan from period `view.start` on, by ledger column, with what was won fixed."""
        grid = Grid.intraday(view, self.case.method.balancing_horizon_hours)
        trading = self._trading(view, grid, committed)
        if activation is not None:
            trading = _activated(trading, activation)
        outlook = self._intraday_outlook(view, state, grid)
        return Replan(self.case.plant, outlook, trading, self._dispatch_engine).flows()

    def expected_flows(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet], won: Floats
    ) -> dict[str, Floats]:
        """The delivery day's plan at the day-ahead gate, if the forecasts come true."""
        method = self.case.method
        grid = Grid.day_ahead(view, method.day_ahead_horizon_hours, None)
        forecast = {c: path for each in scenarios.values() for c, path in each.forecast.items()}
        price = grid.mean(forecast.get(DAY_AHEAD_PRICE, view.series[DAY_AHEAD_PRICE][grid.periods]))
        trading = Trading(price, _committed(grid, won), price, price, method.beta)
        outlook = self._outlook(view, state, grid, forecast)
        flows = Replan(self.case.plant, outlook, trading, new_engine(method.solver)).flows()
        return {name: values[: grid.steps_today] for name, values in flows.items()}

    @property
    def fallbacks(self) -> int:
        return self._day_forecasts.fallbacks if self._day_forecasts else 0

    def _end_levels_mwh(self, state: State) -> Mapping[str, float]:
        """Half full for a tank that can be filled at will, and no target for a solar one."""
        plant = self.case.plant
        refillable = refillable_storages(plant)
        return {
            name: (tank.minimum_mwh + tank.capacity_mwh) / 2 if name in refillable else 0.0
            for name, tank in plant.storages.items()
        }

    def _room(self, view: View) -> Mapping[str, Room]:
        """What plans pay for filling the top of a tank: here, nothing."""
        return {}

    def _solve_day_ahead(
        self,
        view: View,
        state: State,
        prices: ScenarioSet,
        renewables: ScenarioSet | None,
        *,
        shocks: Floats | None = None,
        coarse: bool = False,
    ) -> DayAheadBids:
        """Over every pair of a price and a renewable path, with a bid for each series period."""
        method = self.case.method
        contract_minutes = self.case.market.day_ahead_minutes(view.day)
        grid = Grid.day_ahead(view, method.day_ahead_horizon_hours, contract_minutes, coarse=coarse)
        paths, probabilities = paired(prices, renewables, shocks)
        bids = DayAhead(
            self.case.plant,
            self._outlook(view, state, grid, paths),
            grid.mean(paths[DAY_AHEAD_PRICE]),
            probabilities,
            grid.steps_today,
            method.beta,
        ).solve(method.solver, method.risk)
        step = np.repeat(np.arange(grid.steps_today), grid.lengths[: grid.steps_today])
        return replace(bids, prices=bids.prices[:, step], volumes=bids.volumes[:, step])

    def _forecasts(self, view: View) -> DayForecasts:
        if self._day_forecasts is None:
            self._day_forecasts = DayForecasts(self.case, view.opening or view, self._forecaster)
        return self._day_forecasts

    def _outlook(
        self, view: View, state: State, grid: Grid, guesses: Mapping[str, Floats]
    ) -> Outlook:
        """The plant's columns from `guesses`, and from the view where they have none."""
        columns = {
            name: grid.mean(guesses[name] if name in guesses else view.expected(name, grid.periods))
            for name in self._plant_columns
        }
        return Outlook(grid.hours, columns, state, self._end_levels_mwh(state), self._room(view))

    def _intraday_outlook(self, view: View, state: State, grid: Grid) -> Outlook:
        forecast = self._forecasts(view).renewables.forecast(view, grid.periods)
        return self._outlook(view, state, grid, forecast)

    def _trading(self, view: View, grid: Grid, committed: Floats) -> Trading:
        """The terms that a re-plan expects: here, no regulation at all."""
        price = grid.mean(self._forecasts(view).prices(grid.periods))
        return Trading(price, _committed(grid, committed), price, price, self.case.method.beta)


def _committed(grid: Grid, until_midnight: Floats) -> Floats:
    return grid.mean(np.append(until_midnight, np.full(sum(grid.lengths), np.nan)))


def _activated(trading: Trading, activation: Activation) -> Trading:
    """The first period has cleared: its volume is owed, and no more of it is for sale."""

    def first(values: Floats, value: float) -> Floats:
        return np.append(value, values[1:])

    owed_mw = trading.committed_mw[0] + activation.up_mw - activation.down_mw
    return replace(
        trading,
        committed_mw=first(trading.committed_mw, owed_mw),
        up_price=first(trading.up_price, activation.up_price),
        down_price=first(trading.down_price, activation.down_price),
        up_share=None if trading.up_share is None else first(trading.up_share, 0.0),
        down_share=None if trading.down_share is None else first(trading.down_share, 0.0),
    )
