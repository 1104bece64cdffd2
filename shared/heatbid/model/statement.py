"""A CVXPY model while it is being written down."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.model.outlook import Outlook, Shape
from heatbid.schema import Value
from heatbid.solver.program import Program, Scenarios

# A compiled model is a few hundred kilobytes, and a worker may serve many plants in turn.
CACHED_MODELS = 256

Source: TypeAlias = Callable[[Outlook], Floats]
Term: TypeAlias = cp.Expression | Floats | float


class Statement:
    """Collects one scenario's variables, constraints and costs.

    Each parameter is declared along with its source in an `Outlook`, so a model is compiled once
    and solved for any number of them. With `only_for`, the numbers go in as constants instead,
    which compiles far faster for a long horizon that is solved once.
    """

    def __init__(self, shape: Shape, only_for: Outlook | None = None) -> None:
        self.shape = shape
        self.hours: Floats = np.array(shape.hours)
        self.periods = len(shape.hours)
        self.outputs: dict[str, cp.Expression] = {}
        self._only_for = only_for
        self._sources: dict[int, Source] = {}
        self._constraints: list[cp.Constraint] = []
        self._lazy_constraints: list[cp.Constraint] = []
        self._costs: list[cp.Expression] = []

    def variable(self, lower: Term, upper: Term, size: int | None = None) -> cp.Variable:
        """Every variable is boxed, which lets the dual simplex method start from any basis."""
        variable = cp.Variable(size or self.periods)
        self.require(variable >= lower, variable <= upper)
        return variable

    def given(self, source: Source, size: int | None = None) -> cp.Expression:
        if self._only_for is not None:
            return cp.Constant(source(self._only_for))
        parameter = cp.Parameter(size or self.periods)
        self._sources[parameter.id] = source
        return parameter

    def value(self, value: Value) -> Term:
        """A number as it is, or a column as a parameter."""
        return self.given(lambda at: at.columns[value]) if isinstance(value, str) else value

    def market(self, name: str, size: int | None = None) -> cp.Expression:
        return self.given(lambda at: at.market[name][..., : size or self.periods], size)

    def total(self, terms: list[cp.Expression]) -> cp.Expression:
        return sum(terms[1:], terms[0]) if terms else cp.Constant(np.zeros(self.periods))

    def require(self, *constraints: cp.Constraint, seldom_binds: bool = False) -> None:
        (self._lazy_constraints if seldom_binds else self._constraints).extend(constraints)

    def minimise(self, cost: cp.Expression) -> None:
        self._costs.append(cp.sum(cost))

    def compile(self) -> "Model":
        objective = cp.sum(self._costs)
        program = Program(objective, self._constraints, self._lazy_constraints, self.outputs)
        return Model(program, self._sources)


class Model:
    """A compiled statement."""

    def __init__(self, program: Program, sources: dict[int, Source]) -> None:
        self.program = program
        self._sources = sources

    def fill(self, outlook: Outlook, count: int = 1) -> Scenarios:
        values = {identity: source(outlook) for identity, source in self._sources.items()}
        return self.program.fill(values, count)

    def columns_of(self, variables: Iterable[cp.Variable], periods: int) -> Ints:
        """Variables by their first periods."""
        columns = [self.program.columns(variable)[:periods] for variable in variables]
        return np.array(columns, np.int64).reshape(-1, periods)


def previous(series: cp.Expression, before: cp.Expression) -> cp.Expression:
    """`series` one period earlier, with `before` in its first place."""
    return before if series.size == 1 else cp.hstack([before, series[:-1]])
