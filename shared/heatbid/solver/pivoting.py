"""What the simplex engines share: bases to start from, and rows that are added only if broken."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.solver.lp import Lp
from heatbid.solver.memory import keep_freed_memory

AT_LOWER, AT_UPPER, BASIC = range(3)


@dataclass(frozen=True)
class Basis:
    columns: Ints
    rows: Ints
    may_be_singular: bool = False

    @staticmethod
    def joined(parts: "list[Basis]", new_columns: int = 0, new_rows: int = 0) -> "Basis":
        """The parts side by side, then new columns at their lower bound and new rows slack."""
        columns = [*(part.columns for part in parts), np.full(new_columns, AT_LOWER)]
        rows = [*(part.rows for part in parts), np.full(new_rows, BASIC)]
        return Basis(np.concatenate(columns), np.concatenate(rows))


class Pivoting(ABC):
    def __init__(self) -> None:
        keep_freed_memory()
        self._needs_lazy_rows = False
        self.pivots = 0

    def solve(self, lp: Lp, start: Basis | None = None) -> Floats:
        """The optimal `x`, from `start`, or else from the last basis if the shape is the same."""
        if self._needs_lazy_rows and start is None:
            lp = lp.in_full()
        self.run(lp, start)
        solution = self.solution()
        if len(lp.lazy_rows) and not lp.lazy_rows.hold_at(solution):
            self._needs_lazy_rows = True
            self.run(lp.in_full(), Basis.joined([self.basis()], 0, len(lp.lazy_rows)))
            return self.solution()
        return solution

    def optimal_basis(self, lp: Lp, start: Basis | None = None) -> Basis:
        """Of the LP without its lazy rows."""
        self.run(lp, start)
        return self.basis()

    @abstractmethod
    def run(self, lp: Lp, start: Basis | None) -> None:
        """To the optimum without the lazy rows."""

    @abstractmethod
    def solution(self) -> Floats: ...

    @abstractmethod
    def basis(self) -> Basis: ...
