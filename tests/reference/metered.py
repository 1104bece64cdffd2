"""The audit of `as-metered`: the meters bind its ledger, in place of the plant's limits."""

import numpy as np

from tests.reference import physics


def check(books):
    """Returns the net export, what starts and hours on cost, and the volumes won."""
    check_heat(books)
    export = physics.check_power(books, within_limits=False)
    books.equal("all power is settled day-ahead", books["day_ahead"], export)
    won = dict.fromkeys(("up", "down", "afrr_up", "afrr_down"), books.real(0))
    return books["day_ahead"], check_switching(books), won | {"day_ahead": books["day_ahead"]}


def check_heat(books):
    demand, unaccounted = books.real("heat_demand"), books["unaccounted_heat"]
    books.equal("heat demand", books["heat_demand"], demand)
    books.equal("unmet heat", books["unmet_heat"], 0, tolerance=0)
    supplied = books.real(0)
    for name, unit in books.plant.units.items():
        meter = unit.metered_column
        heat = books.real(meter) if meter else physics.most_heat(books, unit)
        books.equal(f"meter of {name}", books[f"heat.{name}"], heat)
        supplied += heat
    for name, tank in books.plant.storages.items():
        level = books[f"level.{name}"]
        kept = np.r_[tank.initial_mwh, level[:-1]] * (1 - tank.loss_per_hour) ** books.hours
        supplied += (kept - level) / books.hours
        books.within(f"bounds of {name}", level, tank.minimum_mwh, tank.capacity_mwh, tolerance=0)
        limit = np.where(unaccounted > 0, tank.minimum_mwh, tank.capacity_mwh)
        books.equal(f"{name} takes up what it can", (level - limit) * (unaccounted != 0), 0)
    books.equal("heat balance", supplied + unaccounted, demand)


def check_switching(books):
    start_cost, hourly_cost = books.real(0), books.real(0)
    for name, unit in books.plant.on_off_units.items():
        on = 1.0 * (books[f"heat.{name}"] > 0.02 * unit.capacity_mw)
        books.equal(f"{name} is on while its meter runs", books[f"on.{name}"], on)
        start_cost += (np.diff(on, prepend=unit.initially_on) > 0) * books.real(unit.start_cost)
        hourly_cost += books.hours * on * books.real(unit.cost_per_hour_on)
    books.equal("each start is paid once", books.optional("start_cost"), start_cost)
    return start_cost + hourly_cost
