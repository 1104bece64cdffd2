"""The program behind capacity curves: what to hold at each level of the capacity prices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.reserves.product import Product
from heatbid.markets.reserves.readiness import Pool, Readiness
from heatbid.model.builder import Model, ModelBuilder
from heatbid.model.inputs import ModelInputs, Shape
from heatbid.model.kept import kept
from heatbid.plant.components import export_reach_mw
from heatbid.plant.model import PlantModel
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.solver import cvx as cp
from heatbid.solver.engine import new_engine
from heatbid.solver.mip import PROOF_GAP, solve_mip
from heatbid.solver.presolve import presolved
from heatbid.solver.program import Scenarios
from heatbid.solver.stacking import stack

# A solver's lot that is short by this much counts as whole.
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Auction:
    product: Product
    blocks: tuple[int, ...]
    """For each step of the delivery day, the block that it lies in."""


@dataclass(frozen=True)
class CapacityProgram:
    """Scenarios lie level by level, equally many in each. Those of a level share their bids."""

    case: Case
    inputs: ModelInputs
    prices: Mapping[Auction, Floats]
    """Levels by blocks, in rising price."""
    energy_gains: Mapping[tuple[str, int, str], Floats]
    """By product, direction and unit: what a MW that is held adds to energy income in an hour."""
    period_hours: float

    def solve(self, first_level: int = 0, *, integer: bool = False) -> dict[Auction, Floats]:
        """The MW to offer, levels by blocks. Unless `integer`, switches and lots are relaxed.

        From `first_level`, each level above may only add to the one before, and each below only
        take away. So the top level holds all that is offered at once, and no MW is sold twice.
        """
        scenarios, lots, binaries = self._scenarios()
        engine, levels = new_engine(self.case.method.solver), len(next(iter(self.prices.values())))
        paths, offered = len(scenarios) // levels, np.zeros((levels, len(lots)))
        for level in (*range(first_level, levels), *reversed(range(first_level))):
            members = slice(level * paths, (level + 1) * paths)
            lp = stack(scenarios, members, np.ones(paths), np.zeros(paths, np.int64), lots)
            if level > first_level:
                lp.lower[lots] = offered[level - 1]
            elif level < first_level:
                lp.upper[lots] = offered[level + 1]
            solution = engine.solve(lp)
            if integer:
                solution = solve_mip(engine, lp, np.append(lots, binaries), PROOF_GAP, solution)
            offered[level] = np.minimum(solution[lots], np.floor(solution[lots] + _TOLERANCE))
        ends = np.cumsum([prices.shape[1] for prices in self.prices.values()])
        offered_mw = np.hsplit(self.case.market.reserve_step_mw * offered.round(), ends[:-1])
        return dict(zip(self.prices, offered_mw, strict=True))

    def _scenarios(self) -> tuple[Scenarios, Ints, Ints]:
        """With the columns of the lots that are offered, and those of the switches."""
        inputs, rules = self.inputs, self.case.market
        terms = _Terms(
            tuple(self.prices),
            rules.reserve_endurance_hours,
            rules.reserve_step_mw,
            self.period_hours,
            rules.fee_per_mwh,
        )
        model, lots = _compiled(self.case.plant, inputs.shape, terms)
        count = len(inputs.values[DAY_AHEAD_PRICE])
        market = {"reach": np.full(len(inputs.hours), export_reach_mw(inputs))}
        for auction, prices in self.prices.items():
            market[auction.product.name] = prices.repeat(count // len(prices), axis=0)
        market |= {_gain_name(*key): gain for key, gain in self.energy_gains.items()}
        scenarios = model.fill(replace(inputs, market=market), count)
        scenarios, moved_to = presolved(scenarios, np.append(lots, model.binaries))
        return scenarios, moved_to[lots], moved_to[model.binaries]


@dataclass(frozen=True)
class _Terms:
    auctions: tuple[Auction, ...]
    endurance_hours: float
    step_mw: float
    period_hours: float
    fee_per_mwh: float


@kept
def _compiled(plant: Plant, shape: Shape, terms: _Terms) -> tuple[Model, Ints]:
    """income = h * (day-ahead price * export + capacity price * held)"""
    model = ModelBuilder(shape)
    plant_model, reach = PlantModel(model, plant), model.market("reach")
    model.pay(-model.value(DAY_AHEAD_PRICE), plant_model.export)
    if terms.fee_per_mwh:
        traded = model.variable(0, reach)
        model.require("traded volume", traded >= plant_model.export, traded >= -plant_model.export)
        model.pay(terms.fee_per_mwh, traded)

    readiness, offers = Readiness(model, plant_model, terms.endurance_hours), []
    held: dict[int, list[cp.Expression]] = {}
    for auction in terms.auctions:
        product, count = auction.product, auction.blocks[-1] + 1
        in_block = np.zeros((model.steps, count))
        in_block[np.arange(len(auction.blocks)), auction.blocks] = 1.0
        offers.append(lots := model.variable(0, reach[0] / terms.step_mw, count))
        mwh_per_lot = terms.step_mw * model.hours @ in_block
        model.minimise(-cp.multiply(mwh_per_lot, model.market(product.name, count)) @ lots)
        held_mw, most_mw = terms.step_mw * in_block @ lots, cp.multiply(in_block.sum(axis=1), reach)
        for direction in product.directions:
            pool = Pool.of(product, direction, plant, terms.period_hours)
            shares = readiness.provide(pool, most_mw)
            model.require("reserves", model.total(shares.values()) == held_mw)
            held.setdefault(direction, []).append(held_mw)
            for unit, share in shares.items():
                model.pay(-model.market(_gain_name(product.name, direction, unit)), share)
    readiness.require()
    if plant.reserve_limit_mw is not None:
        for each in held.values():
            model.require("reserve limit", model.total(each) <= plant.reserve_limit_mw)
    model.outputs = {}
    compiled = model.compile()
    return compiled, compiled.columns_of(offers)


def _gain_name(product: str, direction: int, unit: str) -> str:
    return f"{product} {direction} {unit}"
