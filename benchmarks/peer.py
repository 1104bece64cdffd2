"""The same plant in PyPSA, on a known future."""

import logging
import math
import warnings

import numpy as np
import pandas as pd
import pypsa

from heatbid.settings.plant import Plant
from tests.reference.scenarios import Scenarios

UNLIMITED_MW = 1e4
SOLVER = {"solver_name": "highs", "log_to_console": False, "include_objective_constant": False}


class Peer:
    """Each unit is a link whose flow is its heat, drawn from a bus where fuel is free."""

    def __init__(self, plant: Plant, future: Scenarios) -> None:
        for name in ("pypsa", "linopy"):
            logging.getLogger(name).setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa")
        self.plant, self.future = plant, future
        self.network = network = pypsa.Network()
        network.set_snapshots(range(future.shape[1]))
        network.snapshot_weightings *= future.hours

        network.add("Bus", ["fuel", "power", "network"])
        network.add("Load", "demand", bus="network", p_set=self._path("heat_demand"))
        self._source("fuel", "fuel", 0)
        self._source("unmet", "network", plant.unmet_heat_cost_per_mwh)
        self._source("market", "power", "day_ahead_price", p_min_pu=-1)
        for name, generator in plant.generators.items():
            self._generator(name, generator)
        for name, tank in plant.storages.items():
            self._tank(name, tank)
        for name, unit in plant.units.items():
            self._unit(name, unit)
        for name, battery in plant.batteries.items():
            self._battery(name, battery)

    def optimum(self) -> float:
        """The least cost at which no tank ends below its start."""
        for name, tank in self.plant.storages.items():
            lowest = self._path(tank.minimum_mwh)
            lowest.iloc[-1] = tank.initial_mwh
            self.network.stores_t.e_min_pu[name] = lowest / tank.capacity_mwh
        _, condition = self.network.optimize(**SOLVER, solver_options={"mip_rel_gap": 1e-9})
        if condition != "optimal":
            raise RuntimeError(f"PyPSA's model is {condition}")
        return float(self.network.objective)

    def rolling_cost(self, window: int, step: int) -> float:
        """The cost of what is carried out when each window is planned with a free end."""
        network = self.network
        network.optimize.optimize_with_rolling_horizon(
            horizon=window, overlap=window - step, **SOLVER
        )
        flows = {"Generator": network.generators_t.p, "Link": network.links_t.p0}
        per_hour = (
            flow * network.get_switchable_as_dense(kind, "marginal_cost")
            for kind, flow in flows.items()
        )
        return self.future.hours * sum(costs.sum().sum() for costs in per_hour)

    def _path(self, number_or_column):
        return pd.Series(self.future.value(number_or_column)[0], self.network.snapshots, copy=True)

    def _value(self, number_or_column):
        is_column = isinstance(number_or_column, str)
        return self._path(number_or_column) if is_column else number_or_column

    def _source(self, name, bus, cost, **keys):
        keys |= {"bus": bus, "p_nom": UNLIMITED_MW, "marginal_cost": self._value(cost)}
        self.network.add("Generator", name, **keys)

    def _pipe(self, start, end, cost=0, **keys):
        keys = {"p_nom": UNLIMITED_MW, "marginal_cost": self._value(cost)} | keys
        self.network.add("Link", f"{start} to {end}", bus0=start, bus1=end, **keys)

    def _bus(self, name):
        self.network.add("Bus", name)
        return name

    def _generator(self, name, generator):
        possible = self._path(generator.column)
        least = 0 if generator.curtailable else possible
        bus = self._bus(name)
        self.network.add("Generator", name, bus=bus, p_nom=1, p_max_pu=possible, p_min_pu=least)
        self._pipe(name, "power")

    def _tank(self, name, tank):
        bus = self._bus(name)
        self._pipe(name, "network")
        if (tank.charge_mw, tank.discharge_mw) != (None, None):
            bus = self._bus(f"{name} inside")
            most_in, most_out = (
                UNLIMITED_MW if limit is None else limit
                for limit in (tank.charge_mw, tank.discharge_mw)
            )
            self._pipe(name, bus, p_nom=1, p_max_pu=most_in, p_min_pu=-most_out)
        self.network.add(
            "Store",
            name,
            bus=bus,
            e_nom=tank.capacity_mwh,
            e_min_pu=tank.minimum_mwh / tank.capacity_mwh,
            # PyPSA spares the initial content the first period's loss.
            e_initial=tank.initial_mwh * (1 - tank.loss_per_hour) ** self.future.hours,
            standing_loss=tank.loss_per_hour,
        )

    def _battery(self, name, battery):
        self.network.add(
            "StorageUnit",
            name,
            bus="power",
            p_nom=battery.power_mw,
            max_hours=battery.capacity_mwh / battery.power_mw,
            state_of_charge_initial=battery.initial_mwh,
            efficiency_store=math.sqrt(battery.efficiency),
            efficiency_dispatch=math.sqrt(battery.efficiency),
            marginal_cost=battery.wear_cost_per_mwh,
        )

    def _unit(self, name, unit):
        keys = {"bus1": unit.feeds[0], "p_max_pu": self._value(unit.availability)}
        if len(unit.feeds) > 1:
            keys["bus1"] = self._bus(f"{name} heat")
            for target in unit.feeds:
                self._pipe(keys["bus1"], target)
        if unit.kind in ("chp", "boiler"):
            keys["marginal_cost"] = self._value(unit.cost_per_mwh_heat)
        if unit.kind == "chp":
            keys |= {"bus2": "power", "efficiency2": 1 / self._value(unit.heat_per_power)}
        if unit.kind == "electric":
            socket = self._bus(f"{name} power")
            keys |= {"bus2": socket, "efficiency2": -1 / self._value(unit.heat_per_power)}
            for source, tariff in (
                {"power": unit.cost_per_mwh_power} | unit.own_power_tariff
            ).items():
                self._pipe(source, socket, tariff)
        if unit.kind == "solar":
            keys["p_max_pu"] = np.minimum(
                self._path(unit.column) / unit.capacity_mw, keys["p_max_pu"]
            )
        if unit.is_on_off:
            keys |= self._switching(unit)
        self.network.add("Link", name, bus0="fuel", p_nom=unit.capacity_mw, **keys)

    def _switching(self, unit):
        up, down = (
            math.ceil(hours / self.future.hours)
            for hours in (unit.minimum_up_hours, unit.minimum_down_hours)
        )
        return {
            "committable": True,
            "p_min_pu": unit.minimum_mw / unit.capacity_mw,
            "start_up_cost": unit.start_cost,
            "min_up_time": up,
            "min_down_time": down,
            "up_time_before": 0,
            "down_time_before": down,
        }
