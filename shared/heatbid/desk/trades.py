"""What a desk has won, gate by gate, and which of its bids are still open."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.desk.memory import Memory
from heatbid.errors import InputError
from heatbid.live.deadline import Deadline
from heatbid.live.results import cleared, spanning
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Cleared, Gate
from heatbid.markets.registry import markets_of
from heatbid.settings.case import Case
from heatbid.simulation.gates import gates_of
from heatbid.simulation.projection import OpenBids
from heatbid.simulation.trading import TradingDay


def no_day_ahead_result(day: date) -> InputError:
    return InputError(
        f"no day-ahead result is recorded for {day}; enter it with: "
        "heatbid desk won DESK day_ahead FILE"
    )


class Trades:
    def __init__(self, case: Case, series: Series, memory: Memory) -> None:
        self._series, self._memory, self._zone = series, memory, case.market.timezone
        self._markets = markets_of(case)
        self._won_mw: dict[date, dict[str, Floats]] = {}
        self.warnings: list[str] = []

    def won_mw(self, day: date) -> dict[str, Floats]:
        """By product, and NaN where nothing is known.

        An auction with no recorded result has the desk's bids cleared at the series' prices.
        """
        if day not in self._won_mw:
            recorded = self._memory.won_mw(day, self._series.period)
            self._won_mw[day] = dict(self._from_bids(day, recorded)) | recorded
        return self._won_mw[day]

    def is_sold(self, day: date) -> bool:
        return DAY_AHEAD in self.won_mw(day)

    def results(self, day: date, grid: Series) -> Iterator[tuple[Gate, Cleared]]:
        """Of each gate that has any. Its periods are indices into `grid`."""
        own, gates = self._day(day)
        for gate in gates:
            known = self.won_mw(day).items()
            volumes = {name: mw[gate.periods] for name, mw in known if name in gate.market.products}
            if not all(np.isnan(mw).all() for mw in volumes.values()):
                first = grid.index(own.time(gate.periods.start))
                result = cleared(gate, own, {n: np.nan_to_num(mw) for n, mw in volumes.items()})
                yield replace(gate, periods=range(first, first + len(gate.periods))), result

    def open_bids(self, day: TradingDay, periods: range) -> OpenBids:
        """Real-time bids for those periods, in the products that have no recorded result."""
        found = []
        for gate in (g for g in day.gates if g.in_real_time and g.periods.start in periods):
            if bids := self._memory.bids(Deadline.of(gate, day.series, self._zone)):
                at = gate.periods.start - day.periods.start
                settled = {name for name, mw in self.won_mw(day.day).items() if mw[at] >= 0}
                products = gate.market.products.keys() - settled
                found.append((gate, Bids({n: c for n, c in bids.curves.items() if n in products})))
        return found

    def _from_bids(self, day: date, recorded: Collection[str]) -> Iterator[tuple[str, Floats]]:
        own, gates = self._day(day)
        for gate in (gate for gate in gates if not gate.in_real_time):
            bids, products = (
                self._memory.bids(Deadline.of(gate, own, self._zone)),
                gate.market.products,
            )
            if bids is None or any(len(bids.curves.get(name, ())) != len(own) for name in products):
                continue
            result = gate.market.clear(bids, gate, own)
            for name in products:
                if name not in recorded and not np.isnan(result.prices[name]).any():
                    self.warnings.append(
                        f"no {name} result is recorded for {day}: the desk's own bids are cleared "
                        "at the series' prices in its place"
                    )
                    yield name, result.volumes_mw[name]

    def _day(self, day: date) -> tuple[Series, list[Gate]]:
        own = spanning(self._series, *day_bounds(day, self._zone))
        return own, gates_of(self._markets, own, day, self._zone)
