"""A plant and prices so plain that a desk's answers can be worked out by hand."""

from datetime import date, timedelta

import pandas as pd

from tests.live.gates import at

DAY = date(2026, 1, 14)
NEXT_DAY = DAY + timedelta(days=1)
SHORT = {"day_ahead_horizon_hours": 30, "balancing_horizon_hours": 30}


def small_plant(engine="engine", tank="tank", name="Small"):
    """Gas heat costs 400. The engine's costs 900, less a MWh of power."""
    return {
        "name": name,
        "currency": "DKK",
        "storages": {tank: {"capacity_mwh": 20, "initial_mwh": 0}},
        "units": {
            engine: {
                "kind": "chp",
                "capacity_mw": 6,
                "heat_per_power": 1,
                "cost_per_mwh_heat": 900,
                "feeds": [tank],
            },
            "gas": {
                "kind": "boiler",
                "capacity_mw": 4,
                "cost_per_mwh_heat": 400,
                "feeds": ["network"],
            },
        },
    }


def steady_series(period_minutes=60, **columns):
    """A demand of 2 MW, and power too cheap for the engine."""
    times = pd.date_range(
        at(DAY - timedelta(17)), at(DAY + timedelta(5)), freq=f"{period_minutes}min", name="time"
    )
    prices = dict.fromkeys(["day_ahead_price", "up_price", "down_price", "imbalance_price"], 100.0)
    return pd.DataFrame(prices | {"heat_demand": 2.0} | columns, index=times)


def volumes(day, by_hour, usual=0.0):
    hours = [at(day, hour) for hour in range(24)]
    return pd.DataFrame({"time": hours, "volume": [by_hour.get(h, usual) for h in range(24)]})
