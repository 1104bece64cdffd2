"""Exactly what a case reads of a series, and when it may know it."""

from datetime import date, timedelta

from heatbid.data.calendar import day_bounds, local_time
from heatbid.data.series import (
    DAY_AHEAD_PRICE,
    DOWN_PRICE,
    IMBALANCE_PRICE,
    RADIATION,
    TEMPERATURE,
    UP_PRICE,
    WEATHER,
    WIND_SPEED,
    Series,
    forecast_of,
)
from heatbid.disclosure import Disclosure
from heatbid.markets.settlement import settlement_rule
from heatbid.policies.needs import PERFECT_INFORMATION, uncertain_renewables
from heatbid.scenarios.sets import PriceRequest, Renewables, ScenarioRequest
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant


def required_columns(case: Case, series: Series) -> set[str]:
    """What a back-test reads. `series` tells which of the optional columns are there."""
    columns = _bidding_columns(case, series)
    for field in case.plant.solar_fields.values():
        if field.column not in series and field.collector:
            columns = columns - {field.column} | {RADIATION, TEMPERATURE}
    if settlement_rule(case.market.settlement, series) == "single-price":
        return columns | {IMBALANCE_PRICE}
    return columns | {UP_PRICE, DOWN_PRICE}


def day_window(case: Case, series: Series, day: date) -> Series:
    """The columns and the span that one day's bidding and dispatch read."""
    method, zone = case.method, case.market.timezone
    history_days = 0 if method.policy == PERFECT_INFORMATION else method.history_days
    midnight, day_end = day_bounds(day, zone)
    end = max(
        midnight + timedelta(hours=method.day_ahead_horizon_hours),
        day_end + timedelta(hours=method.balancing_horizon_hours),
    )
    window = series.between(local_time(day - timedelta(days=history_days), zone), end)
    return with_solar_heat(case.plant, window).select(sorted(_bidding_columns(case, series)))


def with_solar_heat(plant: Plant, series: Series) -> Series:
    """Where solar heat is not measured, the collector equation on the real weather stands in."""
    modelled = {
        field.column: field.collector.heat_mw(series[RADIATION], series[TEMPERATURE])
        for field in plant.solar_fields.values()
        if field.collector and field.column not in series
    }
    return series.with_columns(modelled)


def disclosure_for(case: Case, window: Series) -> Disclosure:
    planned = {column for column, _ in case.plant.planned_columns()}
    forecast = {column for column in planned if forecast_of(column) in window}
    uncertain = _columns_of(uncertain_renewables(case))
    foreseen = planned - forecast | set(case.plant.renewable_columns) - uncertain
    if case.method.policy == PERFECT_INFORMATION:
        foreseen = set(window.columns)
    return Disclosure(
        seed=case.seed,
        timezone=case.market.timezone,
        day_ahead_gate=case.market.day_ahead_gate,
        balancing_gate_minutes=case.market.balancing_gate_minutes,
        foreseen=tuple(sorted(foreseen)),
        known_when_bidding=tuple(sorted(uncertain)),
        known_when_running=tuple(sorted(forecast)),
    )


def request_columns(request: ScenarioRequest, series: Series) -> set[str]:
    if isinstance(request, PriceRequest):
        return _price_columns(request.forecaster, series)
    return _renewable_columns(request.renewables, series)


def _bidding_columns(case: Case, series: Series) -> set[str]:
    plant, method = case.plant, case.method
    planned = {column for column, _ in plant.planned_columns()}
    columns = {DAY_AHEAD_PRICE, *planned, *plant.renewable_columns}
    if method.balancing:
        columns |= {UP_PRICE, DOWN_PRICE}
    if method.policy == PERFECT_INFORMATION:
        return columns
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
