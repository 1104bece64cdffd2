"""Who may know what, and when: the one place that stands between a policy and the future."""

from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.calendar import day_bounds, days_between, local_day, local_time
from heatbid.data.series import DAY_AHEAD_PRICE, FORECAST_SUFFIX, WEATHER, Series, forecast_of
from heatbid.forecast.weather import PerturbedWeather
from heatbid.schema import Settings
from heatbid.view import View


class Disclosure(Settings):
    """A column not named here is a meter, known for periods that have ended."""

    seed: int
    timezone: str
    day_ahead_gate: time
    balancing_gate_minutes: int
    foreseen: tuple[str, ...] = ()
    """Known for all time."""
    known_when_bidding: tuple[str, ...] = ()
    """Known for the period at hand, from its balancing gate on."""
    known_when_running: tuple[str, ...] = ()
    """Known for the period at hand while it is carried out."""


class Gates:
    """The views of one delivery day. Periods are indices into `series`."""

    def __init__(self, series: Series, day: date, disclosure: Disclosure) -> None:
        self._series = series
        self._day = day
        self._disclosure = disclosure
        self.periods = range(*map(series.index, day_bounds(day, disclosure.timezone)))
        self._weather = {
            column: PerturbedWeather(series, column, disclosure.seed)
            for column in WEATHER
            if column in series and forecast_of(column) not in series
        }

    def day_ahead(self) -> View:
        midnight = self.periods.start
        return self._view(self._day_ahead_gate(self._day), midnight, prices_until=midnight)

    def balancing(self, period: int) -> View:
        return self._intraday(period, self._disclosure.known_when_bidding, self._opening)

    def dispatch(self, period: int) -> View:
        at_hand = self._disclosure.known_when_bidding + self._disclosure.known_when_running
        return self._intraday(period, at_hand, self._opening)

    @cached_property
    def _opening(self) -> View:
        return self._intraday(self.periods.start, (), None)

    def _intraday(self, period: int, at_hand: tuple[str, ...], opening: View | None) -> View:
        lag = timedelta(minutes=self._disclosure.balancing_gate_minutes)
        gate = self._series.time(period) - lag
        return self._view(gate, period, self.periods.stop, at_hand, opening)

    def _view(
        self,
        gate: datetime,
        start: int,
        prices_until: int,
        at_hand: tuple[str, ...] = (),
        opening: View | None = None,
    ) -> View:
        series = self._series
        ended = max(series.index(gate), 0)
        columns: dict[str, Floats] = {}
        for name, values in series.columns.items():
            shown = columns[name] = values.copy()
            if name not in self._disclosure.foreseen and not name.endswith(FORECAST_SUFFIX):
                shown[prices_until if name == DAY_AHEAD_PRICE else ended :] = np.nan
            if name in at_hand:
                shown[start] = values[start]
        issued = self._issued_for_bidding.copy()
        issued[ended:] = ended
        for name, weather in self._weather.items():
            columns[forecast_of(name)] = weather.forecast(issued)
        known = Series(series.start, series.period_minutes, columns)
        zone = self._disclosure.timezone
        return View(known, self._day, zone, gate, start, self.periods.stop, opening)

    def _day_ahead_gate(self, day: date) -> datetime:
        disclosure = self._disclosure
        return local_time(day - timedelta(days=1), disclosure.timezone, disclosure.day_ahead_gate)

    @cached_property
    def _issued_for_bidding(self) -> Ints:
        """For each period, how many periods had ended at its own day's day-ahead gate."""
        series, zone = self._series, self._disclosure.timezone
        issued = np.zeros(len(series), np.int64)
        if self._weather:
            for day in days_between(local_day(series.start, zone), self._day):
                midnight = max(series.index(local_time(day, zone)), 0)
                issued[midnight:] = max(series.index(self._day_ahead_gate(day)), 0)
        return issued
