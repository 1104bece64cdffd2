"""Heat demand from the temperature forecast, for days that have no demand forecast of their own."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND, TEMPERATURE, forecast_of
from heatbid.errors import InputError
from heatbid.forecast.local_time import hour_of_day, local_minutes, weekday
from heatbid.forecast.numerics import fill_gaps, known_length, persistence, smooth
from heatbid.threads import one_thread
from heatbid.view import View

_LEAST_HISTORY_HOURS = 48
# The temperatures below which a town may start to heat. The one that fits best is used.
_BASES_C = (12.0, 14.0, 16.0, 18.0, 20.0)
# Buildings answer to the last day or so of weather.
_BUILDING_MEMORY_PER_HOUR = 0.95
_LONGEST_MEMORY_PER_HOUR = 0.99
_RIDGE_HOURS = 0.1


class DemandModel:
    """Demand by the hour, the weekend and the temperature, fitted to what one view has metered.

    Where the view has no temperature, the calendar alone explains it.
    """

    def __init__(self, view: View, stop: int) -> None:
        series, span = view.series, slice(0, stop)
        demand = series[HEAT_DEMAND][span] if HEAT_DEMAND in series else np.full(stop, np.nan)
        if (~np.isnan(demand)).sum() < series.periods_in(_LEAST_HISTORY_HOURS):
            raise InputError(
                f"{HEAT_DEMAND}: a forecast needs {_LEAST_HISTORY_HOURS} hours of history"
            )
        minutes = local_minutes(view)[span]
        calendar = np.column_stack([np.eye(24)[hour_of_day(minutes)], weekday(minutes) >= 5])
        designs = [calendar]
        if (temperature := _temperature(view, span)) is not None:
            memory = _BUILDING_MEMORY_PER_HOUR**series.period_hours
            weather = np.column_stack([temperature, smooth(temperature, memory, temperature[0])])
            designs = [np.hstack([calendar, np.maximum(base - weather, 0.0)]) for base in _BASES_C]
        with one_thread():
            fits = [_fitted(each, demand, _RIDGE_HOURS / series.period_hours) for each in designs]
        self._fitted = min(fits, key=lambda fit: float(np.nansum((demand - fit) ** 2)))
        longest = _LONGEST_MEMORY_PER_HOUR**series.period_hours
        self._memory = min(persistence(demand - self._fitted), longest)

    def forecast(self, metered: Floats) -> Floats:
        """For every period: the fit, and what is left of its miss at the last reading."""
        last = known_length(metered) - 1
        leads = np.abs(np.arange(len(self._fitted)) - last)
        miss = metered[last] - self._fitted[last]
        return np.asarray(np.maximum(self._fitted + miss * self._memory**leads, 0.0))


def forecast_demand(view: View, periods: slice) -> Floats:
    """Demand where it is known, else its `_forecast` twin, else a fit to the past's weather."""
    series, span = view.series, slice(0, periods.stop)
    demand = series[HEAT_DEMAND][span] if HEAT_DEMAND in series else np.full(span.stop, np.nan)
    given = view.expected(HEAT_DEMAND, span) if forecast_of(HEAT_DEMAND) in series else demand
    if not np.isnan(given[periods]).any():
        return given[periods]
    model = DemandModel(view, span.stop)
    if _temperature(view, periods) is None:
        raise InputError(f"{forecast_of(TEMPERATURE)}: is needed to forecast {HEAT_DEMAND}")
    return np.where(np.isnan(given), model.forecast(demand), given)[periods]


def _temperature(view: View, periods: slice) -> Floats | None:
    if TEMPERATURE not in view.series and forecast_of(TEMPERATURE) not in view.series:
        return None
    temperature = view.expected(TEMPERATURE, periods)
    return None if np.isnan(temperature).all() else fill_gaps(temperature)


def _fitted(design: Floats, demand: Floats, ridge: float) -> Floats:
    known = ~np.isnan(demand)
    rows, level = design[known], demand[known].mean()
    centre = rows.mean(axis=0)
    gram = (rows - centre).T @ (rows - centre) + ridge * np.eye(len(centre))
    weights = np.linalg.solve(gram, (rows - centre).T @ (demand[known] - level))
    return np.asarray(level + (design - centre) @ weights)
