"""The plant with its positions fixed: the model behind commitment, dispatch and balancing bids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.markets.imbalance import Charges, Imbalance
from heatbid.model.builder import Model, ModelBuilder
from heatbid.model.inputs import ModelInputs, Shape
from heatbid.model.kept import kept
from heatbid.plant.components import export_reach_mw, nameplate_export_mw
from heatbid.plant.model import PlantModel
from heatbid.plant.tie_break import tie_break
from heatbid.settings.plant import Plant
from heatbid.solver import cvx as cp
from heatbid.solver.program import Scenarios

LAST_RESORTS = "last_resorts"


@dataclass(frozen=True)
class Trading:
    """The terms of each step of a horizon. An array is one path, or a row per scenario."""

    day_ahead_price: Floats
    owed_mw: Floats
    """NaN where nothing is owed yet, and the plant trades freely at the day-ahead price."""
    up_price: Floats
    """The day-ahead price where that direction is idle; `down_price` likewise."""
    down_price: Floats
    charges: Charges
    up_share: Floats | None = None
    """How much of its room the plant may sell: 1 where that direction is needed, else 0."""
    down_share: Floats | None = None


@dataclass(frozen=True)
class RealTimeModel:
    """A compiled model, and where its variables lie among the columns."""

    model: Model
    short: Ints
    long: Ints
    up: Ints
    down: Ints
    forced_now: Ints

    @staticmethod
    def of(inputs: ModelInputs, trading: Trading, *, break_ties: bool) -> RealTimeModel:
        offers, in_balance = trading.up_share, trading.charges.wind_surprise_mw
        plant = inputs.values.plant
        return _compiled(
            plant, inputs.shape, offers is not None, in_balance is not None, break_ties
        )

    def fill(self, inputs: ModelInputs, trading: Trading, count: int = 1) -> Scenarios:
        is_free = np.isnan(trading.owed_mw)
        owed, price = np.where(is_free, 0.0, trading.owed_mw), trading.day_ahead_price
        up_price = np.where(is_free, price, trading.up_price)
        down_price = np.where(is_free, price, trading.down_price)
        reach = np.full(len(inputs.hours), export_reach_mw(inputs) + np.ceil(np.abs(owed).max()))
        market = {"owed": owed, **trading.charges.inputs(up_price, down_price, reach, is_free)}
        if trading.up_share is not None and trading.down_share is not None:
            smallest, largest = nameplate_export_mw(inputs)
            market |= {
                "up_price": up_price - trading.charges.fee_per_mwh,
                "down_price": down_price + trading.charges.fee_per_mwh,
                "up_limit": ~is_free * trading.up_share * np.maximum(largest - owed, 0),
                "down_limit": ~is_free * trading.down_share * np.maximum(owed - smallest, 0),
            }
        return self.model.fill(inputs.with_market(market), count)


@kept
def _compiled(
    plant: Plant, shape: Shape, offers: bool, in_balance: bool, break_ties: bool
) -> RealTimeModel:
    """owed + up - down = export + short - long (4b), with `up` and `down` only under `offers`"""
    model = ModelBuilder(shape)
    export = PlantModel(model, plant).export
    imbalance = Imbalance(model, model.steps, in_balance=in_balance)
    up, down = ([_regulation(model, *side)] if offers else [] for side in (("up", 1), ("down", -1)))
    position = model.market("owed") + model.total(up) - model.total(down)
    model.require("delivery", position == export + imbalance.net_short)
    model.outputs[LAST_RESORTS] = model.total(model.last_resorts)
    if break_ties:
        tie_break(model, plant)
    compiled = model.compile()
    variables = [imbalance.short], [imbalance.long], up, down
    forced_now = compiled.columns_of(imbalance.forced)[:: model.steps]
    short, long, ups, downs = map(compiled.columns_of, variables)
    return RealTimeModel(compiled, short, long, ups, downs, forced_now)


def _regulation(model: ModelBuilder, name: str, sign: int) -> cp.Variable:
    """income = h * (up_price * up - down_price * down) (4a)"""
    volume = model.variable(0, model.market(f"{name}_limit"))
    model.pay(-sign * model.market(f"{name}_price"), volume)
    return volume
