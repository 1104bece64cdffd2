"""Gate views of made-up series, for the tests of forecasts and scenarios."""

from datetime import date, time, timedelta
from functools import cache

import numpy as np

from heatbid.data.calendar import local_time
from heatbid.data.series import Series
from heatbid.examples.series import synthetic_series
from heatbid.settings.renewables import Renewables
from heatbid.settings.units import Collector
from heatbid.simulation.disclosure import Disclosure, Views

ZONE = "Europe/Copenhagen"
DAY = date(2024, 6, 12)
COLLECTOR = Collector(
    area_m2=10_000, gain=0.8, loss_linear=2.0, loss_quadratic=0.01, temperature_c=60
)
WIND = Renewables(wind_capacity_mw={"wind_power": 9.0}, collectors={})
SUN = Renewables(wind_capacity_mw={}, collectors={"solar_heat": COLLECTOR})
BOTH = Renewables(wind_capacity_mw=WIND.wind_capacity_mw, collectors=SUN.collectors)


@cache
def danish(day=DAY, history_days=15, period_minutes=60):
    """A synthetic series from that many days before `day` until two days after it."""
    series = synthetic_series(day - timedelta(history_days), day + timedelta(2), period_minutes)
    solar_heat = COLLECTOR.heat_mw(series["radiation"], series["temperature"])
    return series.with_columns({"solar_heat": solar_heat})


def series_of(history_days=15, period_minutes=60, **columns):
    """The same span around DAY. Each column is a number or a function of hours since the start."""
    hours = np.arange(0, 24 * (history_days + 3), period_minutes / 60)
    values = {
        name: np.zeros(len(hours)) + (column(hours) if callable(column) else column)
        for name, column in columns.items()
    }
    return Series(local_time(DAY - timedelta(history_days), ZONE), period_minutes, values)


def gates(series, day=DAY, **disclosed):
    disclosure = Disclosure(
        seed=1,
        timezone=ZONE,
        day_ahead_gate=time(12),
        real_time_lag_minutes=45,
        published={"day_ahead_price": time(12)},
        **disclosed,
    )
    return Views(series, day, disclosure)


def without(series, *names):
    return series.select(name for name in series.columns if name not in names)


def rng(seed=0):
    return np.random.default_rng(seed)
