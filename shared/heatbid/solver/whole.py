"""Making relaxed on/off variables whole, by warm re-solves and with no clock."""

from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.solver.engine import Engine
from heatbid.solver.lp import Lp

_TOLERANCE = 1e-7
# Enough to search four fractional units in full. Past it, the best found so far stands.
_MOST_NODES = 32


def fixed(lp: Lp, columns: Ints, values: Floats | float) -> Lp:
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[columns] = upper[columns] = values
    return replace(lp, lower=lower, upper=upper)


def branch(engine: Engine, lp: Lp, switches: Ints) -> Floats:
    """The best solution in which a few switches are whole, by depth-first branch and bound."""
    best, best_cost, nodes = None, np.inf, 0
    waiting = [lp]
    while waiting and (best is None or nodes < _MOST_NODES):
        node = waiting.pop()
        solution, nodes = engine.solve(node), nodes + 1
        if not len(switches):
            return solution
        if (cost := float(lp.cost @ solution)) >= best_cost:
            continue
        on = solution[switches]
        worst = np.argmax(np.abs(on - np.round(on)))
        nearer = np.round(on[worst])
        if abs(on[worst] - nearer) <= _TOLERANCE:
            best, best_cost = solution, cost
        else:
            waiting += [fixed(node, switches[[worst]], value) for value in (1 - nearer, nearer)]
    assert best is not None
    return best


def dive(engine: Engine, lp: Lp, solution: Floats, switches: Ints) -> Floats:
    """From a relaxed solution to one whose switches are whole. A row of `switches` is one unit."""
    while True:
        on = solution[switches]
        fractional = np.abs(on - np.round(on)) > _TOLERANCE
        open_rows = np.flatnonzero(fractional.any(axis=1))
        if not len(open_rows):
            return solution
        largest = np.where(fractional, on, -1.0).argmax(axis=1)[open_rows]
        columns = switches[open_rows, largest]
        lp = fixed(lp, columns, np.round(solution[columns]))
        solution = engine.solve(lp)
