"""Cases and made-up reserve prices that the tests of reserves share."""

from datetime import timedelta

import numpy as np
import pandas as pd

from heatbid.data.series import RESERVE_PRODUCTS, Series
from tests.builders import DAY, small_case
from tests.method.cases import SHORT_HORIZONS, TIMEZONE, boiler, engine, heater, plant_of, tank

QUALIFIED = {"reserves": ["mfrr", "afrr", "fcr"]}
KNOWING = {"policy": "perfect-information", "day_ahead_horizon_hours": 24}
PLANT = plant_of(
    storages={"T": tank(40, 20, charge_mw=12)},
    units={
        "pump": heater(150, 6, "T", heat_per_power=3, **QUALIFIED),
        "electric": heater(130, 5, "T", reserves=["mfrr", "afrr"]),
        "engine": engine(900, 4.5, "T", heat_per_power=1.5, reserves=["mfrr", "fcr"]),
        "gas": boiler(400, 20, "T"),
    },
)


def reserve_case(plant, reserves, day=DAY, days=1, market=None, **method):
    method = {"balancing": False, "forecaster": "weather", "reserves": reserves} | method
    return small_case(day, day + timedelta(days - 1), plant, market, **SHORT_HORIZONS | method)


def steady_series(case, period_minutes=60, days_after=0, **columns):
    """Constant, but for `columns`: each a number, or a value for each hour of the local day."""
    first = case.first_day - timedelta(case.method.history_days)
    end = case.last_day + timedelta(1 + days_after)
    local = pd.date_range(first, end, freq=f"{period_minutes}min", tz=TIMEZONE, inclusive="left")
    price = columns.setdefault("day_ahead_price", 500)
    values = {"heat_demand": 4, "up_price": price, "down_price": price, "imbalance_price": price}
    values |= {f"{product}_capacity_price": 0 for product in RESERVE_PRODUCTS}
    for side in ("afrr_up", "afrr_down"):
        values |= {f"{side}_price": price, f"{side}_activated": 0, f"{side}_procured": 100}
    by_hour = {
        name: np.broadcast_to(each, 24)[local.hour] for name, each in (values | columns).items()
    }
    return Series.from_frame(pd.DataFrame(by_hour, local.tz_convert("UTC")))


def with_reserve_columns(series, seed=0):
    """Capacity is dear when power is, and its price holds for a block."""
    rng, count = np.random.default_rng(seed), len(series)
    price, local = series["day_ahead_price"], series.times().tz_convert(TIMEZONE)
    columns = {}
    for product in RESERVE_PRODUCTS:
        begins = (local.minute == 0) & (local.hour % (4 if product == "fcr" else 1) == 0)
        drawn = 80 * np.exp(rng.normal(size=count) + (price - price.mean()) / (price.std() + 1))
        first_of_block = np.maximum.accumulate(np.arange(count) * begins)
        columns[f"{product}_capacity_price"] = drawn[first_of_block].round(2)
    for side, sign in (("up", 1), ("down", -1)):
        columns[f"{side}_activated"] = rng.choice([0, 1.5, 40, 200], count)
        columns[f"afrr_{side}_price"] = (price + sign * rng.exponential(300, count)).round(2)
        columns[f"afrr_{side}_activated"] = rng.choice([0, 0.2, 5, 60], count)
        columns[f"afrr_{side}_procured"] = rng.choice([0.0, 100, 100, 100], count)
    return series.with_columns(columns)
