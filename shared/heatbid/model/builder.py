"""A CVXPY model while it is being written down, and once it is compiled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import HEAT_DEMAND
from heatbid.model.inputs import ModelInputs, Shape
from heatbid.model.values import PlantValues
from heatbid.schema import Value
from heatbid.settings.plant import Plant
from heatbid.solver import cvx as cp
from heatbid.solver.program import Program, Scenarios

Source: TypeAlias = Callable[[ModelInputs], Floats | float]
_Placed: TypeAlias = tuple[slice, Source]
Term: TypeAlias = "cp.Expression | Floats | float"


class ModelBuilder:
    """Collects one scenario's variables, constraints and costs.

    Each parameter is declared along with its source in the `ModelInputs`, so a model is compiled
    once and solved for any number of them. With `only_for`, the numbers go in as constants instead,
    which compiles far faster for a long horizon that is solved once.
    """

    def __init__(self, shape: Shape, only_for: ModelInputs | None = None) -> None:
        self.shape = shape
        self.hours: Floats = np.array(shape.hours)
        self.steps = len(shape.hours)
        self.outputs: dict[str, cp.Expression] = {}
        """What a plan reports, by ledger column."""
        self.constraints: dict[str, list[cp.Constraint]] = defaultdict(list)
        """By the name of their family."""
        self.switches: dict[str, cp.Variable] = {}
        """By unit, the binary variables that say when it is on."""
        self.last_resorts: list[cp.Variable] = []
        """What keeps every model solvable, and no bid may count on."""
        self._only_for = only_for
        self._sources: dict[int, tuple[Source, int]] = {}
        self._of_the_market: set[int] = set()
        self._lazy: set[int] = set()
        self._slack: list[cp.Variable] = []
        self._costs: list[cp.Expression] = []

    def variable(
        self, lower: Term, upper: Term, size: int | None = None, *, seldom_binds: bool = False
    ) -> cp.Variable:
        """Every variable has both bounds, so the dual simplex method can start from any basis."""
        variable = cp.Variable(size or self.steps)
        self.require("bounds", variable >= lower, variable <= upper)
        if seldom_binds:
            self._slack.append(variable)
        return variable

    def last_resort(self, upper: Term, price: Term, size: int | None = None) -> cp.Variable:
        """A flow that plans pay `price` per MWh to avoid."""
        flow = self.variable(0, upper, size)
        self.last_resorts.append(flow)
        self.pay(price, flow)
        return flow

    def given(self, source: Source, size: int | None = None) -> cp.Expression:
        size = size or self.steps
        if self._only_for is not None:
            return cp.Constant(np.broadcast_to(source(self._only_for), size))
        parameter = cp.Parameter(size)
        self._sources[parameter.id] = source, size
        return parameter

    def value(self, value: Value) -> Term:
        """A number as it is, or a column as a parameter."""
        return self.given(lambda at: at.values[value]) if isinstance(value, str) else value

    def derived(self, plant: Plant, source: Callable[[PlantValues], Floats]) -> Term:
        """A constant where it follows from the plant's numbers alone, and else a parameter."""
        with suppress(KeyError):
            constant = source(PlantValues(plant, {HEAT_DEMAND: np.full(self.steps, np.nan)}))
            if not np.isnan(constant).any():
                return constant
        return self.given(lambda at: source(at.values))

    def market(self, name: str, size: int | None = None) -> cp.Expression:
        steps = size or self.steps
        parameter = self.given(lambda at: at.market[name][..., :steps], steps)
        self._of_the_market.add(parameter.id)
        return parameter

    def total(self, terms: Iterable[cp.Expression]) -> cp.Expression:
        first, *others = [*terms] or [cp.Constant(np.zeros(self.steps))]
        return sum(others, first)

    def require(self, name: str, *constraints: cp.Constraint, seldom_binds: bool = False) -> None:
        """`seldom_binds` is a hint to the solver, and changes no solution."""
        self.constraints[name] += constraints
        if seldom_binds:
            self._lazy.update(constraint.id for constraint in constraints)

    def minimise(self, cost: cp.Expression) -> None:
        self._costs.append(cp.sum(cost))

    def pay(self, price_per_mwh: Term, flow_mw: cp.Expression) -> None:
        self.minimise(self.hours[: flow_mw.size] @ cp.multiply(price_per_mwh, flow_mw))

    def compile(self) -> Model:
        stated = [each for family in self.constraints.values() for each in family]
        program = Program(
            cp.sum(self._costs),
            [constraint for constraint in stated if constraint.id not in self._lazy],
            [constraint for constraint in stated if constraint.id in self._lazy],
            self.outputs,
            self._slack,
        )
        sources: tuple[list[_Placed], list[_Placed]] = [], []
        for identity, (source, size) in self._sources.items():
            if place := program.place_of(identity, size):
                sources[identity in self._of_the_market].append((place, source))
        return Model(program, *sources, self.switches, self.last_resorts)


class Model:
    """Compiled, and ready to be filled with inputs of its shape."""

    def __init__(
        self,
        program: Program,
        plant_sources: list[_Placed],
        market_sources: list[_Placed],
        switches: dict[str, cp.Variable],
        last_resorts: list[cp.Variable],
    ) -> None:
        self.program = program
        self.switches = {name: program.columns(on) for name, on in switches.items()}
        self.binaries = self.columns_of(switches.values())
        self.last_resorts = self.columns_of(last_resorts)
        self._plant_sources, self._market_sources = plant_sources, market_sources

    def fill(self, inputs: ModelInputs, count: int = 1) -> Scenarios:
        """The plant's part is worked out once for inputs that differ only in their market."""
        if self not in inputs.memo:
            inputs.memo[self] = [(place, source(inputs)) for place, source in self._plant_sources]
        market = [(place, source(inputs)) for place, source in self._market_sources]
        return self.program.fill(inputs.memo[self] + market, count)

    def columns_of(self, variables: Iterable[cp.Variable]) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *map(self.program.columns, variables)])


def previous(series: cp.Expression, before: cp.Expression) -> cp.Expression:
    """`series` one step earlier, with `before` in its first place."""
    return before if series.size == 1 else cp.hstack([before, series[:-1]])
