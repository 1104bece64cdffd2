"""What it takes to have reserves ready: headroom in units, heat and room in tanks, and the grid."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.reserves.product import Product
from heatbid.model.builder import ModelBuilder
from heatbid.plant.model import PlantModel
from heatbid.settings.plant import Plant
from heatbid.solver import cvx as cp

# Far above any plant's power or heat.
ANY_MW = 1e6


@dataclass(frozen=True)
class Provider:
    unit: str
    may_switch: bool
    """Whether it may start or stop to deliver."""
    ramp_mw: float | None
    """How far its heat can move within the response time."""


@dataclass(frozen=True)
class Pool:
    """The units that can deliver a product in one direction. Products may have the same pool."""

    direction: int
    providers: tuple[Provider, ...]

    @classmethod
    def of(cls, product: Product, direction: int, plant: Plant, period_hours: float) -> Self:
        providers = []
        for name, unit in plant.units.items():
            if product.qualification in unit.conversion.reserves:
                is_quick = unit.is_on_off and unit.is_quick_for(period_hours)
                ramp = unit.conversion.ramp_mw_per_hour
                ramp_mw = ramp and ramp * product.response_minutes / 60
                providers.append(Provider(name, is_quick and product.is_all_or_nothing, ramp_mw))
        return cls(direction, tuple(providers))


class Readiness:
    """Shares reserves out among a plant's units. Call `provide` for each, and then `require`."""

    def __init__(self, model: ModelBuilder, plant: PlantModel, endurance_hours: float) -> None:
        self._model, self._plant, self._endurance_hours = model, plant.plant, endurance_hours
        self._export = plant.export
        flows = plant.flows.items()
        self._headroom = {part.name: each.headroom for part, each in flows if each.headroom}
        self._buffers = {part.name: each.buffer for part, each in flows if each.buffer}
        self._shares: dict[tuple[str, int], list[tuple[Provider, cp.Variable]]] = defaultdict(list)

    def provide(self, pool: Pool, most_mw: cp.Expression | float) -> dict[str, cp.Variable]:
        """By unit, the MW that it keeps ready in the pool."""
        shares = {}
        for provider in pool.providers:
            share = shares[provider.unit] = self._model.variable(0, most_mw)
            self._shares[provider.unit, pool.direction].append((provider, share))
            if provider.ramp_mw is not None:
                self._model.require("ramp", self._heat(provider.unit, share) <= provider.ramp_mw)
        return shares

    def require(self) -> None:
        for direction in (UP, DOWN):
            ready = {
                name: self._model.total(share for _, share in shares)
                for (name, side), shares in self._shares.items()
                if side == direction
            }
            if not ready:
                continue
            self._unit_headroom(direction, ready)
            self._grid_connection(direction, self._model.total(ready.values()))
            if self._endurance_hours:
                sign = {name: self._plant.units[name].conversion.power_sign for name in ready}
                heat = {name: self._heat(name, ready_mw) for name, ready_mw in ready.items()}
                self._heat_in_tanks([mw for name, mw in heat.items() if sign[name] != direction])
                self._room_in_tanks({n: mw for n, mw in heat.items() if sign[n] == direction})

    def _unit_headroom(self, direction: int, ready: Mapping[str, cp.Expression]) -> None:
        """sum(shares) <= how far the unit could move, by a start or a stop only where allowed"""
        for name, total_mw in ready.items():
            headroom, shares = self._headroom[name], self._shares[name, direction]
            running = [share for provider, share in shares if not provider.may_switch]
            if running:
                limit_mw = headroom.running[direction]
                self._model.require("headroom", self._model.total(running) <= limit_mw)
            if len(running) < len(shares):
                self._model.require("headroom", total_mw <= headroom.switching[direction])

    def _grid_connection(self, direction: int, ready_mw: cp.Expression) -> None:
        """-import_limit_mw <= export when called <= export_limit_mw"""
        limit_mw = self._plant.export_limit_mw if direction == UP else self._plant.import_limit_mw
        if limit_mw is not None:
            allowed_mw = limit_mw + self._model.outputs["grid_excess"]
            self._model.require(
                "grid connection", direction * self._export + ready_mw <= allowed_mw
            )

    def _heat_in_tanks(self, lost_mw: Sequence[cp.Expression]) -> None:
        """endurance * heat that a call takes away <= level - minimum, before and after a step"""
        if lost_mw:
            limits = [each.can_give_mw(self._endurance_hours) for each in self._buffers.values()]
            self._within("heat for a call", self._model.total(lost_mw), limits)

    def _room_in_tanks(self, added_mw: Mapping[str, cp.Expression]) -> None:
        """endurance * the heat that a call adds <= capacity - level, in the tanks that it can reach

        Heat that can only go to the network takes the place of what the tanks give it.
        """
        model, tanks = self._model, frozenset(self._buffers)
        fed = {name: tanks.intersection(self._plant.units[name].feeds) for name in added_mw}
        if direct := [added_mw[name] for name in added_mw if not fed[name]]:
            given = model.total(model.outputs[f"out.{tank}"] for tank in self._buffers)
            model.require("room for a call", model.total(direct) <= given)
        reach = {name: own or tanks for name, own in fed.items()}
        for group in dict.fromkeys([*reach.values(), frozenset[str]().union(*reach.values())]):
            if within := [added_mw[name] for name in added_mw if reach[name] <= group]:
                buffers = (each for tank, each in self._buffers.items() if tank in group)
                limits = [each.can_take_mw(self._endurance_hours) for each in buffers]
                self._within("room for a call", model.total(within), limits)

    def _within(
        self, name: str, heat_mw: cp.Expression, tanks: Sequence[Sequence[cp.Expression]]
    ) -> None:
        """Each tank does a part, within all of its own limits. The first of them binds most."""
        model, parts = self._model, [heat_mw]
        if len(tanks) != 1:
            parts = [model.variable(0, ANY_MW) for _ in tanks]
            model.require(name, heat_mw == model.total(parts))
        for part, (first, *others) in zip(parts, tanks, strict=True):
            model.require(name, part <= first)
            model.require(name, *(part <= limit for limit in others), seldom_binds=True)

    def _heat(self, unit: str, power_mw: cp.Expression) -> cp.Expression:
        return cp.multiply(self._headroom[unit].heat_per_power, power_mw)
