"""Tanks and pits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from heatbid.data.series import HEAT_DEMAND
from heatbid.model.builder import ModelBuilder
from heatbid.plant.component import Buffer, Component, Flows
from heatbid.plant.level import carry_level, store_level
from heatbid.settings.plant import NETWORK, Plant
from heatbid.settings.stores import Storage
from heatbid.solver import cvx as cp
from heatbid.state import State


@dataclass(frozen=True, eq=False)
class HeatStorage(Component):
    name: str
    storage: Storage
    plant: Plant

    def add_to(self, model: ModelBuilder) -> Flows:
        """level = kept * previous level + h * (inflow - out) (1i)"""
        name, storage, plant = self.name, self.storage, self.plant
        level, before = store_level(model, name, storage)
        kept = (1 - storage.loss_per_hour) ** model.hours
        net_inflow = cp.multiply(1 / model.hours, level - cp.multiply(kept, before))
        top_up = None
        if storage.loss_per_hour and storage.minimum_mwh:
            # Where nothing can stop a tank cooling below its minimum, that heat counts as unmet.
            loss_mw = storage.minimum_mwh * (1 - kept) / model.hours
            top_up = model.last_resort(loss_mw, model.given(lambda at: at.unmet_heat_cost))
            model.outputs[f"top_up.{name}"] = top_up
            net_inflow = net_inflow - top_up
        self._flow_limits(model, net_inflow)

        has_rivals = len(plant.storages) > 2 or any(
            NETWORK in u.feeds for u in plant.units.values()
        )
        out = model.variable(0, model.value(HEAT_DEMAND), seldom_binds=not has_rivals)
        model.outputs[f"out.{name}"] = out
        return Flows(
            heat={name: -net_inflow - out, NETWORK: out},
            unmet_heat=top_up,
            buffer=self._buffer(model, (level, before), net_inflow),
        )

    def _buffer(
        self, model: ModelBuilder, levels: Sequence[cp.Expression], net_inflow: cp.Expression
    ) -> Buffer:
        """A tank that starts below its minimum has no heat to spare."""
        storage, is_low = self.storage, self.name in model.shape.below_minimum
        return Buffer(
            [model.total([])] if is_low else [level - storage.minimum_mwh for level in levels],
            [storage.capacity_mwh - level for level in levels],
            [] if storage.discharge_mw is None else [storage.discharge_mw + net_inflow],
            [] if storage.charge_mw is None else [storage.charge_mw - net_inflow],
        )

    def _flow_limits(self, model: ModelBuilder, net_inflow: cp.Expression) -> None:
        """-discharge_mw <= inflow - out <= charge_mw"""
        all_units_mw = sum(unit.capacity_mw for unit in self.plant.units.values())
        for sign, limit_mw in ((1, self.storage.charge_mw), (-1, self.storage.discharge_mw)):
            if limit_mw is not None:
                is_wide = limit_mw > all_units_mw / 2
                model.require("flow limits", sign * net_inflow <= limit_mw, seldom_binds=is_wide)

    def carry_out(self, row: dict[str, float], state: State, hours: float) -> None:
        carry_level(self.name, self.storage, row, state)
