"""Series as they stand at a gate, cut by the clock and with none of heatbid's own disclosure."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from heatbid.data.series import Series
from tests.builders import series_for

ZONE = ZoneInfo("Europe/Copenhagen")
DAY = date(2026, 1, 14)
WEATHER = ["wind_speed", "radiation", "temperature"]
METERS = ["up_price", "down_price", "imbalance_price", "wind_power", *WEATHER]


def at(day, hour=0, minute=0):
    return pd.Timestamp(datetime.combine(day, time(hour, minute), ZONE)).tz_convert("UTC")


def whole_frame(case, period_minutes=60):
    """Outcomes, and weather forecasts that miss them."""
    frame = series_for(case, period_minutes).to_frame()
    rng = np.random.default_rng(7)
    for name in WEATHER:
        frame[f"{name}_forecast"] = (frame[name] * rng.uniform(0.8, 1.2, len(frame))).round(3)
    return frame


def at_day_ahead_gate(frame, day=DAY):
    return _known(frame, at(day - timedelta(days=1), 12), prices_until=at(day))


def at_balancing_gate(frame, period, wind_and_sun_at_hand=True):
    tomorrow = period.tz_convert(ZONE).date() + timedelta(days=1)
    known = _known(frame, period - timedelta(minutes=45), prices_until=at(tomorrow))
    if wind_and_sun_at_hand:
        at_hand = ["wind_power", "radiation", "temperature"]
        known.loc[period, at_hand] = frame.loc[period, at_hand]
    return known


def _known(frame, gate, prices_until):
    known, ends = frame.copy(), frame.index + (frame.index[1] - frame.index[0])
    known.loc[ends > gate, METERS] = np.nan
    known.loc[ends > prices_until, "day_ahead_price"] = np.nan
    return known


def as_series(frame):
    return Series.from_frame(frame)
