"""What past days earned, beside what the back-test gives for them."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.desk.memory import Memory
from heatbid.desk.operation import Operation, nearest_start, origin_for
from heatbid.desk.trades import Trades
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Cleared
from heatbid.markets.settlement import settle
from heatbid.settings.case import Case
from heatbid.simulation.day import run_day
from heatbid.simulation.trading import Standing, TradingDay
from heatbid.state import State
from heatbid.threads import one_thread


def review(case: Case, series: Series, memory: Memory) -> tuple[pd.DataFrame, list[str]]:
    """A row for each of the case's days, and warnings. Both sides start from the same state."""
    midnight = day_bounds(case.first_day, case.market.timezone)[0]
    origin, _, warnings = origin_for(memory, case, series, midnight, midnight)
    _, real = Operation(case, series, memory, origin.time).schedule(origin, midnight)
    tested, rows = real, {}
    for day in case.days:
        trading, replay = TradingDay(case, series, day), _Replay(case, series, day, memory)
        result = run_day(trading, tested)
        ledger, end = replay.run(real)
        backtest = _totals(
            trading, series, {name: np.array(row) for name, row in result.rows.items()}
        )
        rows[day] = _totals(trading, series, ledger) | {
            "stored_heat_change_mwh": _stored_mwh(end) - _stored_mwh(real),
            "measured_correction_mwh": replay.correction_mwh,
            "backtest_cost": backtest["cost"],
            "backtest_stored_heat_change_mwh": _stored_mwh(result.end) - _stored_mwh(tested),
        }
        warnings += replay.warnings()
        real, tested = end, result.end
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("day")
    return table.round(3) + 0.0, warnings


class _Replay:
    """The plant's model delivers what was really won, and is reset to each measured state."""

    def __init__(self, case: Case, series: Series, day: date, memory: Memory) -> None:
        self._day, self._memory = TradingDay(case, series, day), memory
        self._trades = Trades(case, series, memory)
        self.correction_mwh = 0.0

    def run(self, state: State) -> tuple[dict[str, Floats], State]:
        day, series = self._day, self._day.series
        span = series.time(day.periods.start) - series.period, series.time(day.periods.stop)
        measured = {
            series.index(nearest_start(each.time, series)): each.state
            for each in self._memory.measurements(*span)
        }
        results = list(self._trades.results(day.day, series))
        standing, rows = day.opening(state), []
        nothing_sold = Cleared({DAY_AHEAD: np.zeros(len(day.periods))}, {})
        standing.positions.record(day.periods.start, nothing_sold)
        with one_thread():
            for period in day.periods:
                for gate, result in results:
                    if gate.periods.start == period:
                        standing.positions.record(period, result)
                now = measured.get(period, standing.state)
                self.correction_mwh += _stored_mwh(now) - _stored_mwh(standing.state)
                standing = Standing(now, standing.positions, standing.commitment)
                row, standing = day.dispatch(period, day.committed(period, standing))
                rows.append(row)
        ledger = {column: np.array([row[column] for row in rows]) for column in rows[0]}
        for market in day.markets:
            ledger |= market.ledger_columns(standing.positions)
        return ledger, standing.state

    def warnings(self) -> Iterator[str]:
        yield from self._trades.warnings
        if not self._trades.is_sold(self._day.day):
            yield f"no day-ahead result is recorded for {self._day.day}: nothing counts as sold"


def _totals(day: TradingDay, series: Series, ledger: Mapping[str, Floats]) -> dict[str, float]:
    series = series.between(*day_bounds(day.day, day.case.market.timezone))
    money = settle(day.markets, day.case.market, ledger, series)
    amounts = {name: amount for name, amount in money.items() if name != "cost"}
    amounts |= {"production_cost": ledger["production_cost"], "cost": money["cost"]}
    return {name: float(amount.sum()) for name, amount in amounts.items()}


def _stored_mwh(state: State) -> float:
    return sum(state.levels_mwh.values())
