"""Making relaxed on/off variables whole, by warm re-solves and with no clock."""

from dataclasses import replace

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.errors import InfeasibleError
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
    if not len(switches):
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
        on = solution[switches]
        worst = np.argmax(np.abs(on - np.round(on)))
        nearer = np.round(on[worst])
        if abs(on[worst] - nearer) <= _TOLERANCE:
            best, best_cost = solution, cost
        else:
            waiting += [fixed(node, switches[[worst]], value) for value in (1 - nearer, nearer)]
    if best is None:
        raise InfeasibleError("no on/off state of the units has a solution")
    return best


def dive(engine: Engine, lp: Lp, solution: Floats, switches: Ints, parts: Ints) -> Floats:
    """From a relaxed solution to one whose switches are whole.

    The LP is nearly separable: `parts` gives each column's part, in rising order. So each round
    takes the largest fraction in every part at once, tries them all on and all off, and keeps
    whichever was cheaper part by part.
    """
    count, guide = parts[-1] + 1, solution
    while len(open_columns := switches[_is_fractional(guide[switches])]):
        by_size = open_columns[np.argsort(-guide[open_columns], kind="stable")]
        columns = by_size[np.unique(parts[by_size], return_index=True)[1]]
        off, on = (engine.solve(fixed(lp, columns, value)) for value in (0.0, 1.0))
        on_is_better = np.bincount(parts, lp.cost * (on - off), minlength=count) < 0
        lp = fixed(lp, columns, on_is_better[parts[columns]].astype(float))
        guide = np.where(on_is_better[parts], on, off)
    if guide is solution:
        return solution
    # The guide is pieced together, so a solve with its switches has the last word.
    return engine.solve(fixed(lp, switches, guide[switches].round()))


def _is_fractional(values: Floats) -> Bools:
    return np.abs(values - np.round(values)) > _TOLERANCE
