"""Exactly what a case reads of a series, and when it may know it."""

from collections.abc import Sequence
from datetime import date, timedelta

from heatbid.data.calendar import day_bounds, local_time
from heatbid.data.series import (
    DAY_AHEAD_PRICE,
    HEAT_DEMAND,
    RADIATION,
    TEMPERATURE,
    WEATHER,
    WIND_SPEED,
    Series,
    forecast_of,
)
from heatbid.markets.market import Market
from heatbid.markets.registry import markets_of
from heatbid.markets.settlement import imbalance_columns
from heatbid.model.values import columns_of, with_plant_columns
from heatbid.policies.needs import real_time_hours, uncertain_renewables
from heatbid.scenarios.sets import PriceRequest, Renewables, ScenarioRequest
from heatbid.settings.case import Case
from heatbid.settings.method import AS_METERED, Grant
from heatbid.simulation.disclosure import Disclosure


def is_granted(case: Case, grant: Grant) -> bool:
    return grant in case.method.granted or case.method.has_hindsight


def required_columns(case: Case, series: Series) -> set[str]:
    """What a back-test reads. `series` tells which of the optional columns are there."""
    plant = case.plant
    columns = _bidding_columns(case, series, markets_of(case))
    columns -= {*plant.tariffs, *plant.temperature_curves}
    for field in plant.solar_fields.values():
        if field.column not in series and field.collector:
            columns = columns - {field.column} | {RADIATION, TEMPERATURE}
    return columns | imbalance_columns(case.market, series)


def day_window(
    case: Case, series: Series, day: date, markets: Sequence[Market] | None = None
) -> Series:
    """The columns and the span that one day's bidding and dispatch read."""
    method, zone = case.method, case.market.timezone
    history_days = 0 if method.has_hindsight else method.history_days
    midnight, day_end = day_bounds(day, zone)
    end = max(
        midnight + timedelta(hours=method.day_ahead_horizon_hours),
        day_end + timedelta(hours=real_time_hours(case)),
    )
    window = series.between(local_time(day - timedelta(days=history_days), zone), end)
    columns = _bidding_columns(case, series, markets or markets_of(case))
    return with_plant_columns(case.plant, window, zone).select(sorted(columns))


def disclosure_for(
    case: Case, window: Series, markets: Sequence[Market] | None = None
) -> Disclosure:
    plant, markets = case.plant, markets or markets_of(case)
    planned = {column for column, _ in plant.planned_columns()}
    forecast = {column for column in planned if forecast_of(column) in window}
    forecast |= set() if is_granted(case, "demand") else {HEAT_DEMAND}
    uncertain = _columns_of(uncertain_renewables(case))
    early = uncertain if is_granted(case, "renewables") else set()
    foreseen = planned - forecast | {*plant.renewable_columns} - uncertain | {*plant.tariffs}
    if case.method.has_hindsight:
        foreseen = set(window.columns)
    return Disclosure(
        seed=case.seed,
        timezone=case.market.timezone,
        day_ahead_gate=case.market.day_ahead_gate,
        real_time_lag_minutes=case.market.balancing_gate_minutes,
        published={name: at for market in markets for name, at in market.published().items()},
        foreseen=tuple(sorted(foreseen)),
        known_when_bidding=tuple(sorted(early)),
        known_when_running=tuple(
            sorted({*forecast, *plant.temperature_curves, *uncertain - early})
        ),
    )


def request_columns(request: ScenarioRequest, series: Series) -> set[str]:
    if isinstance(request, PriceRequest):
        return _price_columns(request.forecaster, series)
    return _renewable_columns(request.renewables, series)


def _bidding_columns(case: Case, series: Series, markets: Sequence[Market]) -> set[str]:
    plant, method = case.plant, case.method
    planned = {column for column, _ in plant.planned_columns()}
    planned |= {TEMPERATURE} if plant.temperature_curves else set()
    columns = {*planned, *columns_of(plant)}.union(*(each.columns(series) for each in markets))
    if method.has_hindsight:
        return columns.union(plant.meters_mw if method.policy == AS_METERED else ())
    if not is_granted(case, "demand") and forecast_of(HEAT_DEMAND) not in series:
        columns |= set(series.select([TEMPERATURE, forecast_of(TEMPERATURE)]).columns)
    return (
        columns
        | _with_twins(planned, series)
        | _price_columns(method.forecaster, series)
        | _renewable_columns(uncertain_renewables(case), series)
    )


def _price_columns(forecaster: str, series: Series) -> set[str]:
    weather = set() if forecaster == "arma" else {name for name in WEATHER if name in series}
    return {DAY_AHEAD_PRICE} | _with_twins(weather, series)


def _renewable_columns(renewables: Renewables, series: Series) -> set[str]:
    weather = {WIND_SPEED} if renewables.wind_capacity_mw else set()
    if any(renewables.collectors.values()):
        weather |= {RADIATION, TEMPERATURE}
    elif renewables.collectors:
        weather |= {name for name in (RADIATION, TEMPERATURE) if name in series}
    return _columns_of(renewables) | _with_twins(weather, series)


def _columns_of(renewables: Renewables) -> set[str]:
    return {*renewables.wind_capacity_mw, *renewables.collectors}


def _with_twins(columns: set[str], series: Series) -> set[str]:
    return columns | {forecast_of(name) for name in columns if forecast_of(name) in series}
