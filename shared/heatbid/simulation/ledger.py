"""From a chain of days to a case's ledger, bids and totals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, PRICES, Series
from heatbid.errors import HeatbidError
from heatbid.markets.curve import Curve, MarketName
from heatbid.markets.settlement import settle, settlement_rule
from heatbid.settings.case import Case
from heatbid.simulation.reading import with_solar_heat
from heatbid.simulation.records import DayResult
from heatbid.state import State

# A ledger's first columns, by their names up to the first dot. Any others follow.
_COLUMN_ORDER = (
    *(HEAT_DEMAND, "unmet_heat", "heat", "own_power", "power", "level"),
    *("day_ahead", "up", "down", "imbalance", "production_cost"),
    *("day_ahead_income", "balancing_income", "imbalance_income", "cost", *PRICES),
)


@dataclass(frozen=True)
class CaseResult:
    ledger: pd.DataFrame
    bids: pd.DataFrame
    totals: dict[str, float]


def assemble(case: Case, series: Series, days: Sequence[DayResult]) -> CaseResult:
    """Settles a whole chain. Anything less is refused, so a part never passes for a total."""
    _check_seams(case, days)
    zone = case.market.timezone
    span = series.between(day_bounds(case.first_day, zone)[0], day_bounds(case.last_day, zone)[1])
    rows = {name: np.concatenate([day.rows[name] for day in days]) for name in days[0].rows}
    rule = settlement_rule(case.market.settlement, series)
    rows |= {name: money.round(9) + 0.0 for name, money in settle(rows, span, rule).items()}
    totals = _totals(rows, span.period_hours, days)
    if rule == "two-price" and not case.method.balancing:
        totals["bound"] = _bound(case, span)

    rows |= span.select(PRICES).columns
    times = span.times()
    ledger = pd.DataFrame({name: rows[name] for name in sorted(rows, key=_rank)}, index=times)
    curves = [
        dict(zip(day.curves, period, strict=True))
        for day in days
        for period in zip(*day.curves.values(), strict=True)
    ]
    bids = bids_frame(
        (time, market, curve)
        for time, by_market in zip(times.to_pydatetime(), curves, strict=True)
        for market, curve in by_market.items()
    )
    return CaseResult(ledger, bids, totals)


def bids_frame(rows: Iterable[tuple[datetime, MarketName, Curve]]) -> pd.DataFrame:
    curves = list(rows)
    lengths = [len(curve.prices) for _, _, curve in curves]
    return pd.DataFrame(
        {
            "time": pd.to_datetime([time for time, _, _ in curves], utc=True).repeat(lengths),
            "market": np.repeat([market for _, market, _ in curves], lengths),
            "price": [price for _, _, curve in curves for price in curve.prices],
            "volume": [volume for _, _, curve in curves for volume in curve.volumes],
        }
    )


def _check_seams(case: Case, days: Sequence[DayResult]) -> None:
    if [result.day for result in days] != case.days:
        raise HeatbidError(
            f"the chain holds {len(days)} days, not each from {case.first_day} to {case.last_day}"
        )
    state = State.initial(case.plant)
    for result in days:
        if result.start != state:
            raise HeatbidError(f"{result.day} does not start from the state that it was handed")
        state = result.end


def _totals(rows: dict[str, Floats], hours: float, days: Sequence[DayResult]) -> dict[str, float]:
    stored = [sum(state.levels_mwh.values()) for state in (days[0].start, days[-1].end)]
    totals = {
        "cost": rows["cost"].sum(),
        "heat_mwh": hours * rows[HEAT_DEMAND].sum(),
        "unmet_heat_mwh": hours * rows["unmet_heat"].sum(),
        "stored_heat_change_mwh": stored[1] - stored[0],
        "imbalance_mwh": hours * np.abs(rows["imbalance"]).sum(),
    }
    if dumped := [flow for name, flow in rows.items() if name.startswith("dumped_heat.")]:
        totals["dumped_heat_mwh"] = hours * np.sum(dumped)
    rounded = {name: round(float(total), 6) + 0.0 for name, total in totals.items()}
    return rounded | {"forecast_fallbacks": sum(day.fallbacks for day in days)}


def _bound(case: Case, span: Series) -> float:
    from heatbid.model.bound import least_cost
    from heatbid.model.outlook import Outlook

    plant, hours = case.plant, (span.period_hours,) * len(span)
    empty = dict.fromkeys(plant.storages, 0.0)
    outlook = Outlook(hours, with_solar_heat(plant, span).columns, State.initial(plant), empty)
    return round(least_cost(plant, outlook, span[DAY_AHEAD_PRICE]), 2)


def _rank(column: str) -> int:
    family = column.partition(".")[0]
    return _COLUMN_ORDER.index(family) if family in _COLUMN_ORDER else len(_COLUMN_ORDER)
