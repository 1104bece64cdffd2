"""The compiled method as an engine, with HiGHS behind it."""

from functools import cached_property

import numpy as np

from heatbid.arrays import Floats
from heatbid.solver.highs import Highs
from heatbid.solver.lp import NO_ROWS, Lp
from heatbid.solver.simplex.dual import optimise

# A pivot takes time in step with the rows. HiGHS's does not, so it wins on larger LPs.
_MOST_ROWS = 3000


class Simplex:
    """Each solve starts from the last one's basis, if the shape is the same."""

    def __init__(self) -> None:
        self._parts = NO_ROWS, NO_ROWS
        self._rows = NO_ROWS
        self._x, self._is_basic = np.zeros(0), np.zeros(0, bool)
        self._size = 0
        self.pivots = 0
        self.handed_over = 0
        """How many LPs went to HiGHS."""

    def solve(self, lp: Lp) -> Floats:
        if lp.rows is not self._parts[0] or lp.lazy_rows is not self._parts[1]:
            self._parts, self._rows = (lp.rows, lp.lazy_rows), lp.in_full().rows
        rows, size = self._rows, len(lp.cost)
        if len(rows) <= _MOST_ROWS:
            if (size, size + len(rows)) != (self._size, len(self._x)):
                self._size, self._x = size, np.full(size + len(rows), -np.inf)
                self._is_basic = np.arange(size + len(rows)) >= size
            matrix = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
            sides = rows.lower, rows.upper
            pivots = optimise(lp.cost, lp.lower, lp.upper, *matrix, *sides, self._x, self._is_basic)
            if pivots >= 0:
                self.pivots += pivots
                return self._x[:size].copy()
            self._size = 0
        self.handed_over += 1
        return self._highs.solve(lp)

    @cached_property
    def _highs(self) -> Highs:
        return Highs()


def prepare() -> None:
    """Loads the compiled method, or takes some ten seconds to compile it after an install."""
    Simplex().solve(Lp(np.zeros(1), np.zeros(1), np.ones(1), NO_ROWS, NO_ROWS))
