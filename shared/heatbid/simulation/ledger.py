"""From a chain of days to a case's ledger, bids and totals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, PRICES, Series
from heatbid.errors import HeatbidError
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Market
from heatbid.markets.registry import markets_of
from heatbid.markets.reserves.product import SHORTFALL
from heatbid.markets.settlement import settle, settlement_rule
from heatbid.model.values import PlantValues, with_plant_columns
from heatbid.policies.merit_order import penalties
from heatbid.settings.case import Case
from heatbid.simulation.records import DayResult
from heatbid.state import State

UNACCOUNTED = "unaccounted_heat"
# A ledger's first columns, by their names up to the first dot.
_PLANT_COLUMNS = (HEAT_DEMAND, "unmet_heat", UNACCOUNTED, "heat", "own_power", "power", "level")


@dataclass(frozen=True)
class CaseResult:
    ledger: pd.DataFrame
    bids: pd.DataFrame
    totals: dict[str, float]


def assemble(
    case: Case, series: Series, days: Sequence[DayResult], markets: Sequence[Market] | None = None
) -> CaseResult:
    """Settles a whole chain. Anything less is refused, so a part never passes for a total."""
    _check_seams(case, days)
    zone, markets = case.market.timezone, markets or markets_of(case)
    span = series.between(day_bounds(case.first_day, zone)[0], day_bounds(case.last_day, zone)[1])
    rows = {name: np.concatenate([day.rows[name] for day in days]) for name in days[0].rows}
    money = settle(markets, case.market, rows, span)
    rows |= {name: amounts.round(9) + 0.0 for name, amounts in money.items()}
    totals = _totals(case, rows, span.period_hours, days)
    # Meters keep to none of the limits that the bound is worked out under.
    trades_once = UNACCOUNTED not in rows and all({*day.curves} <= {DAY_AHEAD} for day in days)
    if trades_once and settlement_rule(case.market.settlement, series) == "two-price":
        totals["bound"] = _bound(case, span)

    prices = span.select(PRICES).columns
    products = [m.ledger_column(name).partition(".")[0] for m in markets for name in m.products]
    order = [*_PLANT_COLUMNS, *products, SHORTFALL, "imbalance", "production_cost", *money, *prices]
    rank = {family: place for place, family in enumerate(order)}
    rows |= prices
    names = sorted(rows, key=lambda name: rank.get(name.partition(".")[0], len(rank)))
    ledger = pd.DataFrame({name: rows[name] for name in names}, index=span.times())
    submitted = (
        row
        for day in days
        for row in bid_rows(Bids(day.curves, day.blocks), day_bounds(day.day, zone)[0], span.period)
    )
    return CaseResult(ledger, bids_frame(submitted), totals)


def bid_rows(
    bids: Bids, start: datetime, period: timedelta
) -> Iterator[tuple[datetime, str, Curve]]:
    """In order of time. A block has a row in each of its periods, at its own price."""
    for index, curves in enumerate(zip(*bids.curves.values(), strict=True)):
        time = start + index * period
        yield from ((time, name, curve) for name, curve in zip(bids.curves, curves, strict=True))
        for block in bids.blocks:
            if 0 <= (offset := index - block.first) < len(block.volumes_mw):
                yield time, block.name, Curve((block.price,), (block.volumes_mw[offset],))


def bids_frame(rows: Iterable[tuple[datetime, str, Curve]]) -> pd.DataFrame:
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


def _totals(
    case: Case, rows: dict[str, Floats], hours: float, days: Sequence[DayResult]
) -> dict[str, float]:
    stored = [
        sum(end.levels_mwh[name] for name in case.plant.storages)
        for end in (days[0].start, days[-1].end)
    ]
    totals = {
        "cost": rows["cost"].sum(),
        "heat_mwh": hours * rows[HEAT_DEMAND].sum(),
        "unmet_heat_mwh": hours * rows["unmet_heat"].sum(),
        "stored_heat_change_mwh": stored[1] - stored[0],
        "imbalance_mwh": hours * np.abs(rows["imbalance"]).sum(),
    }
    if dumped := [flow for name, flow in rows.items() if name.startswith("dumped_heat.")]:
        totals["dumped_heat_mwh"] = hours * np.sum(dumped)
    if UNACCOUNTED in rows:
        totals["unaccounted_heat_mwh"] = hours * rows[UNACCOUNTED].sum()
    if SHORTFALL in rows:
        totals["capacity_income"] = rows["capacity_income"].sum()
        totals["reserve_shortfall_mwh"] = hours * rows[SHORTFALL].sum()
    rounded = {name: round(float(total), 6) + 0.0 for name, total in totals.items()}
    return rounded | {"forecast_fallbacks": sum(day.fallbacks for day in days)}


def _bound(case: Case, span: Series) -> float:
    from heatbid.markets.day_ahead.bound import least_cost
    from heatbid.model.inputs import ModelInputs

    plant, hours = case.plant, (span.period_hours,) * len(span)
    values = PlantValues(plant, with_plant_columns(plant, span, case.market.timezone).columns)
    price = span[DAY_AHEAD_PRICE]
    inputs = ModelInputs(hours, values, State.initial(plant), penalties=penalties(values, price))
    return round(least_cost(inputs, price), 2)
