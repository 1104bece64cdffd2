"""A day's fits, made once at its first balancing gate and applied at every later one."""

from functools import cached_property

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.forecast.price import PriceForecaster, price_forecaster
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.model.outlook import Room
from heatbid.policies.needs import uncertain_renewables
from heatbid.policies.room import room_worth
from heatbid.scenarios.regulation import RegulationModel
from heatbid.settings.case import Case
from heatbid.view import View


class DayForecasts:
    """Each fit is made when it is first asked for."""

    def __init__(self, case: Case, opening: View, forecaster: PriceForecaster | None) -> None:
        self._case = case
        self._opening = opening
        self._forecaster = forecaster
        self.fallbacks = 0

    def prices(self, periods: slice) -> Floats:
        """Today's real day-ahead prices, and the forecast after midnight."""
        known = self._opening.series[DAY_AHEAD_PRICE][periods]
        if not np.isnan(known).any():
            return known
        midnight = self._opening.start
        return self._prices[periods.start - midnight : periods.stop - midnight]

    @cached_property
    def renewables(self) -> RenewableForecaster:
        fitted = RenewableForecaster(uncertain_renewables(self._case), self._opening)
        self.fallbacks += fitted.fallbacks
        return fitted

    @cached_property
    def regulation(self) -> RegulationModel:
        fitted = RegulationModel(self._opening)
        self.fallbacks += fitted.fallbacks
        return fitted

    @cached_property
    def room(self) -> dict[str, Room]:
        return room_worth(self._case.plant, self._opening)

    @cached_property
    def _prices(self) -> Floats:
        view, method = self._opening, self._case.method
        stop = view.day_end + view.series.periods_in(method.balancing_horizon_hours)
        periods = slice(view.start, min(stop, len(view.series)))
        forecast = (self._forecaster or price_forecaster(method.forecaster)).fit(view, periods)
        self.fallbacks += forecast.fell_back
        return view.known_or(DAY_AHEAD_PRICE, periods, forecast.mean)
