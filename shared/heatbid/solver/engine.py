"""The solvers that a study can choose between."""

from typing import Protocol

from heatbid.arrays import Floats
from heatbid.settings.method import SolverName
from heatbid.solver.ecos import Ecos
from heatbid.solver.highs import Highs
from heatbid.solver.lifetime import is_short_lived
from heatbid.solver.lp import Lp


class Engine(Protocol):
    def solve(self, lp: Lp) -> Floats:
        """The optimal `x`. Anything short of a proven optimum raises `SolveError`."""


def new_engine(name: SolverName) -> Engine:
    """A cold start, so that a result never depends on what the process solved before."""
    return Ecos() if name == "ecos" else Highs()


def engine_for_many(name: SolverName) -> Engine:
    """For a run of small, nearly equal LPs. Each must have one optimum, whatever finds it."""
    if name == "ecos" or is_short_lived():
        return new_engine(name)
    from heatbid.solver.simplex.engine import Simplex

    return Simplex()
