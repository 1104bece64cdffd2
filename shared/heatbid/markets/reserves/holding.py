"""The terms that capacity which has been sold adds to every later plan."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from heatbid.markets.imbalance import forced_penalty
from heatbid.markets.reserves.product import SHORTFALL, Product
from heatbid.markets.reserves.readiness import Pool, Readiness
from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.plant.model import PlantModel
from heatbid.solver import cvx as cp

# A plan would sooner run an imbalance than give up a reserve.
_SHORTFALL_IN_IMBALANCES = 2
_LONGEST_DAY_HOURS = 25
_SHORTEST_ENDURANCE_HOURS = 0.25


@dataclass(frozen=True)
class Holding:
    """what the units keep ready + shortfall = what is held"""

    products: tuple[Product, ...]
    endurance_hours: float
    period_hours: float

    def __call__(self, model: ModelBuilder, plant: PlantModel) -> None:
        held: dict[Pool, list[cp.Expression]] = defaultdict(list)
        lacking: dict[Pool, list[cp.Expression]] = defaultdict(list)
        shortfalls = {}
        for product in self.products:
            held_mw = model.market(product.won_column)
            price = model.given(_shortfall_penalty) + model.market(product.name)
            shortfall = shortfalls[product.shortfall_column] = model.last_resort(held_mw, price)
            for direction in product.directions:
                pool = Pool.of(product, direction, plant.plant, self.period_hours)
                held[pool].append(held_mw)
                lacking[pool].append(shortfall)

        readiness = Readiness(model, plant, self.endurance_hours)
        for pool in held:
            total_mw = model.total(held[pool])
            shares = readiness.provide(pool, total_mw).values()
            model.require("reserves", model.total([*shares, *lacking[pool]]) == total_mw)
        readiness.require()
        self._heat_first(model)
        model.outputs[SHORTFALL] = model.total(shortfalls.values())
        if len(shortfalls) > 1:
            model.outputs |= shortfalls

    def _heat_first(self, model: ModelBuilder) -> None:
        """A MWh that is left in a tank, or kept out of it, can back a reserve for a whole day."""
        if not self.endurance_hours:
            return
        backed_mwh = _LONGEST_DAY_HOURS / max(self.endurance_hours, _SHORTEST_ENDURANCE_HOURS)
        unmet = model.given(lambda at: backed_mwh * _shortfall_penalty(at))
        dumped = model.given(
            lambda at: backed_mwh * _shortfall_penalty(at) * at.penalties.dumped_heat_share
        )
        model.pay(unmet, model.outputs["unmet_heat"])
        for name, flow in model.outputs.items():
            if name.startswith("dumped_heat."):
                model.pay(dumped, flow)


def _shortfall_penalty(inputs: ModelInputs) -> float:
    return _SHORTFALL_IN_IMBALANCES * max(forced_penalty(inputs, sign) for sign in (1, -1))
