"""The gates of a delivery day, in every market."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.markets.market import Gate, Market


def gates_of(markets: Sequence[Market], series: Series, day: date, timezone: str) -> list[Gate]:
    """The auctions in order of closing, and then each period's own.

    A period's real-time bids are all made when the first of its gates closes.
    """
    periods = range(*map(series.index, day_bounds(day, timezone)))
    gates = [gate for market in markets for gate in market.gates(series, day, periods)]
    gates.sort(key=lambda gate: (gate.in_real_time, gate.periods.start, gate.closes))
    first = {gate.periods: gate.closes for gate in reversed(gates) if gate.in_real_time}
    return [replace(g, closes=first[g.periods]) if g.in_real_time else g for g in gates]
