"""Rough heat demand and wind power from the weather, for a plant with no meter data."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatbid.arrays import Floats

_HOURS_PER_YEAR = 8760
_HEATING_BELOW_C = 17.0
# About 2,900 degree days, a Danish year of late.
_MEAN_DEGREES_BELOW = 8.0
# Hot water and the network's losses, which go on all summer.
_STEADY_SHARE = 0.3
_BUILDINGS_LAG_HOURS = 24

_CUT_IN_MS, _RATED_MS, _CUT_OUT_MS = 3.0, 12.0, 25.0
_SHARE_AFTER_LOSSES = 0.9


def heat_demand(hourly_temperature: Floats, annual_mwh: float) -> Floats:
    """MW, from the mean temperature of the last 24 hours; NaN until there are that many."""
    padded = np.pad(hourly_temperature, (_BUILDINGS_LAG_HOURS - 1, 0), constant_values=np.nan)
    felt = sliding_window_view(padded, _BUILDINGS_LAG_HOURS).mean(axis=1)
    degrees_below = np.maximum(_HEATING_BELOW_C - felt, 0)
    share_of_mean = _STEADY_SHARE + (1 - _STEADY_SHARE) * degrees_below / _MEAN_DEGREES_BELOW
    return np.asarray(np.round(share_of_mean * annual_mwh / _HOURS_PER_YEAR, 4))


def wind_power(speed: Floats, capacity_mw: float) -> Floats:
    """MW, from the speed at hub height."""
    rising = (speed**3 - _CUT_IN_MS**3) / (_RATED_MS**3 - _CUT_IN_MS**3)
    share = np.where(speed > _CUT_OUT_MS, 0.0, np.clip(rising, 0, 1))
    return np.round(share * _SHARE_AFTER_LOSSES * capacity_mw, 4)


def heat_demand_note(annual_mwh: float) -> str:
    return (
        "heat_demand: an estimate from temperature, not measured; "
        f"scaled to {annual_mwh:,.0f} MWh in a normal Danish year."
    )


def wind_power_note(capacity_mw: float) -> str:
    return (
        "wind_power: an estimate from wind speed, not measured; "
        f"a generic power curve for {capacity_mw:g} MW."
    )
