"""A HiGHS instance that keeps its basis while costs and bounds change."""

from typing import TypeAlias

import highspy
import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.errors import InfeasibleError, SolveError
from heatbid.solver.lp import Lp
from heatbid.solver.pivoting import AT_LOWER, AT_UPPER, BASIC, Basis, Pivoting

Options: TypeAlias = dict[str, float | str]

_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
_OPTIONS: Options = {
    "output_flag": False,
    "solver": "simplex",
    # The models are already lean, and presolve would throw the basis away.
    "presolve": "off",
    "simplex_scale_strategy": 0,
    # Devex pricing: steepest edge saves few pivots here, and its weights are dear to set up.
    "simplex_dual_edge_weight_strategy": 1,
}
_FOR_HARD_LPS: Options = {"simplex_dual_edge_weight_strategy": 2}
# The simplex method can cycle among tied optima. Each of these takes another path from scratch.
_SECOND_TRIES: tuple[Options, ...] = (
    {"solver": "simplex"},
    {"solver": "simplex", "presolve": "off", _PERTURBATION: 0.0},
    {"solver": "ipm"},
)
_MIP_OPTIONS: Options = {
    "solver": "choose",
    "presolve": "on",
    "mip_rel_gap": 0.0,
    # On small problems these take most of the time, and find what the first nodes would.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
}
# The larger a problem, the more a node costs, so the fewer it gets.
_NODES, _SEARCH_EFFORT = (20, 200), 30_000
# A solve takes about as many pivots as it has rows. One that takes this many for each is cycling.
_MOST_PIVOTS_PER_LINE = 50
_MOST_IPM_ITERATIONS = 500
_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS.kLower, _STATUS.kUpper, _STATUS.kBasic], dtype=object)


class Highs(Pivoting):
    def __init__(self, *, expects_many_pivots: bool = False) -> None:
        super().__init__()
        self._highs = highspy.Highs()
        self._options = _OPTIONS | (_FOR_HARD_LPS if expects_many_pivots else {})
        self._set(self._options)
        self._lp: Lp | None = None

    def branch_and_cut(self, lp: Lp, binaries: Ints, gap: float) -> Floats | None:
        """The best solution found within the limit on nodes, if any."""
        nodes = int(np.clip(_SEARCH_EFFORT // len(binaries), *_NODES))
        self._set(_MIP_OPTIONS | {"mip_abs_gap": gap, "mip_max_nodes": nodes})
        self._load(lp.in_full())
        is_integer = np.ones(len(binaries), np.uint8)
        self._highs.changeColsIntegrality(len(binaries), binaries.astype(np.int32), is_integer)
        self._highs.run()
        found = self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return self.solution() if found else None

    def run(self, lp: Lp, start: Basis | None) -> None:
        last, self._lp = self._lp, lp
        if last is None or not lp.rows.matrix.same_as(last.rows.matrix) or _resized(last, lp):
            kept = None if last is None or _resized(last, lp) else self._highs.getBasis()
            self._load(lp)
            if kept is not None and start is None:
                self._highs.setBasis(kept)
        else:
            self._update(last, lp)
        if start is not None:
            self._set_basis(start)
        # Perturbing costs guards a long solve from stalling, but shakes up a nearly optimal start.
        self._highs.setOptionValue(_PERTURBATION, float(start is None))
        if not (self._pivot() or any(map(self._start_over, _SECOND_TRIES))):
            status = self._highs.modelStatusToString(self._highs.getModelStatus())
            raise SolveError(f"HiGHS found no optimum: {status}")

    def _start_over(self, options: Options) -> bool:
        self._highs.clearSolver()
        self._highs.resetOptions()
        self._set({"output_flag": False} | options)
        self._limit_iterations()
        try:
            if not self._pivot():
                return False
        finally:
            self._set(self._options)
        # From the basis just found, which leaves HiGHS as any other solve would.
        return self._pivot()

    def _set(self, options: Options) -> None:
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def solution(self) -> Floats:
        values = self._highs.getSolution().col_value
        return np.fromiter(values, np.float64, len(values))

    def basis(self) -> Basis:
        assert self._lp is not None
        # Reading HiGHS's own statuses makes a Python object of each, which takes far longer.
        columns = np.where(self.solution() == self._lp.upper, AT_UPPER, AT_LOWER)
        rows = np.where(np.isfinite(self._lp.rows.lower), AT_LOWER, AT_UPPER)
        basic = self._highs.getBasicVariables()[1]
        columns[basic[basic >= 0]] = BASIC
        rows[-1 - basic[basic < 0]] = BASIC
        return Basis(columns, rows)

    def _pivot(self) -> bool:
        self._highs.run()
        self.pivots += self._highs.getInfoValue("simplex_iteration_count")[1]
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError("HiGHS found no optimum: infeasible")
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def _load(self, lp: Lp) -> None:
        rows, matrix = lp.rows, lp.rows.matrix
        status = self._highs.passModel(
            len(lp.cost),
            len(rows),
            len(matrix.values),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            lp.cost,
            lp.lower,
            lp.upper,
            rows.lower,
            rows.upper,
            matrix.starts.astype(np.int32),
            matrix.columns.astype(np.int32),
            matrix.values,
            np.zeros(len(lp.cost), np.int32),
        )
        _check(status)
        self._limit_iterations()

    def _limit_iterations(self) -> None:
        lines = self._highs.getNumRow() + self._highs.getNumCol() + 100
        pivots = min(_MOST_PIVOTS_PER_LINE * lines, highspy.kHighsIInf)
        self._set({"simplex_iteration_limit": pivots, "ipm_iteration_limit": _MOST_IPM_ITERATIONS})

    def _update(self, last: Lp, lp: Lp) -> None:
        highs, rows = self._highs, lp.rows
        if lp.cost is not last.cost and len(at := _where(lp.cost != last.cost)):
            _check(highs.changeColsCost(len(at), at, lp.cost[at]))
        if lp.lower is not last.lower or lp.upper is not last.upper:
            at = _where((lp.lower != last.lower) | (lp.upper != last.upper))
            _check(highs.changeColsBounds(len(at), at, lp.lower[at], lp.upper[at]))
        if rows is not last.rows:
            at = _where((rows.lower != last.rows.lower) | (rows.upper != last.rows.upper))
            _check(highs.changeRowsBounds(len(at), at, rows.lower[at], rows.upper[at]))

    def _set_basis(self, start: Basis) -> None:
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[start.columns].tolist()
        basis.row_status = _STATUSES[start.rows].tolist()
        basis.alien = basis.was_alien = start.may_be_singular
        basis.valid = True
        _check(self._highs.setBasis(basis))


def _resized(last: Lp, lp: Lp) -> bool:
    return (len(last.cost), len(last.rows)) != (len(lp.cost), len(lp.rows))


def _where(changed: Bools) -> "np.typing.NDArray[np.int32]":
    return np.flatnonzero(changed).astype(np.int32)


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the model's numbers")
