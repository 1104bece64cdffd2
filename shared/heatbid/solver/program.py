"""A CVXPY model of one scenario, compiled once and then filled with numbers at array speed.

CVXPY reduces a parametrised problem to a tensor that maps parameter values to costs, matrix
entries and right-hand sides. Applying that tensor ourselves, to all scenarios at once, skips the
per-solve work that would otherwise cost more than the solve.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.errors import SolveError
from heatbid.solver.lp import Lp, Matrix, Rows
from heatbid.solver.tensor import Affine, AffineRows


@dataclass(frozen=True)
class Scenarios:
    """One LP per scenario, all of one pattern. Arrays of values have a row per scenario."""

    cost: Floats
    constant_cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    lazy_rows: Rows
    parameters: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def single(self) -> Lp:
        """The first scenario's LP."""
        rows, lazy_rows = _first(self.rows), _first(self.lazy_rows)
        return Lp(self.cost[0], self.lower[0], self.upper[0], rows, lazy_rows)

    def costs_at(self, solution: Floats) -> Floats:
        return np.asarray((self.cost * solution).sum(axis=1) + self.constant_cost)


class Program:
    """`lazy` constraints seldom bind, so they are checked first and added only if broken.

    `outputs` are expressions to read off a solution, by name.
    """

    def __init__(
        self,
        objective: cp.Expression,
        constraints: Sequence[cp.Constraint],
        lazy: Sequence[cp.Constraint],
        outputs: Mapping[str, cp.Expression],
    ) -> None:
        # Outputs ride through the compiler as constraints, and are taken out again below.
        markers = {name: expression >= 0 for name, expression in outputs.items()}
        problem = cp.Problem(cp.Minimize(objective), [*constraints, *lazy, *markers.values()])
        compiled = problem.get_problem_data(cp.HIGHS, enforce_dpp=True)[0]["param_prob"]
        self.size: int = compiled.x.size
        self._first_column: dict[int, int] = compiled.var_id_to_col
        self._first_parameter: dict[int, int] = compiled.param_id_to_col
        self._parameter_count: int = compiled.total_param_size + 1
        self._objective = Affine(compiled.q)

        sizes = [constraint.size for constraint in compiled.constraints]
        owner = np.repeat([constraint.id for constraint in compiled.constraints], sizes)
        is_equality = np.repeat([isinstance(c, cp.Zero) for c in compiled.constraints], sizes)
        everything = AffineRows.from_tensor(compiled.A, self.size, is_equality)

        def rows_of(chosen: Iterable[cp.Constraint]) -> Bools:
            return np.isin(owner, [constraint.id for constraint in chosen])

        is_output, is_lazy = rows_of(markers.values()), rows_of(lazy)
        # A row on one variable is a bound, which the simplex method handles for nothing.
        is_bound = everything.on_one_variable() & ~is_output
        self._lower = _Bounds(self.size, everything.part(is_bound), side=-1)
        self._upper = _Bounds(self.size, everything.part(is_bound), side=1)
        self._rows = everything.part(~(is_output | is_bound | is_lazy))
        self._lazy_rows = everything.part(is_lazy & ~is_bound)
        self._outputs = everything.part(is_output)
        self._output_rows = {name: rows_of([each])[is_output] for name, each in markers.items()}

    def columns(self, variable: cp.Variable) -> Ints:
        return self._first_column[variable.id] + np.arange(variable.size)

    def fill(self, values: Mapping[int, Floats], count: int) -> Scenarios:
        """`values` maps each parameter's id to one row for all scenarios, or a row for each."""
        parameters = np.ones((count, self._parameter_count))
        for identity, value in values.items():
            if (first := self._first_parameter.get(identity)) is not None:
                parameters[:, first : first + value.shape[-1]] = value
        if not np.isfinite(parameters).all():
            raise SolveError("a value that the plan needs is missing or infinite")
        objective = self._objective(parameters)
        return Scenarios(
            cost=objective[:, :-1],
            constant_cost=objective[:, -1],
            lower=self._lower(parameters),
            upper=self._upper(parameters),
            rows=self._rows(parameters),
            lazy_rows=self._lazy_rows(parameters),
            parameters=parameters,
        )

    def read(self, scenarios: Scenarios, solution: Floats) -> dict[str, Floats]:
        """The outputs at a solution of the first scenario."""
        outputs = _first(self._outputs(scenarios.parameters[:1]))
        values = outputs.matrix @ solution - outputs.lower
        return {name: values[rows] for name, rows in self._output_rows.items()}


class _Bounds:
    """One side of the variables' bounds: the tightest of all that the model states."""

    def __init__(self, size: int, rows: AffineRows, side: int) -> None:
        on_this_side = rows.is_equality | (side * rows.entries.constant < 0)
        limits = rows.right_side.part(on_this_side, 1 / rows.entries.constant[on_this_side])
        columns, fixed = rows.columns[on_this_side], ~limits.varies
        self._tighten = np.minimum if side > 0 else np.maximum
        self._constant = np.full(size, side * np.inf)
        self._tighten.at(self._constant, columns[fixed], limits.constant[fixed])
        self._columns, self._limits = columns[~fixed], limits.part(~fixed)

    def __call__(self, parameters: Floats) -> Floats:
        bounds = self._constant[None].repeat(len(parameters), axis=0)
        where = np.arange(len(bounds))[:, None] * len(self._constant) + self._columns
        self._tighten.at(bounds.ravel(), where.ravel(), self._limits(parameters).ravel())
        return bounds


def _first(rows: Rows) -> Rows:
    matrix = rows.matrix
    return Rows(
        Matrix(matrix.starts, matrix.columns, matrix.values[0]), rows.lower[0], rows.upper[0]
    )
