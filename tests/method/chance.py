"""Random plants and scenarios, with the zeros, ties and dead ends that break models."""

from datetime import timedelta

import numpy as np

from tests.method.cases import MIDNIGHT, plant_of
from tests.reference.scenarios import Scenarios

# The range of each column that a random plant may name.
PLANT_COLUMNS = {
    "wind_power": (0, 6),
    "roof_power": (0, 2),
    "solar_heat": (0, 7),
    "fuel": (-20, 800),
    "tariff": (0, 400),
    "efficiency": (1, 4),
    "in_service": (0, 1),
}


class Chance:
    def __init__(self, seed, further_keys=False, on_off=False):
        self.rng = np.random.default_rng(seed)
        self.further_keys, self.on_off = further_keys, on_off

    def number(self, lowest, highest):
        return round(float(self.rng.uniform(lowest, highest)), 2)

    def happens(self, probability=0.5):
        return bool(self.rng.random() < probability)

    def some_of(self, names, at_least=0):
        count = self.rng.integers(at_least, len(names) + 1)
        return [str(name) for name in self.rng.permutation(list(names))[:count]]

    def value(self, column):
        if self.further_keys and self.happens(0.4):
            return column
        return self.number(*PLANT_COLUMNS[column])

    def plant(self):
        storages = {name: self.tank() for name in self.some_of(["T1", "T2", "T3"])}
        generators = {c.upper(): self.generator(c) for c in self.some_of(list(PLANT_COLUMNS)[:2])}
        kinds = self.rng.choice(["chp", "boiler", "electric", "solar"], self.rng.integers(0, 7))
        units = {
            f"U{i}": self.unit(str(kind), storages, generators) for i, kind in enumerate(kinds)
        }
        unmet_cost = 100_000 if self.happens() else self.number(500, 5000)
        return plant_of(
            storages=storages,
            generators=generators,
            units=units,
            unmet_heat_cost_per_mwh=unmet_cost,
        )

    def tank(self):
        capacity = self.number(1, 30) * self.happens(0.9)
        minimum = self.number(0, capacity / 2) * self.happens()
        initial = float(self.rng.choice([minimum, capacity, self.number(minimum, capacity)]))
        tank = {"capacity_mwh": capacity, "minimum_mwh": minimum, "initial_mwh": initial}
        further = {
            "loss_per_hour": self.number(0, 0.1),
            "charge_mw": self.number(0, 4),
            "discharge_mw": self.number(0, 4),
        }
        return tank | {key: further[key] for key in self.some_of(further) if self.further_keys}

    def generator(self, column):
        curtailable = self.further_keys and self.happens()
        return {
            "capacity_mw": PLANT_COLUMNS[column][1],
            "column": column,
            "curtailable": curtailable,
        }

    def unit(self, kind, storages, generators):
        unit = {"kind": kind, "capacity_mw": self.number(1, 8) * self.happens(0.95)}
        unit["feeds"] = self.some_of([*storages, "network"], at_least=1)
        if kind in ("chp", "boiler"):
            unit["cost_per_mwh_heat"] = self.value("fuel")
        if kind in ("chp", "electric"):
            unit["heat_per_power"] = self.value("efficiency")
        if kind == "electric":
            unit["cost_per_mwh_power"] = self.value("tariff")
            unit["own_power_tariff"] = {g: self.value("tariff") for g in self.some_of(generators)}
        if kind == "solar":
            unit["column"] = "solar_heat"
        if self.further_keys and self.happens():
            unit["availability"] = self.value("in_service")
        if self.on_off and self.happens():
            limits = {
                "start_cost": self.number(0, 900),
                "minimum_mw": self.number(0, unit["capacity_mw"]),
                "minimum_up_hours": self.number(0, 6),
                "minimum_down_hours": self.number(0, 6),
            }
            unit |= {key: limits[key] for key in self.some_of(limits, at_least=1)}
        return unit

    def column(self, lowest, highest, shape):
        """Values that often sit at an end of their range."""
        margin = (highest - lowest) / 5
        return (
            self.rng.uniform(lowest - margin, highest + margin, shape)
            .clip(lowest, highest)
            .round(2)
        )

    def plant_columns(self, shape):
        return {name: self.column(*span, shape) for name, span in PLANT_COLUMNS.items()}

    def day_ahead_scenarios(self, period_minutes):
        """They begin late in a day, so that a few periods are bid and a few are not."""
        count, bid, later = (int(self.rng.integers(low, 7)) for low in (1, 1, 0))
        shape = (count, bid + later)
        columns = self.plant_columns(shape)
        columns["heat_demand"] = np.tile(self.column(0, 9, shape[1]), (count, 1))
        paths = self.rng.choice([-300, -4, 0, 6, 250, 251, 600, 2000.0], shape)
        columns["day_ahead_price"] = paths[self.rng.integers(0, count, count)]
        start = MIDNIGHT - bid * timedelta(minutes=period_minutes)
        return Scenarios(start, period_minutes, self.rng.dirichlet(np.ones(count)), columns)

    def balancing_scenarios(self, period_minutes):
        scenarios = self.day_ahead_scenarios(period_minutes)
        columns, shape = scenarios.columns, scenarios.shape
        for name in PLANT_COLUMNS:
            columns[name][:, 0] = columns[name][0, 0]
        price = columns["day_ahead_price"] = np.tile(columns["day_ahead_price"][0], (shape[0], 1))
        gap = self.rng.choice([-700, -90, -3, 0, 0, 3, 90, 700], shape)
        columns["up_price"], columns["down_price"] = price + gap.clip(0), price + gap.clip(max=0)
        committed = self.column(-9, 12, shape[1])
        committed[scenarios.periods_of_first_day("Europe/Copenhagen") :] = np.nan
        columns["committed"] = np.tile(committed, (shape[0], 1))
        return scenarios
