"""A plan as a table with the ledger's columns, and where it falls short."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from heatbid.arrays import Bools, Floats
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND
from heatbid.live.clock import shown_span
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.positions import Positions
from heatbid.markets.reserves.product import SHORTFALL
from heatbid.settings.market import MarketRules
from heatbid.view import View

_FIRST_COLUMNS = (DAY_AHEAD_PRICE, HEAT_DEMAND, "unmet_heat", "heat", "on", "level")
_SHORTFALLS = {
    "unmet_heat": "heat demand is not met",
    "imbalance": "the plant cannot deliver what was won",
    SHORTFALL: "reserves that were sold are not kept",
    "dumped_heat": "heat must be dumped",
    "grid_excess": "the grid connection's limit is passed",
}
_TOLERANCE_MW = 1e-3
_SPANS_LISTED = 3


def plan_table(
    rows: Sequence[Mapping[str, float]], view: View, positions: Positions
) -> pd.DataFrame:
    """From `view.start` on. Where nothing is traded yet, `day_ahead` is the plan's export."""
    periods = slice(view.start, view.start + len(rows))
    own = slice(periods.start - positions.periods.start, periods.stop - positions.periods.start)
    table = pd.DataFrame(list(rows), index=view.series.times()[periods])
    table[HEAT_DEMAND] = view.expected(HEAT_DEMAND, periods)
    table[DAY_AHEAD_PRICE] = view.series[DAY_AHEAD_PRICE][periods]
    won = {c: mw[own] for m in positions.markets for c, mw in m.ledger_columns(positions).items()}
    export_mw = table.pop("export").to_numpy()
    owed_mw = positions.owed_from(view.start)[: len(rows)]
    won[DAY_AHEAD] = np.where(np.isnan(owed_mw), export_mw, won[DAY_AHEAD])
    table = table.assign(**won, imbalance=np.nan_to_num(export_mw - owed_mw))
    rank = {name: place for place, name in enumerate((*_FIRST_COLUMNS, *won, "imbalance"))}
    names = sorted(table.columns, key=lambda n: rank.get(n, rank.get(n.split(".")[0], len(rank))))
    return table[names].round(6) + 0.0


def lacking_mw(table: pd.DataFrame, rules: MarketRules) -> dict[str, Floats]:
    """By kind of shortfall. Imbalance within a tick of the exchange's is none."""
    found = {}
    for name in _SHORTFALLS:
        columns = [name] if name in table else [c for c in table if str(c).startswith(f"{name}.")]
        values = table[columns].abs().sum(axis=1).to_numpy()
        tolerance_mw = _TOLERANCE_MW + rules.volume_tick_mw * (name == "imbalance")
        found[name] = np.where(values > tolerance_mw, values, 0.0)
    return found


def shortfalls(table: pd.DataFrame, period: timedelta, rules: MarketRules) -> Iterator[str]:
    """When the plant cannot do what it should, and by how much."""
    for name, values_mw in lacking_mw(table, rules).items():
        if not (found := spans(values_mw > 0)):
            continue
        times = [
            shown_span(table.index[span.start], table.index[span.stop - 1] + period, rules.timezone)
            for span in found[:_SPANS_LISTED]
        ]
        more = f"; and {len(found) - len(times)} more" if len(found) > len(times) else ""
        yield (
            f"{_SHORTFALLS[name]}: {values_mw.sum() * (period / timedelta(hours=1)):.4g} MWh, at "
            f"most {values_mw.max():.3g} MW, from {'; '.join(times)}{more}"
        )


def spans(holds: Bools) -> list[range]:
    """Each unbroken run of periods."""
    edges = np.flatnonzero(np.diff(np.asarray(holds, int), prepend=0, append=0)).tolist()
    return list(map(range, edges[::2], edges[1::2]))
