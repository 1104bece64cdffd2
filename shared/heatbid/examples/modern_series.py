"""A made-up series of quarter-hours under today's Danish markets, in DKK. Nothing was measured.

Its levels are near those of western Denmark in 2025: short spells of regulation with rare spikes,
and capacity that is dear upwards and nearly free downwards.
"""

from datetime import date

import numpy as np

from heatbid.arrays import Floats
from heatbid.data import series as columns
from heatbid.data.series import Series, capacity_price_of
from heatbid.examples.series import World

_PERIOD_MINUTES = 15
_TOWN_SIZE = 2.4
_AFRR_PROCURED_MW = 100.0
# By product: the median price, the spread of its logarithm, and how far it follows day-ahead.
_CAPACITY = {
    "mfrr_up": (20.0, 1.4, 0.35),
    "mfrr_down": (1.0, 1.4, -0.15),
    "afrr_up": (150.0, 1.0, 0.55),
    "afrr_down": (3.5, 0.6, -0.3),
}


def modern_series(first_day: date, last_day: date, seed: int = 0) -> Series:
    world = World(first_day, last_day, _PERIOD_MINUTES, seed)
    wind_speed, radiation, temperature = world.wind_speed(), world.radiation(), world.temperature()
    day_ahead = world.day_ahead_price(wind_speed, radiation).round(2)
    table = {
        columns.DAY_AHEAD_PRICE: day_ahead,
        columns.HEAT_DEMAND: _TOWN_SIZE * world.heat_demand(temperature),
        columns.WIND_SPEED: wind_speed,
        columns.RADIATION: radiation,
        columns.TEMPERATURE: temperature,
        **_regulation(world, day_ahead),
        **_capacity_prices(world, day_ahead),
    }
    rounded = {name: values.round(2) + 0.0 for name, values in table.items()}
    return Series(world.start, _PERIOD_MINUTES, rounded)


def _regulation(world: World, day_ahead: Floats) -> dict[str, Floats]:
    """mFRR answers the system's lasting need for power, and aFRR its quicker swings."""
    need = world.drift(hours=1.5) - 0.4
    up, down = np.maximum(need - 0.15, 0.0), np.maximum(-need - 0.15, 0.0)
    scarcity = np.exp(0.8 * world.drift(hours=1))
    up_price = day_ahead + (up > 0) * (100 + 600 * up) * scarcity
    down_price = day_ahead - (down > 0) * (60 + 0.25 * abs(day_ahead) * (0.5 + down)) * scarcity
    quick = 0.3 * need + world.drift(hours=0.3)
    spike = np.exp(1.5 * world.drift(hours=0.5))
    procured_mw = np.full(len(need), _AFRR_PROCURED_MW)
    return {
        columns.UP_PRICE: up_price,
        columns.DOWN_PRICE: down_price,
        columns.IMBALANCE_PRICE: np.where(up > 0, up_price, down_price),
        columns.UP_ACTIVATED: np.ceil(130 * up),
        columns.DOWN_ACTIVATED: np.ceil(100 * down),
        "afrr_up_price": day_ahead + 330 * np.maximum(quick + 0.3, 0.0) * spike,
        "afrr_down_price": day_ahead - 220 * np.maximum(0.7 - quick, 0.0) * spike**0.6,
        "afrr_up_activated": np.minimum(3.5 * np.maximum(quick + 0.5, 0.0) ** 2, procured_mw),
        "afrr_down_activated": np.minimum(4.5 * np.maximum(0.5 - quick, 0.0) ** 2, procured_mw),
        "afrr_up_procured": procured_mw,
        "afrr_down_procured": procured_mw,
    }


def _capacity_prices(world: World, day_ahead: Floats) -> dict[str, Floats]:
    """One price an hour."""
    per_hour, dearness, prices = 60 // _PERIOD_MINUTES, np.tanh((day_ahead - 600) / 400), {}
    for product, (median, spread, follows) in _CAPACITY.items():
        luck = 0.65 * world.drift(hours=6) + 0.65 * world.drift(hours=120)
        price = median * np.exp(spread * (luck + 1.5 * follows * dearness))
        prices[capacity_price_of(product)] = price[::per_hour].repeat(per_hour)
    return prices
