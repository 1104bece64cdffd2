"""Heat demand from the temperature forecast, for days that have no demand forecast of their own."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND, TEMPERATURE, forecast_of
from heatbid.errors import InputError
from heatbid.forecast.local_time import hour_of_day, local_minutes, weekday
from heatbid.forecast.numerics import fill_gaps, known_length, one_thread, persistence, smooth
from heatbid.view import View

_LEAST_HISTORY_HOURS = 48
# The temperatures below which a town may start to heat. The one that fits best is used.
_BASES_C = (12.0, 14.0, 16.0, 18.0, 20.0)
# Buildings answer to the last day or so of weather.
_BUILDING_MEMORY_PER_HOUR = 0.95
_LONGEST_MEMORY_PER_HOUR = 0.99
_RIDGE_HOURS = 0.1


def forecast_demand(view: View, periods: slice) -> Floats:
    """Demand where it is known, else its `_forecast` twin, else a fit to the past's weather."""
    series, span = view.series, slice(0, periods.stop)
    demand = series[HEAT_DEMAND][span] if HEAT_DEMAND in series else np.full(span.stop, np.nan)
    given = view.expected(HEAT_DEMAND, span) if forecast_of(HEAT_DEMAND) in series else demand
    if not np.isnan(given[periods]).any():
        return given[periods]
    known = ~np.isnan(demand)
    if known.sum() < series.periods_in(_LEAST_HISTORY_HOURS):
        raise InputError(f"{HEAT_DEMAND}: a forecast needs {_LEAST_HISTORY_HOURS} hours of history")
    temperature = _temperature(view, periods)
    minutes = local_minutes(view)[span]
    calendar = np.column_stack([np.eye(24)[hour_of_day(minutes)], weekday(minutes) >= 5])
    felt = smooth(temperature, _BUILDING_MEMORY_PER_HOUR**series.period_hours, temperature[0])
    weather = np.column_stack([temperature, felt])
    ridge = _RIDGE_HOURS / series.period_hours
    with one_thread():
        fits = [
            _fitted(np.hstack([calendar, np.maximum(base - weather, 0.0)]), demand, ridge)
            for base in _BASES_C
        ]
    fitted = min(fits, key=lambda fit: float(np.nansum((demand - fit) ** 2)))
    misses, last = demand - fitted, known_length(demand) - 1
    memory = min(persistence(misses), _LONGEST_MEMORY_PER_HOUR**series.period_hours)
    guess = fitted + misses[last] * memory ** np.abs(np.arange(span.stop) - last)
    return np.where(np.isnan(given), np.maximum(guess, 0.0), given)[periods]


def _temperature(view: View, periods: slice) -> Floats:
    if TEMPERATURE in view.series or forecast_of(TEMPERATURE) in view.series:
        temperature = view.expected(TEMPERATURE, slice(0, periods.stop))
        if not np.isnan(temperature[periods]).all():
            return fill_gaps(temperature)
    raise InputError(f"{forecast_of(TEMPERATURE)}: is needed to forecast {HEAT_DEMAND}")


def _fitted(design: Floats, demand: Floats, ridge: float) -> Floats:
    known = ~np.isnan(demand)
    rows, level = design[known], demand[known].mean()
    centre = rows.mean(axis=0)
    gram = (rows - centre).T @ (rows - centre) + ridge * np.eye(len(centre))
    weights = np.linalg.solve(gram, (rows - centre).T @ (demand[known] - level))
    return np.asarray(level + (design - centre) @ weights)
