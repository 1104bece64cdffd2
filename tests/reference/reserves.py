"""The audit of reserves: what was won, whether it was there, and what it was paid."""

import cvxpy as cp
import numpy as np

from tests.reference import physics
from tests.reference.books import TOLERANCE

DIRECTIONS = {
    "mfrr_up": (1,),
    "mfrr_down": (-1,),
    "afrr_up": (1,),
    "afrr_down": (-1,),
    "fcr": (1, -1),
}
ENERGY = {
    "mfrr_up": "up",
    "mfrr_down": "down",
    "afrr_up": "afrr_up_energy",
    "afrr_down": "afrr_down_energy",
}
RESPONSE_HOURS = {"mfrr": 15 / 60, "afrr": 5 / 60, "fcr": 0.5 / 60}


def markets_of(case):
    """Their names in the bids file, beyond day-ahead, up and down."""
    named = case.method.reserves
    return [*named, *(ENERGY[product] for product in named if product.startswith("afrr"))]


def check_bids(books, curves):
    """`curves` is by market. Returns the MW won, by ledger column."""
    won = {"afrr_up": books.real(0), "afrr_down": books.real(0)}
    local = books.times.tz_convert(books.market.timezone)
    for product in books.case.method.reserves:
        own, step = curves[product], books.market.reserve_step_mw
        held = won[f"reserve.{product}"] = own.read_at(books.real(f"{product}_capacity_price"))
        books.equal(f"{product} is its curve at the real price", books[f"reserve.{product}"], held)
        is_whole = np.abs(own.volume - step * np.round(own.volume / step)) <= 1e-6
        books.require(f"{product} is whole MW", is_whole & (own.volume >= 0), own.times)
        begins = (local.minute == 0) & (local.hour % (4 if product == "fcr" else 1) == 0)
        books.require(f"one {product} curve for each block", begins | own.repeats(len(local)))
        if product in ENERGY:
            offered = curves[ENERGY[product]].largest(len(local))
            books.within(f"{product} is bid as energy", offered, held)
            if product.startswith("afrr"):
                books.within(f"only held {product} is bid", offered, highest=held)
                won[product] = delivered_afrr(books, product, curves[ENERGY[product]])
    for column in ("afrr_up", "afrr_down") if books.case.method.reserves else ():
        books.equal(f"{column} is its share of the area's", books[column], won[column])
    for direction in (1, -1) if books.plant.reserve_limit_mw is not None else ():
        same_way = (p for p in books.case.method.reserves if direction in DIRECTIONS[p])
        offered = sum((curves[p].largest(len(local)) for p in same_way), books.real(0))
        books.within("reserve limit", offered, highest=books.plant.reserve_limit_mw)
    return won


def delivered_afrr(books, product, curves):
    activated, procured = books.real(f"{product}_activated"), books.real(f"{product}_procured")
    share = np.minimum(books.market.afrr_share_factor * activated / np.maximum(procured, 1e-12), 1)
    return np.minimum(curves.read_at(books.real(f"{product}_price")) * share, activated)


def shortfall_of(books, product):
    is_alone = len(books.case.method.reserves) == 1
    return books["reserve_shortfall" if is_alone else f"reserve_shortfall.{product}"]


def incomes_per_hour(books, won):
    if not (named := books.case.method.reserves):
        return {}
    capacity, energy = books.real(0), books.real(0)
    for product in named:
        lacking = books.market.reserve_shortfall_factor * shortfall_of(books, product)
        capacity += books.real(f"{product}_capacity_price") * (won[f"reserve.{product}"] - lacking)
        if product.startswith("afrr"):
            energy += DIRECTIONS[product][0] * books.real(f"{product}_price") * won[product]
    return {"capacity_income": capacity, "afrr_income": energy}


def check_readiness(books, won, export):
    """An LP looks for units and tanks that could deliver all that the ledger says was kept."""
    if not (named := books.case.method.reserves):
        return
    total = sum(shortfall_of(books, product) for product in named)
    books.equal("reserve_shortfall adds up", books["reserve_shortfall"], total)
    missing = {side: cp.Variable(len(books.times), nonneg=True) for side in (1, -1)}
    rules = []
    for side, slack in missing.items():
        kept = {}
        for product in (each for each in named if side in DIRECTIONS[each]):
            held, lacking = won[f"reserve.{product}"], shortfall_of(books, product)
            books.within(f"shortfall of {product}", lacking, 0, held)
            called = won.get(product.removeprefix("mfrr_"), 0)
            kept[product.partition("_")[0]] = np.maximum(held - called - lacking, 0)
        rules += delivery_rules(books, side, kept, slack)
        limit = books.plant.export_limit_mw if side > 0 else books.plant.import_limit_mw
        if limit is not None and kept:
            free = np.maximum(limit - side * export, 0)
            books.within("reserves fit the grid connection", sum(kept.values()), highest=free)
    cp.Problem(cp.Minimize(cp.sum(missing[1] + missing[-1])), rules).solve(cp.HIGHS)
    for side, name in ((1, "upward"), (-1, "downward")):
        books.equal(f"{name} reserves are there", missing[side].value, 0, 10 * TOLERANCE)


def delivery_rules(books, side, kept, slack):
    count, plant, rules = len(books.times), books.plant, []
    by_kind, lost, added = dict.fromkeys(kept, 0), 0, dict.fromkeys(plant.storages, 0)
    for name, unit in plant.units.items():
        kinds = [kind for kind in kept if kind in getattr(unit, "reserves", ())]
        if not kinds:
            continue
        makes_more = (unit.kind == "chp") == (side > 0)
        heat = {kind: cp.Variable(count, nonneg=True) for kind in kinds}
        running, switching = spare_heat(books, name, unit, makes_more)
        rules += [sum(heat.values()) <= switching]
        if following := [heat[kind] for kind in kinds if kind != "mfrr"]:
            rules += [sum(following) <= running]
        for kind in kinds:
            by_kind[kind] += heat[kind] / np.maximum(books.real(unit.heat_per_power), 1e-9)
            if unit.ramp_mw_per_hour:
                rules += [heat[kind] <= unit.ramp_mw_per_hour * RESPONSE_HOURS[kind]]
        if not makes_more:
            lost += sum(heat.values())
        elif plant.storages:
            tanks = [each for each in unit.feeds if each in plant.storages] or plant.storages
            into = {tank: cp.Variable(count, nonneg=True) for tank in tanks}
            rules += [sum(into.values()) == sum(heat.values())]
            added = {tank: flow + into.get(tank, 0) for tank, flow in added.items()}
    rules += [by_kind[kind] + slack >= kept[kind] for kind in kept]
    if hours := books.market.reserve_endurance_hours:
        spare = {name: spare_in_tank(books, name, hours) for name in plant.storages}
        rules += [cp.Constant(0) + lost <= sum(gives for gives, _ in spare.values())]
        rules += [cp.Constant(0) + added[name] <= takes for name, (_, takes) in spare.items()]
    return rules


def spare_heat(books, name, unit, makes_more):
    """How far its heat could move as it runs, and with a start or stop if it is quick."""
    heat, most = books[f"heat.{name}"], physics.most_heat(books, unit)
    on = books[f"on.{name}"] if f"on.{name}" in books.ledger else 1
    running = on * most - heat if makes_more else heat - on * unit.minimum_mw
    switching = (most >= unit.minimum_mw - 1e-7) * most - heat if makes_more else heat
    is_slow = max(unit.minimum_up_hours, unit.minimum_down_hours) > books.hours
    return np.maximum(running, 0), np.maximum(running if is_slow else switching, 0)


def spare_in_tank(books, name, hours):
    """The MW that it could give, and take, for so many hours."""
    tank, after = books.plant.storages[name], books[f"level.{name}"]
    before = np.r_[tank.initial_mwh, after[:-1]]
    inflow = (after - before * (1 - tank.loss_per_hour) ** books.hours) / books.hours
    gives = (np.minimum(before, after) - tank.minimum_mwh) / hours
    takes = (tank.capacity_mwh - np.maximum(before, after)) / hours
    if tank.discharge_mw is not None:
        gives = np.minimum(gives, tank.discharge_mw + inflow)
    if tank.charge_mw is not None:
        takes = np.minimum(takes, tank.charge_mw - inflow)
    return np.maximum(gives, 0), np.maximum(takes, 0)
