"""Heat demand for a day that the series gives none for."""

from datetime import timedelta

import numpy as np

from heatbid.data.calendar import day_bounds, local_time
from heatbid.data.series import HEAT_DEMAND, TEMPERATURE, Series, forecast_of
from heatbid.errors import InputError
from heatbid.forecast.demand import forecast_demand
from heatbid.live.deadline import Deadline
from heatbid.live.freshness import forecast_advice
from heatbid.settings.case import Case
from heatbid.view import View


def with_demand_forecast(case: Case, series: Series, gate: Deadline) -> Series:
    """Fills the blank demand ahead, as far as the temperature forecast reaches."""
    zone, name = case.market.timezone, forecast_of(HEAT_DEMAND)
    ahead = slice(max(series.index(gate.start), 0), len(series))
    history_start = local_time(gate.day - timedelta(days=case.method.history_days), zone)
    known = series.between(history_start, series.end)
    start, day_end = known.index(gate.start), known.index(day_bounds(gate.day, zone)[1])
    view = View(known, gate.day, zone, gate.closes, start, day_end)
    periods = slice(start, len(known))
    advice = forecast_advice(TEMPERATURE, gate.day)
    if not {TEMPERATURE, forecast_of(TEMPERATURE)} & set(series.columns):
        raise InputError(f"--forecast-demand: the series needs a temperature forecast: {advice}")
    has_temperature = ~np.isnan(view.expected(TEMPERATURE, periods))
    if start < 0 or start >= len(known) or not has_temperature[: day_end - start].all():
        raise InputError(
            f"--forecast-demand: {forecast_of(TEMPERATURE)} must cover {gate.day} to its end: "
            f"{advice}"
        )
    given = series[name] if name in series else series.columns.get(HEAT_DEMAND)
    demand = np.full(len(series), np.nan) if given is None else given.copy()
    guess = np.where(has_temperature, forecast_demand(view, periods), np.nan)
    demand[ahead] = np.where(np.isnan(demand[ahead]), guess, demand[ahead])
    return series.with_columns({name: demand})
