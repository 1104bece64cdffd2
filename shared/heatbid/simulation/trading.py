"""One delivery day's gates. The back-test and live bidding both go through here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce

import numpy as np

from heatbid.data.series import HEAT_DEMAND, Series
from heatbid.errors import HeatbidError
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.curve import Curve
from heatbid.markets.market import Bids, Gate, Market
from heatbid.markets.positions import Positions
from heatbid.markets.real_time.commitment import Commitment
from heatbid.markets.registry import markets_of
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import ModelInputs
from heatbid.model.values import PlantValues, expected_columns
from heatbid.plant.runnable import Ranges, has_export_rules, runnable_exports
from heatbid.policies.base import PolicyMaker
from heatbid.policies.planner import Plan
from heatbid.policies.registry import policy_class
from heatbid.policies.situation import Situation
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.disclosure import Views
from heatbid.simulation.gates import gates_of
from heatbid.simulation.reading import day_window, disclosure_for
from heatbid.simulation.scenario_job import EARLY, ScenarioJob, scenario_jobs
from heatbid.state import State
from heatbid.threads import one_thread
from heatbid.view import View

_FORECAST = "forecast of "


@dataclass(frozen=True)
class Standing:
    """What is handed from gate to gate."""

    state: State
    positions: Positions
    commitment: Commitment | None = None


class TradingDay:
    """Periods are indices into `series`, which is the part of the study's that this day reads."""

    def __init__(
        self,
        case: Case,
        series: Series,
        day: date,
        *,
        scenarios: Mapping[str, ScenarioSet] | None = None,
        policy: PolicyMaker | None = None,
        forecaster: PriceForecaster | None = None,
        markets: Sequence[Market] | None = None,
        forecasts: Mapping[str, ScenarioSet] | None = None,
    ) -> None:
        """`forecasts` are those that the day was sold on, if they were kept."""
        self.case = case
        self.day = day
        self.markets = markets or markets_of(case)
        self.series = day_window(case, series, day, self.markets)
        self.views = Views(self.series, day, disclosure_for(case, self.series, self.markets))
        self.periods = self.views.periods
        self.gates = gates_of(self.markets, self.series, day, case.market.timezone)
        jobs, self._drawn = (
            scenario_jobs(case, self.series, day, self.markets),
            dict(scenarios or {}),
        )
        self.scenarios = _Scenarios("", jobs, self._drawn, forecaster)
        self._drawn |= {_FORECAST + name: each for name, each in (forecasts or {}).items()}
        self._forecasts = _Forecasts("", jobs, self._drawn, forecaster)
        self._early_scenarios = _Scenarios(EARLY, jobs, self._drawn, forecaster)
        self._day_ahead_closes = self.views.auction().gate
        self._policy = (policy or policy_class(case.method.policy))(case, forecaster)

    def opening(self, state: State) -> Standing:
        """With nothing won yet."""
        return Standing(state, Positions(self.markets, self.periods))

    def gate(self, market: str, period: int) -> Gate:
        return next(g for g in self.gates if g.market.name == market and period in g.periods)

    def bid(self, gate: Gate, *standings: Standing) -> Bids:
        """As they would be submitted, and such that the plant can deliver from every standing.

        A gate in real time needs standings that are `committed`.
        """
        if gate.in_real_time:
            view = self.views.real_time(gate.periods.start, gate.closes)
        else:
            view = self.views.auction(gate.closes)
        seen = (replace(each, positions=each.positions.seen_from(gate)) for each in standings)
        situations = [self._situation(view, standing) for standing in seen]
        with one_thread():
            offered = [self._policy.bids_at(gate, situation) for situation in situations]
        for curves in offered[0].curves.values():
            if len(curves) != len(gate.periods):
                raise HeatbidError(
                    f"the policy gave {len(curves)} curves for the {len(gate.periods)} "
                    f"periods of {self.day}"
                )
        by_period = zip(*(self._runnable(gate, each) for each in situations), strict=True)
        runnable = [reduce(_overlap, ranges) for ranges in by_period]
        bids = gate.market.conform(reduce(_smaller, offered), gate, runnable)
        return gate.market.with_mandatory_bids(bids, gate, standings[0].positions)

    def committed(self, period: int, standing: Standing, view: View | None = None) -> Standing:
        """With a commitment that holds for `period`: its own, unless a new one is due."""
        view = view or self.views.real_time(period)
        situation = self._situation(view, standing)
        with one_thread():
            return replace(standing, commitment=self._policy.planner.commitment(situation))

    def plan(self, view: View, standing: Standing) -> Plan:
        """From `view.start` on. Its commitment is a new one where the standing's no longer fits."""
        with one_thread():
            return self._policy.dispatch(self._situation(view, standing))

    def dispatch(self, period: int, standing: Standing) -> tuple[dict[str, float], Standing]:
        """What the plant does in `period`, by ledger column, and where that leaves it."""
        view, positions = self.views.dispatch(period), standing.positions
        plan = self.plan(view, standing)
        row = {column: float(values[0]) for column, values in plan.flows.items()}
        row["imbalance"] = row.pop("export") - float(np.nan_to_num(positions.owed_from(period)[0]))
        row[HEAT_DEMAND] = float(view.expected(HEAT_DEMAND, slice(period, period + 1))[0])
        row, state = self._policy.carry_out(row, standing.state, self.series.period_hours)
        return row, Standing(state, positions, plan.commitment)

    def schedule(self, view: View, standing: Standing) -> Plan:
        """What to run in each period from `view.start` to `view.day_end`."""
        with one_thread():
            return self._policy.planner.schedule(self._situation(view, standing))

    @property
    def fallbacks(self) -> int:
        return self._policy.planner.fallbacks + sum(each.fallbacks for each in self._drawn.values())

    def scenarios_at(self, view: View) -> Mapping[str, ScenarioSet]:
        if view.opening is not None:
            return self._forecasts
        return self._early_scenarios if view.gate < self._day_ahead_closes else self.scenarios

    def _situation(self, view: View, standing: Standing) -> Situation:
        state, positions, commitment = standing.state, standing.positions, standing.commitment
        return Situation(view, state, positions, self.scenarios_at(view), commitment)

    def _runnable(self, gate: Gate, situation: Situation) -> Sequence[Ranges | None]:
        """For each of the gate's periods, what the plant can export beyond what it owes."""
        plant, view = self.case.plant, situation.view
        if not has_export_rules(plant):
            return [None] * len(gate.periods)
        hours = view.series.period_hours
        span = len(gate.periods) * hours
        horizon = Horizon.of(view, span, (span, gate.contract_periods * hours))
        drawn = None if gate.in_real_time else situation.scenarios.get("renewables")
        columns = expected_columns(plant, view, horizon.periods, drawn.paths if drawn else None)
        values = PlantValues(plant, {name: horizon.mean(path) for name, path in columns.items()})
        schedules = self._policy.planner.schedules(situation, horizon)
        exports = runnable_exports(
            ModelInputs(horizon.hours, values, situation.state, schedules=schedules)
        )
        by_period = [ranges for ranges in exports for _ in range(gate.contract_periods)]
        owed_mw = np.nan_to_num(situation.positions.owed_from(view.start)).tolist()
        return [
            [(low - owed, high - owed) for low, high in ranges]
            for ranges, owed, _ in zip(by_period, owed_mw, gate.periods, strict=False)
        ]


def _smaller(one: Bids, other: Bids) -> Bids:
    """At each price, the smaller of two offers."""

    def smaller(first: Curve, second: Curve) -> Curve:
        prices = sorted({*first.prices[1:], *second.prices[1:]})
        steps = ((price, min(first.volume_at(price), second.volume_at(price))) for price in prices)
        return Curve.from_steps(min(first.volumes[0], second.volumes[0]), steps)

    pairs = ((name, curves, other.curves[name]) for name, curves in one.curves.items())
    return Bids({name: list(map(smaller, first, second)) for name, first, second in pairs})


def _overlap(one: Ranges | None, other: Ranges | None) -> Ranges | None:
    if one is None or other is None:
        return None
    spans = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return [(low, high) for low, high in spans if low <= high] or [(0.0, 0.0)]


class _Scenarios(Mapping[str, ScenarioSet]):
    """Each set is drawn when it is first read, since a gate in real time seldom needs any."""

    def __init__(
        self,
        prefix: str,
        jobs: Mapping[str, ScenarioJob],
        drawn: dict[str, ScenarioSet],
        forecaster: PriceForecaster | None,
    ) -> None:
        self._prefix, self._jobs, self._drawn, self._forecaster = prefix, jobs, drawn, forecaster
        self._names = [name for name in jobs if not name.startswith(EARLY)]

    def __getitem__(self, name: str) -> ScenarioSet:
        if (key := self._prefix + name) not in self._drawn:
            self._drawn[key] = self._jobs[key].run(self._forecaster)
        return self._drawn[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class _Forecasts(_Scenarios):
    """Each set's forecast alone. A running day needs no more, so it never waits for a draw."""

    def __getitem__(self, name: str) -> ScenarioSet:
        if (key := _FORECAST + name) not in self._drawn:
            drawn = self._drawn.get(name) or self._without_paths(name).run(self._forecaster)
            self._drawn[key] = ScenarioSet.certain(drawn.forecast)
        return self._drawn[key]

    def _without_paths(self, name: str) -> ScenarioJob:
        job = self._jobs[name]
        return replace(job, request=job.request.model_copy(update={"count": 0}))
