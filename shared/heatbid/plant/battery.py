"""Batteries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.plant.component import Component, Flows, Span
from heatbid.plant.level import carry_level, store_level
from heatbid.settings.stores import Battery
from heatbid.solver import cvx as cp
from heatbid.state import State


@dataclass(frozen=True, eq=False)
class PowerStorage(Component):
    name: str
    battery: Battery

    def add_to(self, model: ModelBuilder) -> Flows:
        """level = previous level + h * (charge * e - discharge / e), with e * e = efficiency

        It may do both within a step, one after the other, so the two share its power.
        """
        name, battery, one_way = self.name, self.battery, sqrt(self.battery.efficiency)
        charge, discharge = (model.variable(0, battery.power_mw) for _ in range(2))
        level, before = store_level(model, name, battery)
        stored = cp.multiply(model.hours, one_way * charge - discharge / one_way)
        model.require("battery balance", level == before + stored)
        model.require("battery power", charge + discharge <= battery.power_mw)
        model.outputs |= {f"power.{name}": discharge - charge, f"discharge.{name}": discharge}
        return Flows(export=discharge - charge, cost_per_hour=battery.wear_cost_per_mwh * discharge)

    def nameplate_mw(self, inputs: ModelInputs) -> tuple[float, float]:
        return -self.battery.power_mw, self.battery.power_mw

    def exports_mw(self, inputs: ModelInputs) -> Sequence[Span]:
        most = inputs.values[self.battery.power_mw]
        return [(-most, most)]

    def carry_out(self, row: dict[str, float], state: State, hours: float) -> None:
        carry_level(self.name, self.battery, row, state)
