"""A study, put to use on a real day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, Series
from heatbid.errors import InputError
from heatbid.files.study import load_study
from heatbid.live.bids import LiveBids
from heatbid.live.commitments import read_commitments
from heatbid.live.demand import with_demand_forecast
from heatbid.live.freshness import Freshness
from heatbid.live.gate import Gate
from heatbid.live.readings import Readings
from heatbid.markets.balancing.market import BALANCING
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Cleared
from heatbid.policies.needs import PERFECT_INFORMATION
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.simulation.trading import TradingDay
from heatbid.state import State

# A study's sweeps and its span of days belong to its back-test.
_FOR_ANY_DAY = ("sweep=[]", "first_day=2000-01-01", "last_day=2000-01-01")


@dataclass(frozen=True)
class Desk:
    path: Path
    case: Case
    series: Series
    notes: tuple[str, ...]
    """Where the series comes from, and how it was read."""
    synthetic: bool

    @classmethod
    def open(cls, study: Path | str, overrides: Sequence[str] = ()) -> Self:
        loaded = load_study(study, [*overrides, *_FOR_ANY_DAY], check_series=False)
        [only] = loaded.outline.cases
        if only.settings.method.policy == PERFECT_INFORMATION:
            raise InputError(
                f"{study}: method.policy: {PERFECT_INFORMATION} reads the future, so it cannot bid "
                "for a real day; choose another, as in --set method.policy=opportunity-cost"
            )
        outline, series = loaded.outline, loaded.series_of(only)
        return cls(Path(study), only.settings, series, outline.notes, outline.synthetic)

    def day_ahead(
        self,
        day: date,
        readings: Readings,
        *,
        forecast_demand: bool = False,
        max_age_hours: float,
    ) -> LiveBids:
        """A curve for each period of `day`, from the `readings` expected at its start."""
        gate = Gate.day_ahead(self.case, day)
        trading, state, notes = self._prepare(gate, readings, forecast_demand, max_age_hours)
        standing, auction = trading.opening(state), trading.gate(DAY_AHEAD, trading.periods.start)
        bids, view = trading.bid(auction, standing), trading.views.auction()
        today = slice(trading.periods.start, trading.periods.stop)
        price = np.full(len(trading.series), np.nan)
        price[today] = trading.scenarios["price"].forecast[DAY_AHEAD_PRICE][: len(trading.periods)]
        as_forecast = trading.series.with_columns({DAY_AHEAD_PRICE: price})
        standing.positions.record(today.start, auction.market.clear(bids, auction, as_forecast))
        given = {
            DAY_AHEAD_PRICE: price[today],
            HEAT_DEMAND: view.expected(HEAT_DEMAND, today),
            DAY_AHEAD: standing.positions.won_mw[DAY_AHEAD],
        }
        flows = trading.schedule(view, standing).flows
        plan = pd.DataFrame(given | flows, index=trading.series.times()[today]).round(6) + 0.0
        return LiveBids(
            gate, trading.series.period, bids, plan, (*notes, *_cautions(trading, plan))
        )

    def balancing(
        self,
        period: datetime,
        readings: Readings,
        won: Path | str,
        *,
        forecast_demand: bool = False,
        max_age_hours: float,
    ) -> LiveBids:
        """Up and down curves for the period that starts at `period`, on top of what was `won`."""
        if not self.case.method.balancing:
            raise InputError(
                f"{self.path}: method.balancing: is false; to bid there, add "
                "--set method.balancing=true"
            )
        gate = Gate.balancing(self.case, period)
        trading, state, notes = self._prepare(gate, readings, forecast_demand, max_age_hours)
        committed = read_commitments(Path(won), self.case, trading.series, gate)
        index = trading.series.index(gate.start)
        standing = trading.opening(state)
        standing.positions.record(trading.periods.start, Cleared({DAY_AHEAD: committed}, {}))
        standing = trading.committed(trading.views.real_time(index), standing)
        bids = trading.bid(trading.gate(BALANCING, index), standing)
        flows, _ = trading.dispatch(index, standing)
        del flows[HEAT_DEMAND]
        sold_mw = float(committed[index - trading.periods.start])
        times = trading.series.times()[index : index + 1]
        plan = pd.DataFrame({DAY_AHEAD: sold_mw} | flows, index=times).round(6) + 0.0
        return LiveBids(
            gate,
            trading.series.period,
            bids,
            plan,
            (*notes, *_renewables_at_hand(trading, index), *_cautions(trading, plan)),
        )

    def contract_starts(self, day: date) -> list[datetime]:
        """When each of the day's day-ahead contracts begins."""
        gate = Gate.day_ahead(self.case, day)
        minutes = self.case.market.contract_minutes_on(day) or self.series.period_minutes
        length = timedelta(minutes=minutes)
        return [gate.start + at * length for at in range((gate.day_end - gate.start) // length)]

    def _prepare(
        self, gate: Gate, readings: Readings, forecast_demand: bool, max_age_hours: float
    ) -> tuple[TradingDay, State, list[str]]:
        case, series, problems = self.case, self.series, Problems()
        notes = list(readings.assumptions(case.plant))
        if self.synthetic:
            notes.append("the series is synthetic: these bids are for no real market")
        with problems.gathering():
            state = readings.state(case.plant)
        with problems.gathering():
            if forecast_demand:
                series = with_demand_forecast(case, series, gate)
                notes.append("heat demand, where the series has none, is forecast from temperature")
            check = Freshness(case, series, gate, max_age_hours, f"{self.path}: series")
            series = check.usable_series(also_metered=(HEAT_DEMAND,) if forecast_demand else ())
            notes += check.notes
        problems.raise_any()
        if not (case.market.has_price_rules or case.market.volume_tick_mw):
            notes.append("the bids are not rounded to any market's ticks: see market.preset")
        return TradingDay(case, series, gate.day), state, notes


def _renewables_at_hand(trading: TradingDay, period: int) -> Iterator[str]:
    for name in trading.case.plant.renewable_columns:
        if np.isnan(output_mw := trading.series[name][period]):
            yield f"{name} of the period is not in the series, so its forecast stands in"
        else:
            yield f"{name} of the period is taken as known: {output_mw:.3g} MW"


def _cautions(trading: TradingDay, plan: pd.DataFrame) -> Iterator[str]:
    if trading.fallbacks:
        yield f"forecast fits that failed and gave way to a simple forecast: {trading.fallbacks}"
    if (unmet_mwh := plan["unmet_heat"].sum() * trading.series.period_hours) > 1e-3:
        yield f"the plan leaves {unmet_mwh:.3f} MWh of heat demand unmet"
