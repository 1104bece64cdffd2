"""How a policy pictures the plant's future, commits its units and dispatches them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.balancing.model import regulated
from heatbid.markets.balancing.regulation import LEAST_PRICE_GAP
from heatbid.markets.imbalance import Charges
from heatbid.markets.real_time.commitment import Commitment, commit
from heatbid.markets.real_time.dispatch import Dispatch
from heatbid.markets.real_time.model import LAST_RESORTS, Trading
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import Layers, ModelInputs, Schedule
from heatbid.model.values import PlantValues, expected_columns
from heatbid.policies.end_values import EndValues, at_water_value, with_targets
from heatbid.policies.forecasts import Forecasts
from heatbid.policies.horizons import commitment_horizon, hiding_nothing, real_time_horizon
from heatbid.policies.needs import real_time_hours
from heatbid.policies.situation import Situation
from heatbid.settings.case import Case
from heatbid.solver.engine import Engine, engine_for_unique_optima
from heatbid.view import View

Columns: TypeAlias = Mapping[str, Floats]

# Units are committed again this often, and sooner if the day strays from the plan.
COMMITMENT_HOURS = 6
_SURPRISE_MWH = 1e-3


@dataclass(frozen=True)
class Planning:
    """The choices behind a policy's plans."""

    end_values: EndValues = at_water_value
    """What stored energy is worth when a horizon ends."""
    keeps_room: bool = False
    """Whether the top of a tank is kept free for regulation, by a rent learned from the past."""
    is_coarse: bool = True
    """Whether the days after the first are planned in steps of several hours."""
    foresees_regulation: bool = False
    """Whether plans read future balancing prices, which only `perfect-information` is shown."""
    commits_units: bool = True
    """False where the policy's own `dispatch` says when the on/off units run."""


@dataclass(frozen=True)
class Plan:
    flows: dict[str, Floats]
    """By ledger column, a value for each step."""
    horizon: Horizon
    commitment: Commitment | None
    """The one that it follows."""


@dataclass(frozen=True)
class _Built:
    """A period's bid and its dispatch mostly have the same inputs, so the last ones are kept."""

    situation: Situation
    columns: Columns
    inputs: ModelInputs
    horizon: Horizon

    def serves(self, situation: Situation, columns: Columns) -> bool:
        last = self.situation
        return (
            situation.view.start == last.view.start
            and situation.view.opening is last.view.opening
            and situation.state is last.state
            and situation.commitment is last.commitment
            and all(np.array_equal(path, self.columns[name]) for name, path in columns.items())
        )


class Planner:
    """For one delivery day. What it gives follows from its arguments, and not from past calls."""

    def __init__(self, case: Case, planning: Planning, forecaster: PriceForecaster | None) -> None:
        self.case = case
        self.planning = planning
        self._forecaster = forecaster
        self._forecasts: dict[object, Forecasts] = {}
        self._last: _Built | None = None

    @cached_property
    def engine(self) -> Engine:
        """For the running day. It starts from where it last ended, which is seldom far off."""
        return engine_for_unique_optima(self.case.method.solver)

    @property
    def fallbacks(self) -> int:
        return sum(each.fallbacks for each in self._forecasts.values())

    def forecasts(self, view: View) -> Forecasts:
        """A running day's fits are all made at its first gate."""
        fitted_on = view.opening or view
        if (key := (fitted_on.gate, view.opening is None)) not in self._forecasts:
            self._forecasts[key] = Forecasts(self.case, fitted_on, self._forecaster)
        return self._forecasts[key]

    def expected(
        self, situation: Situation, periods: slice, guesses: Columns | None = None
    ) -> Columns:
        """The day-ahead price and the plant's columns, as forecast unless `guesses` has them."""
        view, length = situation.view, periods.stop - periods.start
        if view.opening is None:
            sets = situation.scenarios.values()
            forecast = {
                name: path[:length] for each in sets for name, path in each.forecast.items()
            }
            forecast.setdefault(DAY_AHEAD_PRICE, view.series[DAY_AHEAD_PRICE][periods])
        else:
            forecasts = self.forecasts(view)
            forecast = forecasts.renewables.forecast(view, periods)
            forecast[DAY_AHEAD_PRICE] = forecasts.prices(periods)
        forecast |= {name: paths[..., :length] for name, paths in (guesses or {}).items()}
        return forecast | expected_columns(self.case.plant, view, periods, forecast)

    def inputs(
        self,
        situation: Situation,
        horizon: Horizon,
        columns: Columns,
        schedules: Mapping[str, Schedule] | None = None,
    ) -> ModelInputs:
        plant, forecasts = self.case.plant, self.forecasts(situation.view)
        obligations = list(situation.positions.obligations(horizon))
        end_values = self.planning.end_values(plant, forecasts, situation, horizon)
        room: Mapping[str, Layers] = {}
        if self.planning.keeps_room and self.case.method.balancing:
            room = forecasts.room
        return ModelInputs(
            horizon.hours,
            PlantValues(plant, {name: horizon.mean(path) for name, path in columns.items()}),
            situation.state,
            with_targets(end_values, PlantValues(plant, columns), forecasts.penalties),
            room,
            forecasts.penalties,
            schedules or {},
            {name: values for each in obligations for name, values in each.inputs.items()},
            tuple(each.add_terms for each in obligations),
        )

    def charges(self, situation: Situation, inputs: ModelInputs, horizon: Horizon) -> Charges:
        method, rules = self.case.method, self.case.market
        charges = Charges(method.beta, rules.fee_per_mwh, rules.imbalance_fee_per_mwh)
        if not method.plan_in_balance:
            return charges
        surprise_mw = np.zeros(len(horizon.hours))
        if self.case.plant.generators and "renewables" in situation.scenarios:
            bid_on = situation.scenarios["renewables"].forecast
            elapsed = horizon.start - situation.positions.periods.start
            for column in (g.column for g in self.case.plant.generators.values()):
                if column in bid_on:
                    sold_mw = horizon.mean_where_known(bid_on[column][elapsed:])
                    surprise_mw = surprise_mw + np.nan_to_num(inputs.values[column] - sold_mw)
        return replace(charges, wind_surprise_mw=surprise_mw)

    def trading(self, situation: Situation, inputs: ModelInputs, horizon: Horizon) -> Trading:
        """What is owed, and what delivering otherwise is expected to cost."""
        view, positions, price = situation.view, situation.positions, inputs.values[DAY_AHEAD_PRICE]
        owed_mw = horizon.mean_where_known(positions.owed_from(view.start))
        rounding_mw = (owed_mw != 0) * self.case.market.volume_tick_mw / 2
        charges = replace(self.charges(situation, inputs, horizon), rounding_mw=rounding_mw)
        trading = Trading(price, owed_mw, price, price, charges)
        if view.opening is None or not self.case.method.balancing:
            return trading
        if self.planning.foresees_regulation:
            up, down = (
                horizon.mean(view.series[c][horizon.periods]) for c in (UP_PRICE, DOWN_PRICE)
            )
            trading = regulated(trading, up, down, LEAST_PRICE_GAP)
        return _after_activation(trading, situation)

    def commitment(self, situation: Situation) -> Commitment | None:
        """The situation's own while it stands, and else a new one."""
        if not (self.case.plant.on_off_units and self.planning.commits_units):
            return None
        last, series = situation.commitment, situation.view.series
        midnight, span = situation.positions.periods.start, series.periods_in(COMMITMENT_HOURS)
        due = midnight + (situation.view.start - midnight) // span * span
        return last if last and series.index(last.start) >= due else self.commit(situation)

    def commit(self, situation: Situation, contract_periods: int = 1) -> Commitment:
        """Decides afresh when each on/off unit runs."""
        situation = replace(situation, commitment=None)
        horizon, columns = self.commitment_outlook(situation, contract_periods)
        inputs = self.inputs(situation, horizon, columns)
        plan, _ = commit(inputs, self.trading(situation, inputs, horizon), self.case.method.solver)
        return Commitment.of(plan, inputs, horizon, situation.view.series)

    def commitment_outlook(
        self, situation: Situation, contract_periods: int
    ) -> tuple[Horizon, Columns]:
        view, plant = situation.view, self.case.plant
        hours = self.case.method.day_ahead_horizon_hours
        if view.opening is not None:
            hours = max(hours, real_time_hours(self.case))
        horizon = commitment_horizon(plant, view, hours, contract_periods)
        columns = self.expected(situation, horizon.periods)
        if contract_periods == 1:
            horizon = hiding_nothing(horizon, plant, columns, on=None)
        return horizon, columns

    def schedules(
        self, situation: Situation, horizon: Horizon, firm_hours: float = COMMITMENT_HOURS
    ) -> dict[str, Schedule]:
        """The commitment, step by step. A quick unit may still start or stop for regulation."""
        if (commitment := situation.commitment) is None:
            return {}
        series, schedules = situation.view.series, {}
        regulates = self.case.method.balancing and situation.view.opening is not None
        for name, unit in self.case.plant.on_off_units.items():
            on = horizon.mean(commitment.over(horizon.span, series, commitment.on[name]))
            is_quick = regulates and unit.is_quick_for(series.period_hours)
            schedules[name] = Schedule(on, firm_hours, is_quick)
        return schedules

    def real_time_horizon(self, view: View) -> Horizon:
        hours = self.case.method.balancing_horizon_hours
        return real_time_horizon(self.case.plant, view, hours, coarse=self.planning.is_coarse)

    def real_time(
        self, situation: Situation, guesses: Columns | None = None
    ) -> tuple[ModelInputs, Trading, Horizon]:
        """The model of the next hours. `guesses` has scenarios of wind and sun."""
        horizon = self.real_time_horizon(situation.view)
        columns = self.expected(situation, horizon.periods)
        if guesses or self._last is None or not self._last.serves(situation, columns):
            horizon = hiding_nothing(horizon, self.case.plant, columns, _on(situation, horizon))
            columns = {**columns, **(guesses or {})}
            inputs = self.inputs(situation, horizon, columns, self.schedules(situation, horizon))
            self._last = _Built(situation, columns, inputs, horizon)
        inputs, horizon = self._last.inputs, self._last.horizon
        if inputs.obligations:
            owed = situation.positions.obligations(horizon)
            inputs = inputs.with_market({k: v for each in owed for k, v in each.inputs.items()})
        return inputs, self.trading(situation, inputs, horizon), horizon

    def dispatch(self, situation: Situation) -> Plan:
        """The plan from period `view.start` on, with what was won fixed."""
        plan = self._dispatched(situation)
        if _has_strayed(plan, situation):
            plan = self._dispatched(replace(situation, commitment=self.commit(situation)))
        del plan.flows[LAST_RESORTS]
        return plan

    def schedule(self, situation: Situation) -> Plan:
        """What to run in each period until the day's end, if the forecasts come true."""
        view, plant = situation.view, self.case.plant
        if plant.on_off_units and situation.commitment is None:
            situation = replace(situation, commitment=self.commit(situation))
        today = (view.day_end - view.start) * view.series.period_hours
        method = self.case.method
        hours = method.balancing_horizon_hours if view.opening else method.day_ahead_horizon_hours
        horizon = Horizon.of(view, max(hours, today), (today, 0), (np.inf, 1))
        columns = self.expected(situation, horizon.periods)
        horizon = hiding_nothing(horizon, plant, columns, _on(situation, horizon))
        inputs = self.inputs(situation, horizon, columns, self.schedules(situation, horizon, today))
        trading = self.trading(situation, inputs, horizon)
        flows = Dispatch(inputs, trading, engine_for_unique_optima(method.solver)).plan()
        del flows[LAST_RESORTS]
        flows = {name: values[: view.day_end - view.start] for name, values in flows.items()}
        return Plan(flows, horizon, situation.commitment)

    def _dispatched(self, situation: Situation) -> Plan:
        inputs, trading, horizon = self.real_time(situation)
        flows = Dispatch(inputs, trading, self.engine).plan()
        return Plan(flows, horizon, situation.commitment)


def _on(situation: Situation, horizon: Horizon) -> Columns:
    """By unit, whether it is committed in each period of the horizon."""
    if (commitment := situation.commitment) is None:
        return {}
    series = situation.view.series
    return {
        name: commitment.over(horizon.periods, series, on) for name, on in commitment.on.items()
    }


def _has_strayed(plan: Plan, situation: Situation) -> bool:
    """Whether following the commitment takes last resorts that it did not count on.

    Within an hour of being made, it is given up only for trouble that cannot wait.
    """
    if (commitment := plan.commitment) is None:
        return False
    series, start = situation.view.series, situation.view.start
    is_new = start - series.index(commitment.start) < series.periods_in(1)
    firm = series.periods_in(1 if is_new else COMMITMENT_HOURS)
    needed = plan.horizon.by_period(plan.flows[LAST_RESORTS])[:firm]
    foreseen = commitment.over(
        slice(start, start + len(needed)), series, commitment.last_resorts_mw
    )
    return bool(series.period_hours * (needed - foreseen).sum() > _SURPRISE_MWH)


def _after_activation(trading: Trading, situation: Situation) -> Trading:
    """Once the first period has cleared, its prices are known and no more of it is for sale."""
    positions, period = situation.positions, situation.view.start
    up_price, down_price = (positions.price_at(period, product) for product in ("up", "down"))
    if np.isnan(up_price):
        return trading

    def first(values: Floats, value: float) -> Floats:
        return np.append(value, values[1:])

    charges = trading.charges
    if (surprise := charges.wind_surprise_mw) is not None:
        # A surprise that was sold as regulation is no longer one.
        sold_mw = positions.won_from(period, "up")[0] - positions.won_from(period, "down")[0]
        left_mw = np.clip(surprise[0] - sold_mw, min(surprise[0], 0), max(surprise[0], 0))
        charges = replace(charges, wind_surprise_mw=first(surprise, left_mw))
    return replace(
        trading,
        charges=charges,
        up_price=first(trading.up_price, up_price),
        down_price=first(trading.down_price, down_price),
        up_share=None if trading.up_share is None else first(trading.up_share, 0.0),
        down_share=None if trading.down_share is None else first(trading.down_share, 0.0),
    )
