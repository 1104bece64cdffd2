"""The program behind capacity curves: what to hold at each level of the capacity prices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.reserves.product import Product
from heatbid.markets.reserves.readiness import Pool, Readiness
from heatbid.model.builder import CACHED_MODELS, Model, ModelBuilder
from heatbid.model.inputs import ModelInputs, Shape
from heatbid.plant.components import export_reach_mw
from heatbid.plant.model import PlantModel
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.solver.presolve import presolved
from heatbid.solver.two_stage import TwoStage


@dataclass(frozen=True)
class Auction:
    product: Product
    blocks: tuple[int, ...]
    """For each step of the delivery day, the block that it lies in."""


@dataclass(frozen=True)
class CapacityProgram:
    """Scenarios lie level by level, the same number in each. Those of a level share their bids.

    No product is offered less at a higher price, so a level at which all prices are at their
    highest holds everything that is offered, and no MW can be sold twice.
    """

    case: Case
    inputs: ModelInputs
    probabilities: Floats
    prices: Mapping[Auction, Floats]
    """Levels by blocks."""
    energy_gains: Mapping[tuple[str, int, str], Floats]
    """By product, direction and unit: what a MW that is held adds to energy income in an hour."""
    period_hours: float

    def solve(self, *, integer: bool = False) -> dict[Auction, Floats]:
        """The MW to offer, levels by blocks. Unless `integer`, switches and lots are relaxed."""
        case, inputs, rules = self.case, self.inputs, self.case.market
        terms = _Terms(
            tuple(self.prices),
            rules.reserve_endurance_hours,
            rules.reserve_step_mw,
            self.period_hours,
            rules.fee_per_mwh,
        )
        model, lots = _compiled(case.plant, inputs.shape, terms)
        bid_prices, count = np.hstack(list(self.prices.values())), len(self.probabilities)
        steps, per_level = len(inputs.hours), count // len(bid_prices)
        market = {"reach": np.full(steps, export_reach_mw(inputs))}
        for auction, prices in self.prices.items():
            market[auction.product.name] = prices.repeat(per_level, axis=0)
        market |= {_gain_name(*key): gain for key, gain in self.energy_gains.items()}
        scenarios = model.fill(replace(inputs, market=market), count)
        scenarios, moved_to = presolved(scenarios, np.append(lots, model.binaries))
        integers = moved_to[np.append(lots, model.binaries)[: None if integer else 0]]
        starts = np.arange(0, count, per_level)
        solution = TwoStage(
            scenarios, self.probabilities, starts, moved_to[lots], bid_prices, integers
        ).solve(case.method.solver)
        offered_mw = rules.reserve_step_mw * solution[np.ix_(starts, moved_to[lots])]
        ends = np.cumsum([prices.shape[1] for prices in self.prices.values()])
        return dict(zip(self.prices, np.hsplit(offered_mw, ends[:-1]), strict=True))


@dataclass(frozen=True)
class _Terms:
    auctions: tuple[Auction, ...]
    endurance_hours: float
    step_mw: float
    period_hours: float
    fee_per_mwh: float


@lru_cache(maxsize=CACHED_MODELS)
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
