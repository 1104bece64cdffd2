"""What is worked out once from one view: for an auction, or for a whole running day."""

from functools import cached_property

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.forecast.price import PriceForecaster, price_forecaster
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.model.inputs import Layers, Penalties
from heatbid.model.values import PlantValues, expected_columns
from heatbid.policies.capacity_premium import capacity_premiums
from heatbid.policies.merit_order import penalties
from heatbid.policies.needs import uncertain_renewables
from heatbid.policies.room import room_worth
from heatbid.policies.water_value import water_values
from heatbid.scenarios.regulation import RegulationModel
from heatbid.settings.case import Case
from heatbid.view import View

_RECENT_HOURS = 7 * 24


class Forecasts:
    """Each fit is made when it is first asked for."""

    def __init__(self, case: Case, view: View, forecaster: PriceForecaster | None) -> None:
        self._case = case
        self._view = view
        self._forecaster = forecaster
        self.fallbacks = 0

    def prices(self, periods: slice) -> Floats:
        """Today's real day-ahead prices, and the forecast after midnight."""
        known = self._view.series[DAY_AHEAD_PRICE][periods]
        if not np.isnan(known[-1]):
            return known
        midnight = self._view.start
        return self._prices[periods.start - midnight : periods.stop - midnight]

    @cached_property
    def renewables(self) -> RenewableForecaster:
        fitted = RenewableForecaster(uncertain_renewables(self._case), self._view)
        self.fallbacks += fitted.fallbacks
        return fitted

    @cached_property
    def regulation(self) -> RegulationModel:
        fitted = RegulationModel(self._view)
        self.fallbacks += fitted.fallbacks
        return fitted

    @cached_property
    def room(self) -> dict[str, Layers]:
        in_balance = self._case.method.plan_in_balance
        return room_worth(self._case.plant, self._view, in_balance=in_balance)

    @cached_property
    def water_values(self) -> dict[str, Layers]:
        case, view = self._case, self._view
        premiums = capacity_premiums(case, view)
        return water_values(case.plant, view, balancing=case.method.balancing, premiums=premiums)

    @cached_property
    def penalties(self) -> Penalties:
        view, plant = self._view, self._case.plant
        periods = slice(
            max(view.start - view.series.periods_in(_RECENT_HOURS), 0), len(view.series)
        )
        values = PlantValues(plant, expected_columns(plant, view, periods))
        return penalties(values, view.series[DAY_AHEAD_PRICE][periods])

    @cached_property
    def _prices(self) -> Floats:
        view, method = self._view, self._case.method
        stop = view.day_end + view.series.periods_in(method.balancing_horizon_hours)
        if self._case.plant.on_off_units:
            stop = len(view.series)  # Units are committed on all that there is.
        periods = slice(view.start, min(stop, len(view.series)))
        forecast = (self._forecaster or price_forecaster(method.forecaster)).fit(view, periods)
        self.fallbacks += forecast.fell_back
        return view.known_or(DAY_AHEAD_PRICE, periods, forecast.mean)
