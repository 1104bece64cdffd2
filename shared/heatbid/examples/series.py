"""A made-up series that looks like western Denmark, in DKK. Nothing in it was measured."""

from datetime import date
from itertools import accumulate

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data import series as columns
from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.markets.balancing.regulation import DOWN, IDLE, UP

TIMEZONE = "Europe/Copenhagen"
WIND_POWER = "wind_power"
_LATITUDE = np.radians(56.0)
_SOLAR_NOON_UTC_HOUR = 11.45
_WIND_FARM_MW = 9.0


def synthetic_series(
    first_day: date, last_day: date, period_minutes: int = 60, seed: int = 0
) -> Series:
    """Weather, wind power, heat demand and prices for those Danish days, both included."""
    world = World(first_day, last_day, period_minutes, seed)
    wind_speed, radiation, temperature = world.wind_speed(), world.radiation(), world.temperature()
    day_ahead = world.day_ahead_price(wind_speed, radiation).round(2)
    up, down = world.balancing_prices(day_ahead)
    table = {
        columns.DAY_AHEAD_PRICE: day_ahead,
        columns.UP_PRICE: up.round(2),
        columns.DOWN_PRICE: down.round(2),
        columns.IMBALANCE_PRICE: np.where(up > day_ahead, up, down).round(2),
        columns.HEAT_DEMAND: world.heat_demand(temperature).round(3),
        WIND_POWER: world.wind_power(wind_speed).round(3),
        columns.WIND_SPEED: wind_speed.round(1),
        columns.RADIATION: radiation.round(0),
        columns.TEMPERATURE: temperature.round(1),
    }
    return Series(world.start, period_minutes, {name: each + 0.0 for name, each in table.items()})


class World:
    """The calendar, and the one stream of chance that every column draws on."""

    def __init__(self, first_day: date, last_day: date, period_minutes: int, seed: int) -> None:
        self.start, end = day_bounds(first_day, TIMEZONE)[0], day_bounds(last_day, TIMEZONE)[1]
        times = pd.date_range(self.start, end, freq=f"{period_minutes}min")[:-1]
        local = times.tz_convert(TIMEZONE)
        self._rng = np.random.default_rng(seed)
        self._count = len(times)
        self._period_hours = period_minutes / 60
        self._utc_hour = np.asarray(times.hour + times.minute / 60) + self._period_hours / 2
        self._hour = np.asarray(local.hour + local.minute / 60)
        self._weekend = np.asarray(local.day_of_week >= 5)
        self._day_of_year = np.asarray(times.day_of_year) + self._utc_hour / 24

    def wind_speed(self) -> Floats:
        # The length of two Gaussian components has the Weibull shape that wind speeds have.
        scale = 5.6 + 0.9 * self._season(peak_day=10)
        return np.asarray(scale * np.hypot(self.drift(hours=70), self.drift(hours=70)))

    def radiation(self) -> Floats:
        tilt = np.radians(23.44) * self._season(peak_day=172)
        angle = np.radians(15 * (self._utc_hour - _SOLAR_NOON_UTC_HOUR))
        height = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * np.cos(angle)
        clearness = np.clip(0.62 + 0.27 * self.drift(hours=18), 0.12, 1.0)
        return np.asarray(1080 * np.maximum(height, 0.0) ** 1.2 * clearness)

    def temperature(self) -> Floats:
        summer = self._season(peak_day=208)
        daily = (1.5 + summer) * np.cos(2 * np.pi * (self._hour - 15) / 24)
        return np.asarray(9.3 + 7.5 * summer + daily + 2.6 * self.drift(hours=110))

    def wind_power(self, wind_speed: Floats) -> Floats:
        at_the_farm = wind_speed * (1 + 0.06 * self.drift(hours=3))
        return _WIND_FARM_MW * _load_factor(at_the_farm)

    def heat_demand(self, temperature: Floats) -> Floats:
        heating_mw = 0.48 * np.logaddexp(0.0, 15.5 - temperature)
        habits = 1 + 0.13 * self._peak(7, 2) + 0.07 * self._peak(18, 2.5) - 0.08 * self._peak(2, 3)
        return np.asarray((1.5 + heating_mw) * habits * (1 + 0.03 * self.drift(hours=4)))

    def day_ahead_price(self, wind_speed: Floats, radiation: Floats) -> Floats:
        load = 0.2 * self._peak(8, 2) + 0.3 * self._peak(18.5, 2) - 0.1 * self._peak(3, 2.5)
        renewables = 0.72 * _load_factor(wind_speed) + 0.85 * radiation / 1000
        tightness = 0.86 + load - 0.13 * self._weekend - renewables
        tightness += 0.1 * self.drift(hours=120) + 0.06 * self.drift(hours=4)
        # Steep when supply is tight, and shallow below zero, where wind farms stop.
        price = 880 * tightness + 5000 * np.maximum(tightness - 1, 0.0) ** 2
        return np.asarray(np.where(price < 0, 0.35 * price, price))

    def balancing_prices(self, day_ahead: Floats) -> tuple[Floats, Floats]:
        direction = self._regulation()
        gap = np.exp(0.75 * self.drift(hours=2)) * (70 + 0.18 * np.abs(day_ahead))
        up = np.where(direction == UP, day_ahead + 1.3 * gap, day_ahead)
        return up, np.where(direction == DOWN, day_ahead - gap, day_ahead)

    def _regulation(self) -> Floats:
        """Spells of 2 to 5 hours, up or down, that cover about 60% of the time."""
        direction: list[int] = []
        while len(direction) < self._count:
            idle_hours, spell_hours = self._rng.geometric(3 / 7), self._rng.integers(2, 6)
            way = UP if self._rng.random() < 0.45 else DOWN
            direction += [IDLE] * round(idle_hours / self._period_hours)
            direction += [way] * round(spell_hours / self._period_hours)
        return np.array(direction[: self._count], np.float64)

    def drift(self, hours: float) -> Floats:
        """Noise of unit variance that takes about `hours` to forget where it was."""
        memory = float(np.exp(-self._period_hours / hours))
        shocks = self._rng.standard_normal(self._count)
        shocks[1:] *= np.sqrt(1 - memory**2)
        return np.array(list(accumulate(shocks.tolist(), lambda was, new: memory * was + new)))

    def _season(self, peak_day: int) -> Floats:
        return np.asarray(np.cos(2 * np.pi * (self._day_of_year - peak_day) / 365.25))

    def _peak(self, hour: float, width_hours: float) -> Floats:
        hours_away = (self._hour - hour + 12) % 24 - 12
        return np.asarray(np.exp(-0.5 * (hours_away / width_hours) ** 2))


def _load_factor(wind_speed: Floats) -> Floats:
    return np.asarray(np.interp(wind_speed, [2.5, 5, 7.5, 10, 13], [0, 0.12, 0.42, 0.8, 1]))
