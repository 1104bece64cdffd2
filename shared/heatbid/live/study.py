"""A study, put to use on a real day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import TIME_FORMAT, day_bounds
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, RESERVE_PRODUCTS, Series
from heatbid.errors import InputError
from heatbid.files.study import FOR_ANY_DAY, load_study
from heatbid.live import clock
from heatbid.live.bids import LiveBids
from heatbid.live.deadline import Deadline, find_deadline
from heatbid.live.demand import with_demand_forecast
from heatbid.live.freshness import Freshness
from heatbid.live.plans import plan_table, shortfalls
from heatbid.live.readings import Readings
from heatbid.live.results import Results, Source, cleared
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Gate
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.simulation.projection import carried_out
from heatbid.simulation.reading import is_granted
from heatbid.simulation.trading import Standing, TradingDay
from heatbid.study import Study


@dataclass(frozen=True)
class LiveStudy:
    name: str
    """What messages call it."""
    case: Case
    series: Series
    study: Study

    @classmethod
    def open(cls, path: Path | str, overrides: Sequence[str] = ()) -> Self:
        return cls.of(load_study(path, [*overrides, *FOR_ANY_DAY], check_series=False), str(path))

    @classmethod
    def of(cls, study: Study, name: str) -> Self:
        if len(cases := study.outline.cases) > 1:
            raise InputError(
                f"{name}: has {len(cases)} cases; load it with sweep=[] to bid from it"
            )
        if (method := cases[0].settings.method).has_hindsight:
            raise InputError(
                f"{name}: method.policy: {method.policy} reads the future, so it cannot bid "
                "for a real day; choose another, as in --set method.policy=opportunity-cost"
            )
        return cls(name, cases[0].settings, study.series_of(cases[0]), study)

    def deadline(
        self, market: str, day: date | str | None = None, period: datetime | str | None = None
    ) -> Deadline:
        return find_deadline(self.case, self.series, market, day, period)

    def usable(
        self,
        deadline: Deadline,
        max_age_hours: float | None,
        *,
        plans_from: datetime | None = None,
        forecast_demand: bool = False,
    ) -> tuple[Series, list[str]]:
        """The series, checked for all that the gate should know, and notes on what it lacks."""
        case, series, notes = self.case, self.series, []
        if self.study.outline.synthetic:
            notes.append("the series is synthetic: these bids are for no real market")
        if forecast_demand and is_granted(case, "demand"):
            series = with_demand_forecast(case, series, deadline)
            notes.append("heat demand, where the series has none, is forecast from temperature")
        max_age_hours = deadline.max_age_hours if max_age_hours is None else max_age_hours
        check = Freshness(case, series, deadline, max_age_hours, f"{self.name}: series", plans_from)
        series = check.usable_series(also_metered=(HEAT_DEMAND,) if forecast_demand else ())
        if not (case.market.has_price_rules or case.market.volume_tick_mw):
            notes.append("the bids are not rounded to any market's ticks: see market.preset")
        return series, notes + check.notes

    def bid(
        self,
        deadline: Deadline,
        readings: Readings,
        *,
        won: Source | None = None,
        held: Source | None = None,
        forecast_demand: bool = False,
        max_age_hours: float | None = None,
    ) -> LiveBids:
        """From the `readings` expected at the start of what is bid, on top of what was won."""
        problems, notes = Problems(), list(readings.assumptions(self.case.plant))
        with problems.gathering():
            state = readings.state(self.case.plant)
        with problems.gathering():
            series, remarks = self.usable(deadline, max_age_hours, forecast_demand=forecast_demand)
        problems.raise_any()
        day = TradingDay(self.case, series, deadline.day)
        standing, gates = day.opening(state), deadline.gates(day.gates, day.series)
        earlier = [gate for gate in day.gates[: day.gates.index(gates[0])] if not gate.in_real_time]
        volumes_mw = self._held(held, deadline, earlier, notes) | self._won(won, deadline)
        for gate in earlier:
            standing.positions.record(gate.periods.start, cleared(gate, day.series, volumes_mw))

        if deadline.in_real_time:
            standing = day.committed(gates[0].periods.start, standing)
            remarks += _renewables_at_hand(day, gates[0].periods.start)
        bids = bid_all(day, gates, [standing])
        plan = _expected(day, gates[0], bids, standing)
        # Before an auction nothing has been won, so nothing can be undelivered.
        checked = plan if deadline.in_real_time else plan.drop(columns="imbalance")
        lacking = shortfalls(checked, series.period, self.case.market)
        warnings = (*lacking, *cautions(day, deadline))
        return LiveBids(
            self.case, deadline, series.period, bids, plan, (*notes, *remarks), warnings
        )

    def _won(self, source: Source | None, deadline: Deadline) -> dict[str, Floats]:
        """The day-ahead result, and zero where a period before the one being bid has none."""
        if (source is not None) != deadline.in_real_time:
            raise InputError(
                "--won: balancing, and no other market, is bid on the day-ahead result"
            )
        if source is None:
            return {}
        results = Results(source, self.case, self.series, "won")
        sold_mw = results.by_day(DAY_AHEAD, deadline.day)[deadline.day]
        check_covers(sold_mw, deadline, self.case, results.name)
        return {DAY_AHEAD: np.nan_to_num(sold_mw)}

    def _held(
        self, source: Source | None, deadline: Deadline, earlier: Sequence[Gate], notes: list[str]
    ) -> dict[str, Floats]:
        products = [name for g in earlier for name, sign in g.market.products.items() if not sign]
        if source is None:
            notes += ["no --held: no reserve capacity is taken to be held"] * bool(products)
            return {}
        results = Results(source, self.case, self.series, "held")
        held = results.capacity()
        if strays := [name for name, is_any in held.items() if is_any and name not in products]:
            raise InputError(f"{results.name}: has {strays[0]}, which method.reserves leaves out")
        if not held:
            wanted = " or ".join(products or RESERVE_PRODUCTS)
            raise InputError(f"{results.name}: needs a column for {wanted}")
        notes += [f"{results.name} has no {n}: none is held" for n in products if n not in held]
        listed = [name for name in products if name in held]
        day = deadline.day
        return {name: np.nan_to_num(results.by_day(name, day)[day]) for name in listed}


def bid_all(day: TradingDay, gates: Sequence[Gate], standings: Sequence[Standing]) -> Bids:
    """The bids of gates that close together, for the same periods."""
    made = [day.bid(gate, *standings) for gate in gates]
    curves = {product: own for bids in made for product, own in bids.curves.items()}
    return Bids(curves, [block for bids in made for block in bids.blocks])


def check_covers(sold_mw: Floats, deadline: Deadline, case: Case, source: str) -> None:
    """`sold_mw` has a value for each period of the day."""
    midnight, day_end = day_bounds(deadline.day, case.market.timezone)
    period: timedelta = (day_end - midnight) / len(sold_mw)
    if len(blank := np.flatnonzero(np.isnan(sold_mw[(deadline.start - midnight) // period :]))):
        raise InputError(
            f"{source}: has no volume for {deadline.start + int(blank[0]) * period:{TIME_FORMAT}}; "
            "each period from the one being bid to midnight needs one, with 0 where nothing was won"
        )


def cautions(day: TradingDay, deadline: Deadline) -> Iterator[str]:
    if day.fallbacks:
        yield f"forecast fits that failed and gave way to a simple forecast: {day.fallbacks}"
    if clock.now() > deadline.closes:
        yield "this gate has already closed"


def _expected(day: TradingDay, gate: Gate, bids: Bids, standing: Standing) -> pd.DataFrame:
    """The plan for the gate's periods. Day-ahead curves are read at the forecast price."""
    first, count = gate.periods.start, len(gate.periods)
    if gate.in_real_time:
        view = day.views.dispatch(first)
        rows, _ = carried_out(day, day.plan(view, standing), standing.state, count)
        return plan_table(rows, view, standing.positions)
    view, price = day.views.auction(gate.closes), np.full(len(day.series), np.nan)
    price[gate.periods] = day.scenarios_at(view)["price"].forecast[DAY_AHEAD_PRICE][:count]
    if DAY_AHEAD in bids.curves:
        as_forecast = day.series.with_columns({DAY_AHEAD_PRICE: price})
        standing.positions.record(first, gate.market.clear(bids, gate, as_forecast))
    rows, _ = carried_out(day, day.schedule(view, standing), standing.state, count)
    table = plan_table(rows, view, standing.positions)
    return table.assign(**{DAY_AHEAD_PRICE: price[gate.periods].round(6)})


def _renewables_at_hand(day: TradingDay, period: int) -> Iterator[str]:
    for name in day.case.plant.renewable_columns if is_granted(day.case, "renewables") else ():
        if np.isnan(output_mw := day.series[name][period]):
            yield f"{name} of the period is not in the series, so its forecast stands in"
        else:
            yield f"{name} of the period is taken as known: {output_mw:.3g} MW"
