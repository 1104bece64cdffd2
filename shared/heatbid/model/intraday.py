"""The plant after day-ahead clearing: the model behind balancing bids and re-plans."""

from dataclasses import dataclass, replace
from functools import lru_cache

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.model.outlook import Outlook, Shape
from heatbid.model.plant import PlantModel
from heatbid.model.ranges import export_reach_mw, nameplate_export_mw
from heatbid.model.spread import spread
from heatbid.model.statement import CACHED_MODELS, Model, Statement
from heatbid.model.tie_break import tie_break
from heatbid.settings.plant import Plant
from heatbid.solver.program import Scenarios


@dataclass(frozen=True)
class Trading:
    """The terms of each period of a horizon. An array is one path, or a row per scenario."""

    day_ahead_price: Floats
    committed_mw: Floats
    """NaN where there is no commitment, and the plant trades freely at the day-ahead price."""
    up_price: Floats
    """The day-ahead price where that direction is idle; `down_price` likewise."""
    down_price: Floats
    beta: float
    up_share: Floats | None = None
    """How much of its room the plant may sell: 1 where that direction is needed, else 0."""
    down_share: Floats | None = None


@dataclass(frozen=True)
class Intraday:
    """A compiled model, and where its variables lie among the columns."""

    plant: Plant
    model: Model
    short: Ints
    long: Ints
    up: Ints
    down: Ints
    last_resorts: Ints
    first_switches: Ints

    def fill(self, outlook: Outlook, trading: Trading, count: int = 1) -> Scenarios:
        is_free = np.isnan(trading.committed_mw)
        committed = np.where(is_free, 0.0, trading.committed_mw)
        price, up_price, down_price = trading.day_ahead_price, trading.up_price, trading.down_price
        market = {
            "committed": committed,
            "short_price": np.where(is_free, price, up_price + spread(up_price, trading.beta)),
            "long_price": np.where(is_free, price, down_price - spread(down_price, trading.beta)),
            "reach": export_reach_mw(self.plant, outlook) + np.abs(committed),
        }
        if trading.up_share is not None and trading.down_share is not None:
            smallest, largest = nameplate_export_mw(self.plant, outlook)
            market |= {
                "up_price": up_price,
                "down_price": down_price,
                "up_limit": ~is_free * trading.up_share * np.maximum(largest - committed, 0),
                "down_limit": ~is_free * trading.down_share * np.maximum(committed - smallest, 0),
            }
        return self.model.fill(replace(outlook, market=market), count)


@lru_cache(maxsize=CACHED_MODELS)
def intraday_model(plant: Plant, shape: Shape, *, offers: bool, break_ties: bool) -> Intraday:
    """With `offers`, the plant may sell up- and down-regulation."""
    statement = Statement(shape)
    physics = PlantModel(statement, plant)

    def traded(name: str, limit: cp.Expression, cost_sign: int) -> cp.Variable:
        volume = statement.variable(0, limit)
        price = statement.market(f"{name}_price")
        statement.minimise(cost_sign * statement.hours @ cp.multiply(price, volume))
        return volume

    reach, position = statement.market("reach"), statement.market("committed")
    short, long = traded("short", reach, 1), traded("long", reach, -1)
    up, down = [], []
    if offers:
        up.append(traded("up", statement.market("up_limit"), -1))
        down.append(traded("down", statement.market("down_limit"), 1))
        position = position + up[0] - down[0]
    statement.require(position == physics.export + short - long)
    if break_ties:
        tie_break(statement, plant, physics)

    model = statement.compile()
    short_at, long_at, up_at, down_at, last_resorts = (
        model.columns_of(variables, statement.periods).ravel()
        for variables in ([short], [long], up, down, physics.last_resorts)
    )
    first_switches = model.columns_of(physics.switches.values(), 1).ravel()
    return Intraday(plant, model, short_at, long_at, up_at, down_at, last_resorts, first_switches)
