"""The audit of what the plant did: heat, power, switching and what they cost."""

import numpy as np

from tests.reference.books import TOLERANCE


def check_heat(books):
    arriving = {target: books.real(0) for target in [*books.plant.storages, "network"]}
    for name, unit in books.plant.units.items():
        heat = books[f"heat.{name}"]
        books.within(f"limits of {name}", heat, 0, most_heat(books, unit))
        useful = heat - books.optional(f"dumped_heat.{name}")
        several = len(unit.feeds) > 1
        feeds = {to: books[f"feed.{name}.{to}"] if several else useful for to in unit.feeds}
        books.equal(f"feeds of {name} sum to its heat", sum(feeds.values()), useful)
        for target, flow in feeds.items():
            books.within(f"flow from {name} to {target}", flow, 0)
            arriving[target] += flow

    unmet = books["unmet_heat"].copy()
    for name, tank in books.plant.storages.items():
        check_tank(books, name, tank, arriving[name])
        arriving["network"] += books[f"out.{name}"]
        unmet -= books.optional(f"top_up.{name}")
    demand = books.real("heat_demand")
    books.equal("heat demand", books["heat_demand"], demand)
    books.within("unmet heat", unmet, 0)
    books.equal("heat balance", arriving["network"] + unmet, demand)


def check_tank(books, name, tank, inflow):
    level, out = books[f"level.{name}"], books[f"out.{name}"]
    top_up = books.optional(f"top_up.{name}")
    kept = (1 - tank.loss_per_hour) ** books.hours
    previous = np.r_[tank.initial_mwh, level[:-1]]
    books.within(f"outflow of {name}", out, 0)
    books.within(f"bounds of {name}", level, tank.minimum_mwh, tank.capacity_mwh, tolerance=0)
    books.equal(f"level of {name}", level, previous * kept + books.hours * (inflow - out + top_up))
    books.within(f"top-up of {name}", top_up * books.hours, 0, (1 - kept) * tank.minimum_mwh)
    if tank.charge_mw is not None:
        books.within(f"charge limit of {name}", inflow - out, highest=tank.charge_mw)
    if tank.discharge_mw is not None:
        books.within(f"discharge limit of {name}", out - inflow, highest=tank.discharge_mw)


def most_heat(books, unit):
    in_service = unit.capacity_mw * books.real(unit.availability)
    if unit.kind != "solar":
        return in_service
    if unit.column in books.series:
        return np.minimum(in_service, books.real(unit.column))
    collector = unit.collector
    above_air = collector.temperature_c - books.real("temperature")
    watts_per_m2 = collector.gain * books.real("radiation")
    watts_per_m2 -= collector.loss_linear * above_air + collector.loss_quadratic * above_air**2
    return np.clip(collector.area_m2 * watts_per_m2 / 1e6, 0, in_service)


def check_power(books, within_limits=True):
    """Returns the net export."""
    export = books.real(0)
    drawn = {name: books.real(0) for name in books.plant.generators}
    for name, unit in books.plant.units.items():
        if unit.kind == "chp":
            export += power_of(books, name, unit)
        if unit.kind == "electric":
            used, own = power_of(books, name, unit), own_power_of(books, name, unit)
            export -= used
            books.within(f"own power of {name}", books[f"own_power.{name}"], 0, used)
            books.equal(f"sources of {name}", books[f"own_power.{name}"], sum(own.values()))
            for generator, power in own.items():
                books.within(f"power from {generator} to {name}", power, 0)
                drawn[generator] += power
    for name, battery in books.plant.batteries.items():
        export += check_battery(books, name, battery)
    outputs = [books[f"power.{name}"] for name in books.plant.generators]
    others = {name: sum(outputs[at + 1 :]) for at, name in enumerate(books.plant.generators)}
    for name, generator in books.plant.generators.items():
        power, possible = books[f"power.{name}"], books.real(generator.column)
        least = 0 if generator.curtailable else possible
        if books.plant.export_limit_mw is not None:
            least = np.minimum(least, books.plant.export_limit_mw - export - others[name])
        books.within(f"output of {name}", power, least, possible)
        books.within(f"own use of {name}", drawn[name], highest=power)
        export += power
    plant, excess = books.plant, books.optional("grid_excess")
    if within_limits and plant.export_limit_mw is not None:
        books.within("export limit", export - excess, highest=plant.export_limit_mw)
    if within_limits and plant.import_limit_mw is not None:
        books.within("import limit", -export - excess, highest=plant.import_limit_mw)
    return export


def check_battery(books, name, battery):
    """Returns its export."""
    power, given, level = (books[f"{flow}.{name}"] for flow in ("power", "discharge", "level"))
    taken, one_way = given - power, np.sqrt(battery.efficiency)
    books.within(f"flows of {name}", np.minimum(taken, given), 0)
    books.within(f"power of {name}", taken + given, highest=battery.power_mw)
    books.within(f"bounds of {name}", level, battery.minimum_mwh, battery.capacity_mwh, tolerance=0)
    stored = books.hours * (taken * one_way - given / one_way)
    books.equal(f"level of {name}", level, np.r_[battery.initial_mwh, level[:-1]] + stored)
    return power


def power_of(books, name, unit):
    return per(books[f"heat.{name}"], books.real(unit.heat_per_power))


def per(heat, ratio):
    """An efficiency may be zero where there is no heat."""
    return heat / np.where(heat == 0, 1, ratio)


def own_power_of(books, name, unit):
    if len(unit.own_power_tariff) > 1:
        return {source: books[f"own_power.{name}.{source}"] for source in unit.own_power_tariff}
    return dict.fromkeys(unit.own_power_tariff, books[f"own_power.{name}"])


def check_switching(books):
    """Returns what the starts and the hours on cost."""
    start_cost, hourly_cost = books.real(0), books.real(0)
    for name, unit in books.plant.units.items():
        dumped = books.optional(f"dumped_heat.{name}")
        limits = (unit.minimum_mw, unit.minimum_up_hours, unit.minimum_down_hours)
        has_ramp = check_ramp(books, name, unit)
        if not any((*limits, unit.start_cost, unit.cost_per_hour_on)):
            books.within(f"heat dumped by {name}", dumped, 0, has_ramp * books[f"heat.{name}"])
            continue
        on = books[f"on.{name}"]
        books.require(f"{name} is on or off", np.isin(on, (0, 1)))
        lowest, highest = on * unit.minimum_mw, on * unit.capacity_mw
        books.within(f"minimum load of {name}", books[f"heat.{name}"], lowest, highest)
        books.within(f"heat dumped by {name}", dumped, 0, highest if has_ramp else lowest)
        check_minimum_times(books, name, unit, on)
        start_cost += (np.diff(on, prepend=unit.initially_on) > 0) * books.real(unit.start_cost)
        hourly_cost += books.hours * on * books.real(unit.cost_per_hour_on)
    books.equal("each start is paid once", books.optional("start_cost"), start_cost)
    return start_cost + hourly_cost


def check_ramp(books, name, unit):
    """Only an outage lowers the heat faster. Returns whether the unit has a ramp limit."""
    if getattr(unit, "ramp_mw_per_hour", None) is None:
        return False
    above = books[f"heat.{name}"] - unit.minimum_mw * books.optional(f"on.{name}")
    began_off = f"on.{name}" in books.ledger and not unit.initially_on
    before = np.r_[0 if began_off else above[0], above[:-1]]
    step, span = unit.ramp_mw_per_hour * books.hours, most_heat(books, unit) - unit.minimum_mw
    books.within(f"ramp of {name}", above, np.minimum(before, span) - step, before + step)
    return True


def check_minimum_times(books, name, unit, on):
    """Every spell that ended lasted long enough, save the first rest and those cut by outages."""
    switches = np.flatnonzero(np.diff(on, prepend=unit.initially_on))
    began, ended = switches[:-1], switches[1:]
    hours, was_on = (ended - began) * books.hours + 1e-9, on[began] > 0
    possible = most_heat(books, unit)[ended]
    outage = (possible < unit.minimum_mw) | (possible <= 0)
    ran_long_enough = ~was_on | outage | (hours >= unit.minimum_up_hours)
    rested_long_enough = was_on | (hours >= unit.minimum_down_hours)
    books.require(f"minimum up time of {name}", ran_long_enough, books.times[ended])
    books.require(f"minimum down time of {name}", rested_long_enough, books.times[ended])


def check_production_cost(books, start_cost):
    """Returns the production cost."""
    purchases = [
        (books[f"discharge.{name}"], battery.wear_cost_per_mwh)
        for name, battery in books.plant.batteries.items()
    ]
    for name, unit in books.plant.units.items():
        if unit.kind != "solar":
            purchases.append((books[f"heat.{name}"], books.real(unit.cost_per_mwh_heat)))
        if getattr(unit, "fuel", None):
            fuel = books.plant.fuels[unit.fuel]
            burnt = per(books[f"heat.{name}"], books.real(unit.efficiency))
            purchases.append((burnt, books.real(fuel.price_per_mwh)))
            tonnes = burnt * books.real(fuel.co2_tonnes_per_mwh)
            purchases.append((tonnes, books.real(fuel.co2_price_per_tonne)))
        if unit.kind == "electric":
            own = own_power_of(books, name, unit)
            grid = power_of(books, name, unit) - sum(own.values())
            purchases.append((grid, books.real(unit.cost_per_mwh_power)))
            purchases += [(own[g], books.real(cost)) for g, cost in unit.own_power_tariff.items()]
    cost = start_cost + books.hours * sum(amount * price for amount, price in purchases)
    rounding = TOLERANCE * (1 + sum(np.abs(price) for _, price in purchases))
    books.equal("production cost", books["production_cost"], cost, rounding)
    return cost
