"""Units that are either off, or between their minimum and their capacity."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from heatbid.arrays import Floats
from heatbid.model.outlook import Outlook
from heatbid.model.ranges import can_run, switch_limits
from heatbid.model.statement import Statement, previous
from heatbid.settings.units import Unit
from heatbid.state import TIME_TOLERANCE_HOURS


def switch(
    statement: Statement, name: str, unit: Unit, heat: cp.Expression
) -> tuple[cp.Variable, cp.Expression]:
    """The unit's on/off variable, relaxed to [0, 1], and its start cost per period.

    Minimum times are sums of starts over a window, the tightest linear form that there is
    (Rajan and Takriti, 2005), so most of the relaxed solution is whole already.
    """
    on = statement.variable(
        statement.given(lambda at: switch_limits(name, unit, at)[0]),
        statement.given(lambda at: switch_limits(name, unit, at)[1]),
    )
    start = statement.variable(0, 1)
    was_on = previous(
        on, statement.given(lambda at: np.array([float(at.state.switches[name].on)]), 1)
    )
    statement.require(heat <= unit.capacity_mw * on, start >= on - was_on)
    if unit.minimum_mw:
        statement.require(heat >= unit.minimum_mw * on)
    if unit.minimum_up_hours > statement.hours.min():
        recent = _within(statement.hours, unit.minimum_up_hours)
        excused = statement.given(lambda at: _outage_among(recent, unit, at))
        statement.require(recent @ start <= on + excused)
    if unit.minimum_down_hours > statement.hours.min():
        soon = _within(statement.hours, unit.minimum_down_hours).T
        statement.require(was_on + soon @ start <= 1)
    statement.outputs[f"on.{name}"] = on
    return on, cp.multiply(statement.value(unit.start_cost), start)


def _within(hours: Floats, span_hours: float) -> sparse.csr_array:
    """[t, s] is 1 where period s is t, or begins less than the span before it."""
    begins = np.cumsum(hours) - hours
    first = np.searchsorted(begins, begins - span_hours + TIME_TOLERANCE_HOURS)
    windows = [np.arange(start, period + 1) for period, start in enumerate(first)]
    starts = np.cumsum([0, *map(len, windows)])
    return sparse.csr_array((np.ones(starts[-1]), np.concatenate(windows), starts))


def _outage_among(recent: sparse.csr_array, unit: Unit, outlook: Outlook) -> Floats:
    """An outage stops a unit whatever its minimum up time says."""
    return np.asarray(recent @ (1.0 * ~can_run(unit, outlook)).T).T
