"""A CVXPY model of one scenario, compiled once and then filled with numbers at array speed.

CVXPY reduces a parametrised problem to a tensor that maps parameter values to costs, matrix
entries and right-hand sides. Applying that tensor ourselves, to all scenarios at once, skips the
per-solve work that would otherwise cost more than the solve.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.errors import SolveError
from heatbid.solver import cvx as cp
from heatbid.solver.elimination import SharedCaps, substitute
from heatbid.solver.lp import Lp, Matrix, Rows
from heatbid.solver.tensor import RIGHT_SIDE, Affine, AffineRows, Tensor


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

    `slack` variables cost nothing and are seldom at a bound, so an equation may stand in for them.
    `outputs` are expressions to read off a solution, by name.
    """

    def __init__(
        self,
        objective: cp.Expression,
        constraints: Sequence[cp.Constraint],
        lazy: Sequence[cp.Constraint],
        outputs: Mapping[str, cp.Expression],
        slack: Sequence[cp.Variable] = (),
    ) -> None:
        # Outputs ride through the compiler as constraints, and are taken out again below.
        markers = {name: expression >= 0 for name, expression in outputs.items()}
        problem = cp.Problem(cp.Minimize(objective), [*constraints, *lazy, *markers.values()])
        compiled = _parametrised(problem)
        self._first_column: dict[int, int] = compiled.var_id_to_col
        self._first_parameter: dict[int, int] = compiled.param_id_to_col
        self._parameter_count: int = compiled.total_param_size + 1

        sizes = [constraint.size for constraint in compiled.constraints]
        owner = np.repeat([constraint.id for constraint in compiled.constraints], sizes)
        is_equality = np.repeat([isinstance(c, cp.Zero) for c in compiled.constraints], sizes)

        def rows_of(chosen: Iterable[cp.Constraint]) -> Bools:
            return np.isin(owner, [constraint.id for constraint in chosen])

        stated = Tensor.from_cvxpy(compiled.A, len(owner), compiled.x.size)
        self._moved_to = np.arange(compiled.x.size)
        candidates = np.concatenate([np.empty(0, np.int64), *map(self.columns, slack)])
        tensor, solved_rows, solved_columns = substitute(stated, is_equality, candidates)
        # The last place is that of the objective's constant, and of the right side.
        stays = ~np.isin(np.arange(compiled.x.size + 1), solved_columns)
        self._moved_to = np.append(stays[:-1].cumsum() - 1, RIGHT_SIDE)
        tensor = replace(tensor, column=self._moved_to[tensor.column])
        self.size = int(stays.sum()) - 1
        self._objective = Affine(compiled.q).part(stays)

        everything = AffineRows.of(tensor, self.size, is_equality)
        is_output = rows_of(markers.values())
        # A row on one variable is a bound, which the simplex method handles for nothing.
        is_bound = everything.with_constant_entries(1) & ~is_output
        is_row = ~(is_output | is_bound)
        is_row[solved_rows] = False
        self._caps = SharedCaps.find(tensor, everything, is_row, self.size)
        is_row &= ~self._caps.is_cap
        was_bound = np.bincount(stated.row, stated.column != RIGHT_SIDE, len(owner)) == 1
        is_lazy = rows_of(lazy)
        is_lazy[stated.row[was_bound[stated.row] & np.isin(stated.column, solved_columns)]] = True

        self._lower = _Bounds(self.size, everything.part(is_bound), side=-1)
        self._upper = _Bounds(self.size, everything.part(is_bound), side=1)
        self._rows = everything.part(is_row & ~is_lazy)
        self._lazy_rows = everything.part(is_row & is_lazy)
        self._outputs = everything.part(is_output)
        self._output_rows = {
            name: np.flatnonzero(rows_of([marker])[is_output]) for name, marker in markers.items()
        }

    def columns(self, variable: cp.Variable) -> Ints:
        first = self._first_column[variable.id]
        return self._moved_to[first : first + variable.size]

    def place_of(self, parameter_id: int, size: int) -> slice | None:
        """Where a parameter lies among all of them, unless the program makes no use of it."""
        first = self._first_parameter.get(parameter_id)
        return None if first is None else slice(first, first + size)

    def fill(self, values: Iterable[tuple[slice, Floats | float]], count: int) -> Scenarios:
        """Each parameter's place comes with one row for all scenarios, or a row for each."""
        parameters = np.ones((count, self._parameter_count))
        for place, value in values:
            parameters[:, place] = value
        if not np.isfinite(parameters).all():
            raise SolveError("a value that the plan needs is missing or infinite")
        objective = self._objective(parameters)
        lower, upper = self._lower(parameters), self._upper(parameters)
        self._caps.tighten(upper, lower, objective, parameters)
        return Scenarios(
            cost=objective[:, :-1],
            constant_cost=objective[:, -1],
            lower=lower,
            upper=upper,
            rows=self._rows(parameters),
            lazy_rows=self._lazy_rows(parameters),
            parameters=parameters,
        )

    def read(self, scenarios: Scenarios, solution: Floats) -> dict[str, Floats]:
        """The outputs at a solution of the first scenario."""
        outputs = _first(self._outputs(scenarios.parameters[:1]))
        values = outputs.matrix @ solution - outputs.lower
        return {name: values[rows] for name, rows in self._output_rows.items()}


def _parametrised(problem: cp.Problem) -> Any:
    try:
        return problem.get_problem_data(cp.HIGHS, enforce_dpp=True)[0]["param_prob"]
    except ValueError:
        # CVXPY 1.9's quickest backend cannot scale a term that is all zeros.
        afresh = cp.Problem(problem.objective, problem.constraints)
        data = afresh.get_problem_data(cp.HIGHS, enforce_dpp=True, canon_backend="SCIPY")
        return data[0]["param_prob"]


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
