"""Who may know what, and when: the one place that stands between a policy and the future."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np
from pydantic import Field

from heatbid.arrays import Floats, Ints
from heatbid.data.calendar import day_bounds, days_between, local_day, local_time
from heatbid.data.series import FORECAST_SUFFIX, HEAT_DEMAND, WEATHER, Series, forecast_of
from heatbid.forecast.demand import DemandModel
from heatbid.forecast.weather import PerturbedWeather
from heatbid.schema import Settings
from heatbid.view import View

_DEMAND_FORECAST = forecast_of(HEAT_DEMAND)


class Disclosure(Settings):
    """A column not named here is a meter, known for periods that have ended."""

    seed: int
    timezone: str
    day_ahead_gate: time
    """Past weather forecasts are those that were issued then."""
    real_time_lag_minutes: int
    """How old the meters are that a period is planned on."""
    published: dict[str, time] = Field(default_factory=dict)
    """Known for a whole day from that time on the day before."""
    foreseen: tuple[str, ...] = ()
    """Known for all time."""
    known_when_bidding: tuple[str, ...] = ()
    """Known for the period at hand, from its own gates on."""
    known_when_running: tuple[str, ...] = ()
    """Known for the period at hand while it is carried out."""


class Views:
    """The views of one delivery day. Periods are indices into `series`."""

    def __init__(self, series: Series, day: date, disclosure: Disclosure) -> None:
        self._series = series
        self._day = day
        self._disclosure = disclosure
        self.periods = range(*map(series.index, day_bounds(day, disclosure.timezone)))
        self._stand_ins = {
            forecast_of(column): column
            for column in WEATHER
            if column in series and forecast_of(column) not in series
        }
        is_metered = HEAT_DEMAND in disclosure.known_when_running
        if is_metered and _DEMAND_FORECAST not in series:
            self._stand_ins[_DEMAND_FORECAST] = HEAT_DEMAND
        self._names = (*series.columns, *self._stand_ins)
        self._demand_models: dict[datetime, DemandModel] = {}
        self._weather: dict[str, tuple[PerturbedWeather, Floats]] = {}

    def auction(self, closes: datetime | None = None) -> View:
        """At a gate on the day before; the day-ahead gate, unless another is given."""
        return self._view(closes or self._day_before(self._day), self.periods.start, None)

    def real_time(self, period: int, closes: datetime | None = None) -> View:
        at_hand = self._disclosure.known_when_bidding
        return self._view(closes or self._planned_at(period), period, at_hand, self._opening)

    def ahead(self, period: int, now: datetime) -> View:
        """For a plan from `period` on, with nothing granted."""
        return self._view(now, period, (), self._opening)

    def dispatch(self, period: int) -> View:
        at_hand = self._disclosure.known_when_bidding + self._disclosure.known_when_running
        return self._view(self._planned_at(period), period, at_hand, self._opening)

    @cached_property
    def _opening(self) -> View:
        return self._view(self._planned_at(self.periods.start), self.periods.start, ())

    def _view(
        self,
        gate: datetime,
        start: int,
        at_hand: tuple[str, ...] | None,
        opening: View | None = None,
    ) -> View:
        """`at_hand` is None before the day is running."""
        series, disclosure = self._series, self._disclosure
        ended = max(series.index(gate), 0)

        def shown(name: str) -> Floats:
            if self._stand_ins.get(name) == HEAT_DEMAND:
                fitted_at = opening.gate if opening else gate
                return self._demand_model(fitted_at).forecast(measured(HEAT_DEMAND))
            if name in self._stand_ins:
                return self._weather_forecast(name, ended)
            if name in disclosure.foreseen or name.endswith(FORECAST_SUFFIX):
                return series[name].copy()
            return measured(name)

        def measured(name: str) -> Floats:
            known_until = ended
            if name in disclosure.published:
                is_out = at_hand is not None or gate > self._day_before(self._day, name)
                known_until = self.periods.stop if is_out else self.periods.start
            values = series[name].copy()
            values[known_until:] = np.nan
            if name in (at_hand or ()):
                values[start] = series[name][start]
            return values

        columns = _OnDemand(self._names, shown)
        known = _KnownSeries(series.start, series.period_minutes, columns, len(series))
        return View(known, self._day, disclosure.timezone, gate, start, self.periods.stop, opening)

    def _demand_model(self, gate: datetime) -> DemandModel:
        """One for each auction, and one for the running day."""
        if gate not in self._demand_models:
            self._demand_models[gate] = DemandModel(self.auction(gate), len(self._series))
        return self._demand_models[gate]

    def _planned_at(self, period: int) -> datetime:
        return self._series.time(period) - timedelta(minutes=self._disclosure.real_time_lag_minutes)

    def _day_before(self, day: date, column: str = "") -> datetime:
        at = self._disclosure.published.get(column, self._disclosure.day_ahead_gate)
        return local_time(day - timedelta(days=1), self._disclosure.timezone, at)

    def _weather_forecast(self, name: str, ended: int) -> Floats:
        """Ahead, as issued now. Behind, as issued at each day's own day-ahead gate."""
        if name not in self._weather:
            weather = PerturbedWeather(self._series, self._stand_ins[name], self._disclosure.seed)
            self._weather[name] = weather, weather.forecast(self._issued_for_bidding)
        weather, as_bid = self._weather[name]
        return np.append(
            as_bid[:ended], weather.forecast(np.full(len(as_bid[ended:]), ended), ended)
        )

    @cached_property
    def _issued_for_bidding(self) -> Ints:
        """For each period, how many periods had ended at its own day's day-ahead gate."""
        series, zone = self._series, self._disclosure.timezone
        issued = np.zeros(len(series), np.int64)
        for day in days_between(local_day(series.start, zone), self._day):
            midnight = max(series.index(local_time(day, zone)), 0)
            issued[midnight:] = max(series.index(self._day_before(day)), 0)
        return issued


class _OnDemand(Mapping[str, Floats]):
    """A gate reads few of the columns, so each is made when it is first asked for."""

    def __init__(self, names: tuple[str, ...], make: Callable[[str], Floats]) -> None:
        self._names, self._make = names, make
        self._made: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._made:
            if name not in self._names:
                raise KeyError(name)
            self._made[name] = self._make(name)
            self._made[name].flags.writeable = False
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True, eq=False)
class _KnownSeries(Series):
    length: int = 0

    def __post_init__(self) -> None:
        """Its columns are read-only already, and not yet made."""

    def __len__(self) -> int:
        return self.length

    def select(self, names: Iterable[str]) -> Series:
        return self.between(self.start, self.end).select(names)
