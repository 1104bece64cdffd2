"""One delivery day's gates. The back-test and live bidding both go through here."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, Series
from heatbid.disclosure import Gates
from heatbid.errors import HeatbidError
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.curve import Curve, MarketName
from heatbid.markets.rules import Ranges, conform
from heatbid.markets.settlement import Activation
from heatbid.policies.base import Policy
from heatbid.policies.registry import policy_class
from heatbid.policies.runnable import only_runnable, runnable_day_ahead, runnable_now
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.reading import day_window, disclosure_for
from heatbid.simulation.scenario_job import scenario_jobs
from heatbid.simulation.threads import one_thread
from heatbid.state import State


class TradingDay:
    """`committed` is always the won day-ahead volume of each period of the day, in MW."""

    def __init__(
        self,
        case: Case,
        series: Series,
        day: date,
        *,
        scenarios: Mapping[str, ScenarioSet] | None = None,
        policy: type[Policy] | None = None,
        forecaster: PriceForecaster | None = None,
    ) -> None:
        self.case = case
        self.day = day
        self.series = day_window(case, series, day)
        self._gates = Gates(self.series, day, disclosure_for(case, self.series))
        self.periods = self._gates.periods
        self._given_scenarios = scenarios
        self._forecaster = forecaster
        self._policy = (policy or policy_class(case.method.policy))(case, forecaster)

    def day_ahead_bids(self, state: State) -> list[Curve]:
        view = self._gates.day_ahead()
        with one_thread():
            curves = self._policy.bid_day_ahead(view, state, self._scenarios)
        if len(curves) != len(self.periods):
            raise HeatbidError(
                f"the policy gave {len(curves)} curves for the {len(self.periods)} "
                f"periods of {self.day}"
            )
        if not self.case.plant.on_off_units:
            return [self._submitted(curve, "day_ahead") for curve in curves]
        exports = runnable_day_ahead(self.case, view, state, self._scenarios.get("renewables"))
        return [
            self._submitted(curve, "day_ahead", volumes)
            for curve, volumes in zip(curves, exports, strict=True)
        ]

    def balancing_bids(self, period: int, state: State, committed: Floats) -> tuple[Curve, Curve]:
        view = self._gates.balancing(period)
        with one_thread():
            up, down = self._policy.bid_balancing(view, state, self._from(period, committed))
        if not self.case.plant.on_off_units:
            return self._submitted(up, "up"), self._submitted(down, "down")
        exports, owed = (
            runnable_now(self.case.plant, view, state),
            committed[period - self.periods.start],
        )
        ups = [(low - owed, high - owed) for low, high in exports]
        downs = [(owed - high, owed - low) for low, high in reversed(exports)]
        return self._submitted(up, "up", ups), self._submitted(down, "down", downs)

    def dispatch(
        self, period: int, state: State, committed: Floats, activation: Activation | None
    ) -> dict[str, float]:
        """What the plant does in `period`, by ledger column."""
        view = self._gates.dispatch(period)
        plan = self._policy.dispatch(view, state, self._from(period, committed), activation)
        return {column: float(values[0]) for column, values in plan.items()}

    def expected_plan(self, state: State, curves: Sequence[Curve]) -> pd.DataFrame:
        """What the curves win, and what the plant runs, if the forecasts come true."""
        view, today = self._gates.day_ahead(), slice(self.periods.start, self.periods.stop)
        price = view.series[DAY_AHEAD_PRICE][today]
        if "price" in self._scenarios:
            price = self._scenarios["price"].forecast[DAY_AHEAD_PRICE][: len(curves)]
        won = np.array([curve.volume_at(at) for curve, at in zip(curves, price, strict=True)])
        flows = self._policy.expected_flows(view, state, self._scenarios, won)
        flows["imbalance"] = flows.pop("export") - won
        given = {DAY_AHEAD_PRICE: price, HEAT_DEMAND: view.expected(HEAT_DEMAND, today)}
        plan = pd.DataFrame(given | {"day_ahead": won} | flows, index=self.series.times()[today])
        return plan.round(6) + 0.0

    @property
    def fallbacks(self) -> int:
        return self._policy.fallbacks + sum(each.fallbacks for each in self._scenarios.values())

    @cached_property
    def _scenarios(self) -> Mapping[str, ScenarioSet]:
        if self._given_scenarios is not None:
            return self._given_scenarios
        jobs = scenario_jobs(self.case, self.series, self.day)
        return {name: job.run(self._forecaster) for name, job in jobs.items()}

    def _from(self, period: int, committed: Floats) -> Floats:
        return committed[period - self.periods.start :].copy()

    def _submitted(self, curve: Curve, market: MarketName, runnable: Ranges | None = None) -> Curve:
        if runnable is not None:
            curve = only_runnable(curve, runnable)
        return conform(curve, market, self.case.market, self.case.plant.currency, runnable)
