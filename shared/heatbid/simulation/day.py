"""One day of the back-test: each gate is bid and cleared, and each period carried out."""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

from heatbid.markets.block import Block
from heatbid.markets.curve import Curve
from heatbid.markets.market import Bids, Gate
from heatbid.markets.real_time.commitment import Commitment
from heatbid.simulation.gates import gates_of
from heatbid.simulation.projection import Extremes, Projection, project
from heatbid.simulation.reading import is_granted
from heatbid.simulation.records import DayResult
from heatbid.simulation.trading import TradingDay
from heatbid.state import State
from heatbid.threads import one_thread


def run_day(day: TradingDay, start: State) -> DayResult:
    loop = _Loop(day, start) if is_granted(day.case, "levels") else _ProjectingLoop(day, start)
    with one_thread():
        for auction in (gate for gate in day.gates if not gate.in_real_time):
            loop.trade(auction)
        rows = [loop.run(period) for period in day.periods]

    ledger = {column: [row[column] for row in rows] for column in rows[0]}
    for market in day.markets:
        won = market.ledger_columns(loop.standing.positions)
        ledger |= {name: values.tolist() for name, values in won.items()}
    return DayResult(
        day=day.day,
        start=start,
        end=loop.end(),
        fallbacks=day.fallbacks,
        rows=ledger,
        curves=loop.curves,
        blocks=loop.blocks,
    )


class _Loop:
    """Each gate bids from the true state at the start of its periods."""

    def __init__(self, day: TradingDay, start: State) -> None:
        self.day = day
        self.standing = day.opening(start.model_copy(update={"expected": {}}))
        self.curves: dict[str, list[Curve]] = defaultdict(list)
        self.blocks: list[Block] = []
        self._delivering: dict[int, list[Gate]] = defaultdict(list)
        for gate in (gate for gate in day.gates if gate.in_real_time):
            self._delivering[gate.periods.start].append(gate)

    def run(self, period: int) -> dict[str, float]:
        self.standing = self.day.committed(period, self.standing)
        for gate in self._delivering[period]:
            self.trade(gate)
        row, self.standing = self.day.dispatch(period, self.standing)
        return row

    def trade(self, gate: Gate) -> None:
        bids = self._bids(gate)
        cleared = gate.market.clear(bids, gate, self.day.series)
        self.standing.positions.record(gate.periods.start, cleared)
        self.blocks.extend(bids.blocks)
        for product, submitted in bids.curves.items():
            self.curves[product] += submitted

    def end(self) -> State:
        return self.standing.state

    def _bids(self, gate: Gate) -> Bids:
        return self.day.bid(gate, self.standing)


class _ProjectingLoop(_Loop):
    """Each gate bids when it closes, from the state then. Its bids stay open until delivery."""

    def __init__(self, day: TradingDay, start: State) -> None:
        super().__init__(day, start)
        self._start = start
        self._open: dict[Gate, Bids] = {}
        self._commitment: Commitment | None = None
        """The gates' own, which owes nothing to what the plant learns as it runs."""
        self._expected: dict[int, Extremes] = {}
        self._closing: dict[int, list[Gate]] = defaultdict(list)
        tomorrow, zone = day.day + timedelta(days=1), day.case.market.timezone
        gates = [gate for gate in day.gates if gate.in_real_time]
        gates += gates_of(day.markets, day.series, tomorrow, zone)
        for gate in sorted(gates, key=lambda gate: gate.closes):
            self._closing[max(day.series.index(gate.closes), day.periods.start)].append(gate)

    def run(self, period: int) -> dict[str, float]:
        for _, together in groupby(self._closing[period], lambda g: (g.closes, g.in_real_time)):
            gates = list(together)
            projection = self._project(gates[0], period)
            if gates[0].periods.start in self.day.periods:
                self._open |= {gate: self.day.bid(gate, *projection.standings) for gate in gates}
            else:
                key = self._minutes_early(gates[0], self.day.periods.stop)
                self._expected[key] = projection.extremes
        return super().run(period)

    def end(self) -> State:
        return self.standing.state.model_copy(update={"expected": self._expected})

    def _bids(self, gate: Gate) -> Bids:
        if gate.in_real_time:
            return self._open.pop(gate)
        return self.day.bid(gate, replace(self.standing, state=self._known(gate)[0]))

    def _project(self, gate: Gate, period: int) -> Projection:
        periods = range(period, min(gate.periods.start, self.day.periods.stop))
        known, positions = self._known(gate), self.standing.positions
        open_bids = list(self._open.items())
        projection = project(self.day, gate, periods, known, positions, self._commitment, open_bids)
        if gate.in_real_time:
            self._commitment = projection.commitment
            self.standing = replace(self.standing, commitment=projection.commitment)
        return projection

    def _known(self, gate: Gate) -> Extremes:
        """A gate that closed yesterday has what it expected. On a first day it has the truth."""
        state, key = self.standing.state, self._minutes_early(gate, self.day.periods.start)
        return self._start.expected.get(key, (state, state))

    def _minutes_early(self, gate: Gate, midnight: int) -> int:
        return (self.day.series.time(midnight) - gate.closes) // timedelta(minutes=1)
