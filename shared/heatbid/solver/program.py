"""A CVXPY model of one scenario, compiled once and then filled with numbers at array speed.

CVXPY reduces a parametrised problem to a tensor that maps parameter values to costs, matrix
entries and right-hand sides. Applying that tensor ourselves, to all scenarios at once, skips the
per-solve work that would otherwise cost more than the solve.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from heatbid.arrays import Floats, Ints
from heatbid.errors import SolveError
from heatbid.solver.lp import Lp, Matrix, Rows


@dataclass(frozen=True)
class Scenarios:
    """One LP per scenario, all of one pattern. Each array but the pattern has a row per scenario."""

    cost: Floats
    constant_cost: Floats
    lower: Floats
    upper: Floats
    pattern: Matrix
    entries: Floats
    row_lower: Floats
    row_upper: Floats
    parameters: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def single(self) -> Lp:
        """The first scenario's LP."""
        matrix = Matrix(self.pattern.starts, self.pattern.columns, self.entries[0])
        rows = Rows(matrix, self.row_lower[0], self.row_upper[0])
        return Lp(self.cost[0], self.lower[0], self.upper[0], rows)

    def costs_at(self, solution: Floats) -> Floats:
        return np.asarray((self.cost * solution).sum(axis=1) + self.constant_cost)


class _Affine:
    """An array that is an affine function of the parameter vector, whose last element is 1."""

    def __init__(self, tensor: Any) -> None:
        self._tensor = tensor = sparse.csr_array(tensor)
        self.constant: Floats = tensor[:, [-1]].toarray().ravel()
        self.varies = np.diff(tensor[:, :-1].tocsr().indptr) > 0
        self._is_constant = not self.varies.any()

    def __call__(self, parameters: Floats) -> Floats:
        if self._is_constant:
            return np.broadcast_to(self.constant, (len(parameters), len(self.constant)))
        return np.asarray((self._tensor @ parameters.T).T)

    def part(self, selection: Any, scale: Floats | float = 1.0) -> "_Affine":
        chosen = self._tensor[selection]
        factors = np.broadcast_to(scale, chosen.shape[0])
        return _Affine(sparse.diags_array(factors, shape=(len(factors),) * 2) @ chosen)


class _Bounds:
    """One side of the variables' bounds: the tightest of all that the model states."""

    def __init__(self, size: int, columns: Ints, limits: _Affine, side: int) -> None:
        self._tighten = np.minimum if side > 0 else np.maximum
        self._constant = np.full(size, side * np.inf)
        fixed = ~limits.varies
        self._tighten.at(self._constant, columns[fixed], limits.constant[fixed])
        self._columns, self._limits = columns[~fixed], limits.part(~fixed)

    def __call__(self, parameters: Floats) -> Floats:
        bounds = np.tile(self._constant, (len(parameters), 1))
        where = np.arange(len(bounds))[:, None] * len(self._constant) + self._columns
        self._tighten.at(bounds.ravel(), where.ravel(), self._limits(parameters).ravel())
        return bounds


class Program:
    """`outputs` are expressions to read off a solution, by name."""

    def __init__(
        self,
        objective: cp.Expression,
        constraints: Sequence[cp.Constraint],
        outputs: Mapping[str, cp.Expression],
    ) -> None:
        # Outputs ride through the compiler as constraints, and are taken out again below.
        markers = {name: expression >= 0 for name, expression in outputs.items()}
        problem = cp.Problem(cp.Minimize(objective), [*constraints, *markers.values()])
        compiled = problem.get_problem_data(cp.HIGHS, enforce_dpp=True)[0]["param_prob"]
        self.size: int = compiled.x.size
        self._first_column: dict[int, int] = compiled.var_id_to_col
        self._first_parameter: dict[int, int] = compiled.param_id_to_col
        self._parameter_count: int = compiled.total_param_size + 1
        self._objective = _Affine(compiled.q)

        sizes = [constraint.size for constraint in compiled.constraints]
        owner = np.repeat([constraint.id for constraint in compiled.constraints], sizes)
        is_equality = np.repeat([isinstance(c, cp.Zero) for c in compiled.constraints], sizes)
        is_output = np.isin(owner, [marker.id for marker in markers.values()])
        row, column, entries, offsets = _split(compiled.A, len(owner), self.size)

        # A row on one variable is a bound, which the simplex method handles for nothing.
        alone = (np.bincount(row, minlength=len(owner))[row] == 1) & ~entries.varies
        alone &= ~is_output[row]
        for side in (-1, 1):
            chosen = alone & (is_equality[row] | (side * entries.constant < 0))
            limits = offsets.part(row[chosen], -1 / entries.constant[chosen])
            bounds = _Bounds(self.size, column[chosen], limits, side)
            self._lower, self._upper = (bounds, bounds) if side < 0 else (self._lower, bounds)

        is_row = ~is_output
        is_row[row[alone]] = False
        self._entries = entries.part(is_row[row])
        counts = np.bincount(row, minlength=len(owner))[is_row]
        starts = np.concatenate([[0], np.cumsum(counts)])
        self._pattern = Matrix(starts, column[is_row[row]], self._entries.constant)
        self._row_lower = offsets.part(is_row, -1.0)
        self._is_equality = is_equality[is_row]

        position = np.cumsum(is_output) - 1
        self._output_rows = {name: position[owner == m.id] for name, m in markers.items()}
        self._output_entries = entries.part(is_output[row])
        self._output_pattern = position[row[is_output[row]]], column[is_output[row]]
        self._output_offsets = offsets.part(is_output)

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
        objective, row_lower = self._objective(parameters), self._row_lower(parameters)
        return Scenarios(
            cost=objective[:, :-1],
            constant_cost=objective[:, -1],
            lower=self._lower(parameters),
            upper=self._upper(parameters),
            pattern=self._pattern,
            entries=self._entries(parameters),
            row_lower=row_lower,
            row_upper=np.where(self._is_equality, row_lower, np.inf),
            parameters=parameters,
        )

    def read(self, scenarios: Scenarios, solution: Floats) -> dict[str, Floats]:
        """The outputs at a solution of the first scenario."""
        parameters = scenarios.parameters[:1]
        row, column = self._output_pattern
        offsets = self._output_offsets(parameters)[0]
        terms = self._output_entries(parameters)[0] * solution[column]
        values = offsets + np.bincount(row, terms, minlength=len(offsets))
        return {name: values[rows] for name, rows in self._output_rows.items()}


def _split(tensor: Any, row_count: int, size: int) -> tuple[Ints, Ints, _Affine, _Affine]:
    """CVXPY's tensor for `A @ x + b`, as the places and values of A's entries by rows, and b."""
    tensor = sparse.coo_array(tensor)
    tensor.sum_duplicates()
    tensor.eliminate_zeros()
    column, row = np.divmod(tensor.row.astype(np.int64), row_count)
    in_matrix = column < size
    places, entry = np.unique(row[in_matrix] * size + column[in_matrix], return_inverse=True)

    def gathered(chosen: Any, index: Ints, count: int) -> _Affine:
        triplets = (tensor.data[chosen], (index, tensor.col[chosen]))
        return _Affine(sparse.coo_array(triplets, shape=(count, tensor.shape[1])))

    entries = gathered(in_matrix, entry, len(places))
    offsets = gathered(~in_matrix, row[~in_matrix], row_count)
    return places // size, places % size, entries, offsets
