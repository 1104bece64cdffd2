"""From the state that a gate knows to the state that it bids from.

A gate closes before its periods begin. The back-test, where levels are not granted, and the desk
both bridge that gap here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeAlias

import numpy as np

from heatbid.markets.market import Bids, Cleared, Gate
from heatbid.markets.positions import Positions
from heatbid.markets.real_time.commitment import Commitment
from heatbid.plant.components import carry_out
from heatbid.policies.planner import Plan
from heatbid.simulation.trading import Standing, TradingDay
from heatbid.state import State

OpenBids: TypeAlias = Sequence[tuple[Gate, Bids]]
"""Real-time bids whose results are not yet known."""
Extremes: TypeAlias = tuple[State, State]
"""The plant if all open bids are won: those to export more, and those to export less."""

_DIRECTIONS = (1, -1)


@dataclass(frozen=True)
class Projection:
    standings: tuple[Standing, ...]
    """One for each of the extremes, or a single one where they are the same."""
    commitment: Commitment | None
    """The one to keep for the next gate, since it assumes no open bid."""

    @property
    def extremes(self) -> Extremes:
        return self.standings[0].state, self.standings[-1].state


def project(
    day: TradingDay,
    gate: Gate,
    periods: range,
    known: Extremes,
    positions: Positions,
    commitment: Commitment | None,
    open_bids: OpenBids,
) -> Projection:
    """Carries the plant through `periods`, along the plan for what is known when `gate` closes.

    An auction is too far off for open bids to matter, and commits the units afresh.
    """
    now = gate.closes
    if gate.in_real_time:
        commitment = _reviewed(day, now, periods.start, Standing(known[0], positions, commitment))
    else:
        commitment, open_bids = None, ()
    outcomes = [_if_all_won(positions, open_bids, direction) for direction in _DIRECTIONS]
    starts = [Standing(*pair, commitment) for pair in zip(known, outcomes, strict=True)]
    if known[0] == known[1] and outcomes[0] is outcomes[1]:
        del starts[1]
    standings = tuple(_carried(day, now, periods, standing) for standing in starts)
    return Projection(standings, commitment)


def carried_out(
    day: TradingDay, plan: Plan, state: State, periods: int
) -> tuple[list[dict[str, float]], State]:
    """The ledger rows of a plan's first periods, and the state after them."""
    rows = []
    for period in range(periods):
        planned = {column: float(values[period]) for column, values in plan.flows.items()}
        row, state = carry_out(day.case.plant, planned, state, day.series.period_hours)
        rows.append(row)
    return rows, state


def _reviewed(day: TradingDay, now: datetime, period: int, standing: Standing) -> Commitment | None:
    """The standing's commitment, unless a new one is due or the day has strayed from it."""
    if not day.case.plant.on_off_units:
        return None
    view = day.views.ahead(period, now)
    current = day.committed(period, standing, view)
    if current.commitment is not standing.commitment:
        return current.commitment
    return day.plan(view, current).commitment


def _if_all_won(positions: Positions, open_bids: OpenBids, direction: int) -> Positions:
    outcome = positions
    for gate, bids in open_bids:
        for product, curves in bids.curves.items():
            most_mw = np.array([max(curve.volumes) for curve in curves])
            if gate.market.products[product] == direction and most_mw.any():
                outcome = positions.copy() if outcome is positions else outcome
                outcome.record(gate.periods.start, Cleared({product: most_mw}, {}))
    return outcome


def _carried(day: TradingDay, now: datetime, periods: range, standing: Standing) -> Standing:
    """The next hour follows the dispatch, and anything longer the schedule."""
    plant, hours, period = day.case.plant, day.series.period_hours, periods.start
    # A dispatch may start or stop a quick unit in its first period only.
    may_switch = any(unit.is_quick_for(hours) for unit in plant.on_off_units.values())
    while period < periods.stop:
        view, steps = day.views.ahead(period, now), periods.stop - period
        if steps * hours > 1:
            plan = day.schedule(view, replace(standing, commitment=None))
        else:
            standing = standing if standing.commitment else day.committed(period, standing, view)
            plan = day.plan(view, standing)
            steps = 1 if may_switch else steps
        _, state = carried_out(day, plan, standing.state, steps)
        standing, period = Standing(state, standing.positions, plan.commitment), period + steps
    return standing
