"""The compiled method as an engine, with HiGHS behind it."""

from functools import cached_property

import numpy as np

from heatbid.arrays import Floats
from heatbid.solver.highs import Highs
from heatbid.solver.lp import NO_ROWS, Lp
from heatbid.solver.pivoting import AT_LOWER, AT_UPPER, BASIC, Basis, Pivoting
from heatbid.solver.simplex.dual import optimise


class Simplex(Pivoting):
    def __init__(self) -> None:
        super().__init__()
        self._upper = np.zeros(0)
        self._x, self._is_basic = np.zeros(0), np.zeros(0, bool)
        self._is_handed_over = False
        self.handed_over = 0
        """How many LPs went to HiGHS."""

    def run(self, lp: Lp, start: Basis | None) -> None:
        rows, size = lp.rows, len(lp.cost)
        is_same_shape = (size, size + len(rows)) == (len(self._upper), len(self._x))
        if start is not None:
            self._start_from(start)
        elif not is_same_shape:
            self._start_from(Basis.joined([], size, len(rows)))
        elif self._is_handed_over:
            self._start_from(self._highs.basis())
        matrix = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
        sides = rows.lower, rows.upper
        pivots = optimise(lp.cost, lp.lower, lp.upper, *matrix, *sides, self._x, self._is_basic)
        self._upper, self._is_handed_over = lp.upper, pivots < 0
        self.pivots += max(pivots, 0)
        if self._is_handed_over:
            self.handed_over += 1
            self._highs.run(lp, start)

    def solution(self) -> Floats:
        return (
            self._highs.solution() if self._is_handed_over else self._x[: len(self._upper)].copy()
        )

    def basis(self) -> Basis:
        if self._is_handed_over:
            return self._highs.basis()
        size = len(self._upper)
        statuses = np.where(self._is_basic, BASIC, AT_LOWER)
        statuses[:size][(self._x[:size] == self._upper) & ~self._is_basic[:size]] = AT_UPPER
        return Basis(statuses[:size], statuses[size:])

    def _start_from(self, basis: Basis) -> None:
        """A slack is at its upper bound where its row is at the lower."""
        is_up = np.append(basis.columns == AT_UPPER, basis.rows == AT_LOWER)
        self._x = np.where(is_up, np.inf, -np.inf)
        self._is_basic = np.append(basis.columns, basis.rows) == BASIC

    @cached_property
    def _highs(self) -> Highs:
        return Highs(expects_many_pivots=True)


def prepare() -> None:
    """Loads the compiled method, or takes some 15 seconds to compile it after an install."""
    Simplex().solve(Lp(np.zeros(1), np.zeros(1), np.ones(1), NO_ROWS, NO_ROWS))
