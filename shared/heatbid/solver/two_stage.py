"""Two-stage programs whose first stage is a bid that rises with its scenario's price."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.settings.method import SolverName
from heatbid.solver.engine import new_engine
from heatbid.solver.lp import Lp, Matrix, Rows
from heatbid.solver.mip import PROOF_GAP, solve_mip
from heatbid.solver.pivoting import Basis, Pivoting
from heatbid.solver.program import Scenarios
from heatbid.solver.stacking import ordering_rows, stack

TAIL_SHARE = 0.1
# Scenarios with no weight would be left to do anything, and their bids with them.
_LEAST_MEAN_WEIGHT = 1e-3


@dataclass(frozen=True)
class TwoStage:
    """Scenarios lie in consecutive groups. A group shares its prices, and so its bids."""

    scenarios: Scenarios
    probabilities: Floats
    group_starts: Ints
    bid_columns: Ints
    prices: Floats
    """Groups by bids."""
    binary_columns: Ints

    @property
    def groups(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([*self.group_starts, len(self.scenarios)])]

    @property
    def leaders(self) -> Ints:
        return np.repeat(self.group_starts, np.diff(self.group_starts, append=len(self.scenarios)))

    def solve(self, solver: SolverName, risk: float = 0.0) -> Floats:
        """The solution, scenarios by columns. `risk` weighs the tail's mean against the mean."""
        count, size = self.scenarios.cost.shape
        # Weights near 1 keep the solver's tolerances as meaningful as they are for one scenario.
        weights = self.probabilities * count
        lp = stack(self.scenarios, slice(0, count), weights, self.leaders, self.bid_columns)
        bids = self.group_starts[:, None] * size + self.bid_columns
        lp = replace(lp, rows=lp.rows.plus(ordering_rows(bids, self.prices)))
        if risk and count > 1:
            lp = self._with_tail(lp, weights, risk)

        engine = new_engine(solver)
        if isinstance(engine, Pivoting) and len(self.group_starts) > 1:
            new_rows = len(lp.rows) - self.scenarios.rows.lower.size
            start = Basis.joined(self._group_bases(engine), len(lp.cost) - count * size, new_rows)
            solution = engine.solve(lp, start)
        else:
            solution = engine.solve(lp)
        binaries = (np.arange(count)[:, None] * size + self.binary_columns).ravel()
        solution = solve_mip(engine, lp, binaries, PROOF_GAP, solution)

        table = solution[: count * size].reshape(count, size)
        table[:, self.bid_columns] = table[np.ix_(self.leaders, self.bid_columns)]
        return table

    def _group_bases(self, engine: Pivoting) -> list[Basis]:
        """Each group solved alone, from a similar one: they differ in little but their costs."""
        groups, bases, last_size = self.groups, {}, 1
        for group in _short_tour(self.scenarios.cost[self.group_starts]):
            probabilities = self.probabilities[groups[group]]
            weights = probabilities / (probabilities.mean() or 1.0)
            leaders = np.zeros(len(weights), np.int64)
            lp = stack(self.scenarios, groups[group], weights, leaders, self.bid_columns)
            is_cold = len(weights) not in (1, last_size)
            start = self._first_members_basis(engine, groups[group]) if is_cold else None
            bases[group], last_size = engine.optimal_basis(lp, start), len(weights)
        return [bases[group] for group in range(len(groups))]

    def _first_members_basis(self, engine: Pivoting, group: slice) -> Basis:
        """Repeated for each member, which leaves few of the pivots that a cold start takes."""
        first = slice(group.start, group.start + 1)
        alone = engine.optimal_basis(
            stack(self.scenarios, first, np.ones(1), np.zeros(1, np.int64))
        )
        return replace(Basis.joined([alone] * (group.stop - group.start)), may_be_singular=True)

    def _with_tail(self, lp: Lp, weights: Floats, risk: float) -> Lp:
        """Adds CVaR (Rockafellar and Uryasev, 2000): a threshold, and each scenario's excess."""
        count, size = self.scenarios.cost.shape
        home = np.tile(np.arange(count)[:, None], size)
        home[:, self.bid_columns] = self.leaders[:, None]
        threshold = np.full((count, 1), count * size)
        excess = threshold + 1 + np.arange(count)[:, None]
        columns = np.hstack([home * size + np.arange(size), threshold, excess])
        values = np.hstack([-self.scenarios.cost, np.ones((count, 2))])
        used = values != 0
        matrix = Matrix(np.append(0, used.sum(axis=1).cumsum()), columns[used], values[used])
        tail = Rows(matrix, self.scenarios.constant_cost, np.full(count, np.inf))
        mean_weight = max(1 - risk, _LEAST_MEAN_WEIGHT)
        return Lp(
            np.concatenate([mean_weight * lp.cost, [risk * count], risk * weights / TAIL_SHARE]),
            np.concatenate([lp.lower, [-np.inf], np.zeros(count)]),
            np.concatenate([lp.upper, np.full(count + 1, np.inf)]),
            lp.rows.plus(tail),
            lp.lazy_rows,
        )


def _short_tour(points: Floats) -> list[int]:
    """From the outermost point, always on to the nearest that is left."""
    from scipy.spatial.distance import cdist

    distances = cdist(points, points, "cityblock")
    tour = [int(distances.sum(axis=1).argmax())]
    while len(tour) < len(points):
        distances[:, tour[-1]] = np.inf
        tour.append(int(distances[tour[-1]].argmin()))
    return tour
