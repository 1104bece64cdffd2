"""The paper's day-ahead program (3a to 3c): a bid for each delivery step and price scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.markets.imbalance import Charges, Imbalance
from heatbid.model.builder import Model, ModelBuilder
from heatbid.model.inputs import ModelInputs, Shape
from heatbid.model.kept import kept
from heatbid.model.values import PlantValues
from heatbid.plant.components import export_reach_mw
from heatbid.plant.limits import scheduled_switching_cost
from heatbid.plant.model import PlantModel
from heatbid.settings.method import SolverName
from heatbid.settings.plant import Plant
from heatbid.solver import cvx as cp
from heatbid.solver.presolve import presolved
from heatbid.solver.two_stage import TwoStage

_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True)
class DayAheadBids:
    expected_cost: float
    prices: Floats
    """Distinct price paths by delivery steps."""
    volumes: Floats
    on: dict[str, Floats]
    """For each unit whose switching was decided, scenarios by steps."""


@dataclass(frozen=True)
class DayAhead:
    """`prices` has a row per scenario. Neighbours with the same prices are solved as a group."""

    inputs: ModelInputs
    prices: Floats
    probabilities: Floats
    delivery_steps: int
    charges: Charges
    blocks_mw: Floats | float = 0.0
    """What block orders win in each scenario and delivery step, beside the curves."""

    def solve(
        self, solver: SolverName, risk: float = 0.0, *, integer: bool = False
    ) -> DayAheadBids:
        """Equal prices bid the same (2c), and a higher price never bids less (2d).

        Unless it is `integer`, on/off units with no schedule are relaxed.
        """
        inputs, prices, delivery, charges = (
            self.inputs,
            self.prices,
            self.delivery_steps,
            self.charges,
        )
        in_balance, has_fee = charges.wind_surprise_mw is not None, charges.fee_per_mwh > 0
        model, bids = _compiled(inputs.values.plant, inputs.shape, delivery, in_balance, has_fee)
        reach = np.full(len(inputs.hours), export_reach_mw(inputs))
        market = charges.inputs(prices, prices, 2 * reach) | {
            "price": prices,
            "reach": reach,
            "blocks": np.zeros(delivery) + self.blocks_mw,
            "fee": np.full(len(inputs.hours), charges.fee_per_mwh),
        }
        scenarios = model.fill(inputs.with_market(market), len(prices))
        scenarios, moved_to = presolved(scenarios, np.append(bids, model.binaries))
        bids, bid_prices = moved_to[bids], prices[self.group_starts, :delivery]
        binaries = moved_to[model.binaries[: None if integer else 0]]
        solution = TwoStage(
            scenarios, self.probabilities, self.group_starts, bids, bid_prices, binaries
        ).solve(solver, risk)
        costs = scenarios.costs_at(solution) + scheduled_switching_cost(inputs)
        return DayAheadBids(
            float(self.probabilities @ costs),
            bid_prices,
            solution[np.ix_(self.group_starts, bids)],
            {name: solution[:, moved_to[columns]] for name, columns in model.switches.items()},
        )

    @cached_property
    def group_starts(self) -> Ints:
        """Where each group of scenarios with the same prices begins."""
        return np.flatnonzero(np.append(True, np.diff(self.prices, axis=0).any(axis=1)))

    @cached_property
    def group_sizes(self) -> Ints:
        return np.diff(self.group_starts, append=len(self.prices))

    def by_price_path(self) -> DayAhead:
        """One scenario for each group, with its mean wind and its least sun."""
        starts, values = self.group_starts, self.inputs.values
        weights = self.probabilities + _LEAST_WEIGHT
        shares = (weights / np.add.reduceat(weights, starts).repeat(self.group_sizes))[:, None]

        def stand_in(paths: Floats, name: str = "") -> Floats:
            if paths.ndim == 1:
                return paths
            if name in values.plant.solar_columns:
                # Spare sun can be turned away, but a schedule that counts on it can fall short.
                return np.minimum.reduceat(paths, starts)
            return np.add.reduceat(paths * shares, starts)

        columns = {name: stand_in(paths, name) for name, paths in values.columns.items()}
        charges, surprise = self.charges, self.charges.wind_surprise_mw
        return replace(
            self,
            inputs=replace(self.inputs, values=PlantValues(values.plant, columns)),
            prices=self.prices[starts],
            probabilities=np.add.reduceat(self.probabilities, starts),
            charges=charges
            if surprise is None
            else replace(charges, wind_surprise_mw=stand_in(surprise)),
        )


@kept
def _compiled(
    plant: Plant, shape: Shape, delivery: int, in_balance: bool, has_fee: bool
) -> tuple[Model, Ints]:
    """bid = export + short - long (2b), and income = h * price * bid (2a)

    Later days are bid again, so they sell what they export and need no imbalance.
    """
    model = ModelBuilder(shape)
    export = PlantModel(model, plant).export
    reach = model.market("reach")
    bid = model.variable(-reach[:delivery], reach[:delivery], delivery)
    imbalance = Imbalance(model, delivery, in_balance=in_balance)
    delivered = export[:delivery] + imbalance.net_short
    model.require("delivery", bid + model.market("blocks", delivery) == delivered)
    sold = cp.hstack([bid, export[delivery:]]) if delivery < model.steps else bid
    model.pay(-model.market("price"), sold)
    if has_fee:
        traded = model.variable(0, reach)
        model.require("traded volume", traded >= sold, traded >= -sold)
        model.pay(model.market("fee"), traded)
    compiled = model.compile()
    return compiled, compiled.columns_of([bid])
