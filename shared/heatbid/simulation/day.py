"""One day of the back-test: each gate is bid and cleared, and each period carried out."""

from collections import defaultdict

from heatbid.markets.block import Block
from heatbid.markets.curve import Curve
from heatbid.markets.market import Gate
from heatbid.simulation.records import DayResult
from heatbid.simulation.threads import one_thread
from heatbid.simulation.trading import Standing, TradingDay
from heatbid.state import State


def run_day(day: TradingDay, start: State) -> DayResult:
    curves: dict[str, list[Curve]] = defaultdict(list)
    blocks: list[Block] = []
    gates: dict[int | None, list[Gate]] = defaultdict(list)
    for gate in day.gates:
        gates[gate.periods.start if gate.in_real_time else None].append(gate)

    def trade(gate: Gate, standing: Standing) -> None:
        bids = day.bid(gate, standing)
        standing.positions.record(gate.periods.start, gate.market.clear(bids, gate, day.series))
        blocks.extend(bids.blocks)
        for product, submitted in bids.curves.items():
            curves[product] += submitted

    standing, rows = day.opening(start), []
    with one_thread():
        for auction in gates[None]:
            trade(auction, standing)
        for period in day.periods:
            standing = day.committed(period, standing)
            for gate in gates[period]:
                trade(gate, standing)
            row, standing = day.dispatch(period, standing)
            rows.append(row)

    ledger = {column: [row[column] for row in rows] for column in rows[0]}
    for market in day.markets:
        ledger |= {
            name: won.tolist() for name, won in market.ledger_columns(standing.positions).items()
        }
    return DayResult(
        day=day.day,
        start=start,
        end=standing.state,
        fallbacks=day.fallbacks,
        rows=ledger,
        curves=curves,
        blocks=blocks,
    )
