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
    if name == "ecos":
        return Ecos()
    from heatbid.solver.simplex.engine import Simplex

    return Simplex()


def light_engine(name: SolverName) -> Engine:
    """One that loads no compiled code, which would take a third of a live bid's time."""
    return Ecos() if name == "ecos" else Highs()


def engine_for_unique_optima(name: SolverName) -> Engine:
    """Whichever is quicker in this process. Where optima tie, two engines may not agree."""
    return light_engine(name) if is_short_lived() else new_engine(name)
