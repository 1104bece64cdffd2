"""A made-up study with all that a ledger may hold: reserves, fees, block orders and a battery."""

import numpy as np
import pandas as pd

from heatbid.data.series import RESERVE_PRODUCTS, capacity_price_of
from heatbid.plant.accounts import unit_accounts
from heatbid.settings.plant import Plant
from tests.builders import small_case
from tests.report.folders import Folder, span_of

TANK = "plant.storages.tank.capacity_mwh"
NAMES = ("heat pump", "electric boiler", "chip boiler", "straw boiler", "engines", "gas boilers")
_MOST_WORKED_OUT = 5


def modern_plant(names=NAMES, name="Made-up heating works"):
    """It has Billund's sizes."""
    electric = {"kind": "electric", "cost_per_mwh_power": 140}
    wood = {"kind": "boiler", "fuel": "wood", "efficiency": 1.05, "start_cost": 5000}
    units = [
        electric | {"capacity_mw": 16, "heat_per_power": 3.0},
        electric | {"capacity_mw": 15, "heat_per_power": 1.0},
        wood | {"capacity_mw": 7},
        wood | {"capacity_mw": 12},
        {
            "kind": "chp",
            "capacity_mw": 2.8,
            "heat_per_power": 1.4,
            "fuel": "gas",
            "efficiency": 0.5,
        },
        {"kind": "boiler", "capacity_mw": 16.3, "fuel": "gas", "efficiency": 1.0},
    ]
    gas = {"price_per_mwh": 520, "co2_tonnes_per_mwh": 0.2, "co2_price_per_tonne": 700}
    tank = {"capacity_mwh": 558, "initial_mwh": 279, "existing_mwh": 558}
    return Plant(
        name=name,
        currency="DKK",
        fuels={"gas": gas, "wood": {"price_per_mwh": 252}},
        storages={"tank": tank | {"investment_per_mwh": 9000, "lifetime_years": 30}},
        units={
            name: unit | {"feeds": ["tank"], "metered_column": f"meter_{number}"}
            for number, (name, unit) in enumerate(zip(names, units, strict=True))
        },
    )


def modern_study(path, first_day, last_day, sizes=(558.0,), steps=3, plant=None):
    """A case for each tank size, and then the baseline. Later sizes share their files."""
    base = small_case(first_day, last_day, plant or modern_plant(), policy="opportunity-cost")
    folder, rng = Folder(path, base, period_minutes=15), np.random.default_rng(0)
    prices = {
        capacity_price_of(product): rng.gamma(2, 30, len(folder.series)).round(2)
        for product in RESERVE_PRODUCTS
    }
    prices["afrr_up_price"] = folder.series["up_price"] + 50
    folder.series = folder.series.with_columns(prices)
    real = span_of(base, folder.series)
    for number, size in enumerate(sizes):
        if number >= _MOST_WORKED_OUT:
            folder.repeat("tank", {TANK: size})
            continue
        ledger = _ledger(base, folder.series, real, trades=True, gain=np.sqrt(size - 558) / 18)
        bids = _bids(ledger, real, steps) if number == 0 else None
        totals = {"capacity_income": ledger["capacity_income"].sum(), "reserve_shortfall_mwh": 2.0}
        folder.add("tank", {TANK: size}, columns=dict(ledger), bids=bids, **totals)
    metered = _ledger(base, folder.series, real, trades=False)
    swept = {"method.policy": "as-metered"}
    folder.add("baseline", swept, columns=dict(metered), stored_heat_change_mwh=12.0)
    return folder.finish(name="Is a larger tank worth building?")


def _ledger(case, series, real, trades, gain=0.0):
    rng, count = np.random.default_rng(int(trades)), len(real)
    price, hours = real["day_ahead_price"], series.period_hours
    ledger = pd.DataFrame({"heat_demand": 3 * real["heat_demand"]})
    cheap, dear = price < price.quantile(0.25), price > price.quantile(0.9)
    wanted = [7.0 * ~dear, 6.0 * cheap * trades, 4.0, 5.0, 2.8 * dear * trades, 16.3]
    left = ledger["heat_demand"].copy()
    for (name, unit), most in zip(case.plant.units.items(), wanted, strict=True):
        heat = ledger[f"heat.{name}"] = np.minimum(left, most)
        left -= heat
        if unit.is_on_off:
            ledger[f"on.{name}"] = 1.0 * (heat > 0)
    accounts = sum(unit_accounts(case, series, ledger).values())
    ledger["production_cost"] = accounts["production_cost"]
    wave = np.sin(np.arange(count) * hours * np.pi / 12)
    ledger["level.tank"] = 279 + 150 * wave + rng.normal(0, 3, count)
    ledger["day_ahead"] = accounts["power_mwh"] / hours
    ledger["day_ahead_income"] = hours * price * (ledger["day_ahead"] + 0.1 * gain)
    if trades:
        ledger["level.battery"], ledger["power.battery"] = 2 + 2 * wave, rng.normal(0, 0.3, count)
        for product in RESERVE_PRODUCTS:
            ledger[f"reserve.{product}"] = 1.0 * (real[capacity_price_of(product)] > 60)
        for market in ("up", "down", "afrr_up", "afrr_down"):
            ledger[market] = rng.uniform(0, 3, count) * (rng.random(count) < 0.15)
        ledger["afrr_up"] += 0.1
        ledger["reserve_shortfall"] = 1.0 * (np.arange(count) < 8)
        ledger["imbalance"] = rng.normal(0, 0.2, count)
        ledger["balancing_income"] = hours * 400 * (ledger["up"] + ledger["down"])
        ledger["imbalance_income"] = -hours * 150 * ledger["imbalance"].abs()
        ledger["capacity_income"] = hours * 95 * ledger.filter(like="reserve.").sum(axis=1)
        ledger["afrr_income"] = hours * 300 * ledger["afrr_up"]
        ledger["fees"] = hours * 2 * ledger["day_ahead"].abs()
    costs = ledger["production_cost"] + ledger.get("fees", 0.0)
    return ledger.assign(cost=costs - ledger.filter(like="_income").sum(axis=1))


def _bids(ledger, real, steps):
    """Curves with `steps` on each side of the real price, where they give what was won."""
    rng, curves = np.random.default_rng(2), []
    markets = {name: (f"{name}_price", name, steps) for name in ("day_ahead", "up", "down")}
    markets |= {name: (capacity_price_of(name), f"reserve.{name}", 1) for name in RESERVE_PRODUCTS}
    markets["afrr_up_energy"] = ("afrr_up_price", "afrr_up", 1)
    for market, (price, won, reach) in markets.items():
        gap, rise = rng.uniform(5, 40, len(real)), rng.uniform(0, 0.5, len(real))
        for step in range(-reach, reach + 1):
            limit = (
                -99999.0 if step == -reach else real[price] + (step - rng.random(len(real))) * gap
            )
            volume = ledger[won] + step * rise * (-1 if market == "down" else 1)
            volume = volume if market == "day_ahead" else volume.clip(lower=0)
            curves.append(pd.DataFrame({"market": market, "price": limit, "volume": volume}))
    curves += [
        pd.DataFrame({"market": name, "price": limit, "volume": 2.0}, ledger.index)
        for name, limit in (("block.1", 1250.0), ("block.1.1", 1100.0))
    ]
    return pd.concat(curves).round(2).sort_index(kind="stable")
