"""The balances that join a plant's components. Numbers in brackets are the paper's equations."""

from __future__ import annotations

from heatbid.data.series import HEAT_DEMAND
from heatbid.model.builder import ModelBuilder
from heatbid.plant.components import components_of
from heatbid.settings.plant import NETWORK, Plant
from heatbid.solver import cvx as cp

# Far above any plant's connection.
_ANY_POWER_MW = 1e6


class PlantModel:
    """Adds a plant to a model. Flows are MW in each step, and levels MWh at a step's end."""

    def __init__(self, model: ModelBuilder, plant: Plant) -> None:
        self._model = model
        self.plant = plant
        self.flows = {component: component.add_to(model) for component in components_of(plant)}
        parts = self.flows.values()
        self.export = model.total(part.export for part in parts if part.export is not None)
        model.outputs["export"] = self.export
        self._storage_balances()
        self._network_balance()
        self._own_power()
        self._grid_connection()

        rates = (part.cost_per_hour for part in parts if part.cost_per_hour is not None)
        model.outputs["production_cost"] = cost = cp.multiply(model.hours, model.total(rates))
        model.minimise(cost)
        for obligation in model.shape.obligations:
            obligation(model, self)

    def _storage_balances(self) -> None:
        """What units feed to a storage is what it stores or passes on (1i)."""
        for name in self.plant.storages:
            self._model.require("storage balance", self._heat_at(name) == 0)

    def _network_balance(self) -> None:
        """heat from units + heat from storages + unmet = demand (1k)"""
        model, demand = self._model, self._model.value(HEAT_DEMAND)
        unmet = model.last_resort(demand, model.given(lambda at: at.unmet_heat_cost))
        model.require("network balance", self._heat_at(NETWORK) + unmet == demand)
        others = (part.unmet_heat for part in self.flows.values() if part.unmet_heat is not None)
        model.outputs["unmet_heat"] = model.total([unmet, *others])

    def _own_power(self) -> None:
        """What units draw from a generator is at most its output (1l)."""
        for name in self.plant.generators:
            terms = [part.own_power[name] for part in self.flows.values() if name in part.own_power]
            if len(terms) > 1:
                self._model.require("own power", self._model.total(terms) >= 0)

    def _grid_connection(self) -> None:
        """-import_limit_mw <= export <= export_limit_mw

        Only a unit that is locked on can pass them, and the ledger then shows by how much.
        """
        model, plant = self._model, self.plant
        limits = {1: plant.export_limit_mw, -1: plant.import_limit_mw}
        if any(limit_mw is not None for limit_mw in limits.values()):
            price = model.given(lambda at: 100 * at.unmet_heat_cost)
            excess = model.outputs["grid_excess"] = model.last_resort(_ANY_POWER_MW, price)
            for sign, limit_mw in limits.items():
                if limit_mw is not None:
                    model.require("grid connection", sign * self.export <= limit_mw + excess)

    def _heat_at(self, place: str) -> cp.Expression:
        return self._model.total(p.heat[place] for p in self.flows.values() if place in p.heat)
