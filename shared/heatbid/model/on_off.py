"""Units that are either off, or between their minimum and their capacity."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from heatbid.arrays import Floats
from heatbid.model.outlook import Outlook
from heatbid.model.ranges import can_run, heat_limit_mw, switch_limits
from heatbid.model.statement import Statement, previous
from heatbid.settings.units import Unit
from heatbid.state import TIME_TOLERANCE_HOURS


@dataclass(frozen=True)
class Switched:
    on: cp.Variable
    heat: cp.Expression
    start_cost: cp.Expression


def switch(statement: Statement, name: str, unit: Unit) -> Switched:
    """A unit that the model turns on and off, with `on` relaxed to [0, 1].

    Minimum times are sums of starts over a window, the tightest linear form that there is, so
    most of the relaxed solution is whole already.
    """
    on = statement.variable(
        statement.given(lambda at: switch_limits(name, unit, at)[0]),
        statement.given(lambda at: switch_limits(name, unit, at)[1]),
    )
    above_minimum = statement.variable(0, statement.given(lambda at: _headroom_mw(unit, at)))
    statement.require(above_minimum <= (unit.capacity_mw - unit.minimum_mw) * on)

    start = statement.variable(0, 1)
    at_first = statement.given(lambda at: np.array([float(at.state.switches[name].on)]), 1)
    was_on = previous(on, at_first)
    statement.require(start >= on - was_on)
    if unit.minimum_up_hours > statement.hours.min():
        recent = _within(statement.hours, unit.minimum_up_hours)
        excused = statement.given(lambda at: _outage_among(recent, unit, at))
        statement.require(recent @ start <= on + excused)
    if unit.minimum_down_hours > statement.hours.min():
        soon = _within(statement.hours, unit.minimum_down_hours).T
        statement.require(was_on + soon @ start <= 1)
    statement.outputs[f"on.{name}"] = on
    start_cost = cp.multiply(statement.value(unit.start_cost), start)
    return Switched(on, unit.minimum_mw * on + above_minimum, start_cost)


def follow_schedule(statement: Statement, name: str, unit: Unit) -> Switched:
    """A unit whose hours are settled. Its limits are then plain bounds, and its starts are sunk."""
    schedule = statement.given(lambda at: at.schedule[name])
    on = statement.variable(schedule, schedule)
    headroom = statement.given(lambda at: _headroom_mw(unit, at) * at.schedule[name])
    heat = unit.minimum_mw * on + statement.variable(0, headroom)
    return Switched(on, heat, statement.total([]))


def _headroom_mw(unit: Unit, outlook: Outlook) -> Floats:
    return np.maximum(heat_limit_mw(unit, outlook) - unit.minimum_mw, 0.0)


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
