"""LPs with binary columns. Every search ends at a count of nodes, and never at a time."""

from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.errors import InfeasibleError
from heatbid.solver.engine import Engine
from heatbid.solver.highs import Highs
from heatbid.solver.lp import Lp

# As good as a proof, in any currency.
PROOF_GAP = 1e-4
# Past this, even the first nodes of a search take minutes.
MOST_BINARIES = 2000
_TOLERANCE = 1e-7
# Enough to search four fractional columns in full. Past it, the best found so far stands.
_MOST_NODES = 32


def fixed(lp: Lp, columns: Ints, values: Floats | float) -> Lp:
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[columns] = upper[columns] = values
    return replace(lp, lower=lower, upper=upper)


def solve_mip(engine: Engine, lp: Lp, binaries: Ints, gap: float, relaxed: Floats) -> Floats:
    """A solution that costs at most `gap` more than the best, unless the nodes run out first.

    `relaxed` is the LP's own optimum.
    """
    if np.abs(relaxed[binaries] - relaxed[binaries].round()).max(initial=0) <= _TOLERANCE:
        return relaxed
    found = Highs().branch_and_cut(lp, binaries, gap)
    if found is None:
        return branch_and_bound(engine, lp, binaries)
    # Its own values carry the integrality tolerance, times large costs.
    return engine.solve(fixed(lp, binaries, found[binaries].round()))


def branch_and_bound(engine: Engine, lp: Lp, binaries: Ints) -> Floats:
    """Depth first, by warm solves. For a few binaries this is far quicker than branch and cut."""
    if not len(binaries):
        return engine.solve(lp)
    best, best_cost, nodes = None, np.inf, 0
    waiting = [lp]
    while waiting and (best is None or nodes < _MOST_NODES):
        node, nodes = waiting.pop(), nodes + 1
        try:
            solution = engine.solve(node)
        except InfeasibleError:
            continue
        if (cost := float(lp.cost @ solution)) >= best_cost:
            continue
        values = solution[binaries]
        worst = np.argmax(np.abs(values - np.round(values)))
        nearer = np.round(values[worst])
        if abs(values[worst] - nearer) <= _TOLERANCE:
            best, best_cost = solution, cost
        else:
            waiting += [fixed(node, binaries[[worst]], value) for value in (1 - nearer, nearer)]
    if best is None:
        raise InfeasibleError("no value of the binary variables has a solution")
    return best
