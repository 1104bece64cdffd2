"""Units that are either off, or between their minimum and their capacity.

The paper has no such units. A unit's load is its power if it makes or uses any, and else its heat.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.series import HEAT_DEMAND
from heatbid.model.builder import ModelBuilder, Term, previous
from heatbid.model.inputs import ModelInputs
from heatbid.plant.limits import can_run, full_load_mw, switch_limits
from heatbid.settings.stores import Storage
from heatbid.settings.units import Unit
from heatbid.solver import cvx as cp
from heatbid.state import TIME_TOLERANCE_HOURS

# Beside a larger storage, no run within a horizon is cut short by it.
_SMALL_STORAGE_HOURS = 24


@dataclass(frozen=True)
class Operation:
    load: cp.Expression
    least_load: cp.Expression | float
    most_load: Term
    """What it could run at, with no start or stop."""
    above_minimum_mw: cp.Expression
    """The heat that a ramp limit applies to."""


class Commitment:
    """A unit that the model turns on and off."""

    def __init__(self, model: ModelBuilder, name: str, unit: Unit) -> None:
        self._model, self._unit = model, unit
        must = model.given(lambda at: switch_limits(name, unit, at)[0])
        may = model.given(lambda at: switch_limits(name, unit, at)[1])
        self._on = model.switches[name] = model.outputs[f"on.{name}"] = model.variable(must, may)
        self._start = model.variable(0, 1)
        self._was_on = previous(self._on, model.given(lambda at: at.state.switches[name].on, 1))
        self._starts()
        self._minimum_up_time()
        self._minimum_down_time()
        self.operation = self._load_range()

    def _starts(self) -> None:
        """start[t] >= on[t] - on[t-1]"""
        model, unit = self._model, self._unit
        model.require("starts", self._start >= self._on - self._was_on)
        model.minimise(cp.multiply(model.value(unit.start_cost), self._start))
        model.pay(model.value(unit.cost_per_hour_on), self._on)

    def _minimum_up_time(self) -> None:
        """sum(start over the last minimum_up_hours) <= on[t], unless an outage came between."""
        model, unit = self._model, self._unit
        if unit.minimum_up_hours > model.hours.min():
            first = _first_within(model.hours, unit.minimum_up_hours)
            outages = model.given(lambda at: _counts_since(first, ~can_run(unit, at.values)))
            model.require("minimum up time", _windows(first) @ self._start <= self._on + outages)

    def _minimum_down_time(self) -> None:
        """on[t-1] + sum(start over the next minimum_down_hours) <= 1"""
        model, unit = self._model, self._unit
        if unit.minimum_down_hours > model.hours.min():
            soon = _windows(_first_within(model.hours, unit.minimum_down_hours)).T
            model.require("minimum down time", self._was_on + soon @ self._start <= 1)

    def _load_range(self) -> Operation:
        """minimum * on <= heat <= capacity * on"""
        model, unit, on = self._model, self._unit, self._on
        ratio = unit.conversion.heat_per_power
        full = model.given(lambda at: full_load_mw(unit, at.values) / at.values[ratio])
        load = model.variable(0, full)
        least = cp.multiply(model.given(lambda at: unit.minimum_mw / at.values[ratio]), on)
        most = cp.multiply(full, on)
        model.require("load range", load <= most, *([load >= least] if unit.minimum_mw else []))
        above_minimum = cp.multiply(model.value(ratio), load) - unit.minimum_mw * on
        return Operation(load, least, most, above_minimum)

    def surplus_of_a_run(self, heat: cp.Expression, storages: list[Storage]) -> None:
        """surplus[t] >= surplus[t-1] + h * (heat - demand * on) - room * stop; surplus <= room * on

        What one run makes beyond the demand must fit in the storages. Integer solutions meet this
        anyway. Without it, a relaxed one runs a unit a third on for days, and pays for no restart.
        """
        model, on = self._model, self._on
        room_mwh = sum(storage.capacity_mwh for storage in storages)
        if room_mwh > _SMALL_STORAGE_HOURS * self._unit.capacity_mw:
            return
        loss_mw = sum(-np.log1p(-each.loss_per_hour) * each.capacity_mwh for each in storages)
        taken = cp.multiply(model.given(lambda at: at.values[HEAT_DEMAND] + loss_mw), on)
        if not room_mwh:
            model.require("surplus of a run", heat <= taken)
            return
        surplus, stop = model.variable(0, room_mwh), self._start - on + self._was_on
        grown = previous(surplus, np.zeros(1)) + cp.multiply(model.hours, heat - taken)
        model.require(
            "surplus of a run", surplus >= grown - room_mwh * stop, surplus <= room_mwh * on
        )


def follow_schedule(model: ModelBuilder, name: str, unit: Unit) -> Operation:
    """minimum * on <= heat <= capacity * on, with `on` given, so that these are plain bounds.

    Where the schedule is not firm, the unit may make more or less than that at a penalty.
    """

    def given(part: str, size: int | None = None) -> cp.Expression:
        return model.given(lambda at: getattr(bands(name, unit, at), part)[..., :size], size)

    ratio = unit.conversion.heat_per_power
    least, most = given("least"), given("most")
    load = model.variable(least, most)
    more, less = model.variable(0, given("more")), model.variable(0, given("less"))
    model.pay(model.given(lambda at: at.penalties.departure * at.values[ratio]), more + less)
    if name in model.shape.quick:
        on = model.variable(given("must", 1), given("may", 1), 1)
        model.switches[name] = model.outputs[f"on.{name}"] = on
        minimum = model.given(lambda at: unit.minimum_mw / at.values[ratio][..., :1], 1)
        model.require("load range", load[:1] >= cp.multiply(minimum, on))
        model.require("load range", load[:1] <= cp.multiply(given("most", 1), on))
        model.minimise(model.given(lambda at: _cost_of_running_now(name, unit, at), 1) @ on)
        least = _with_first(cp.multiply(minimum, on), least)
        most = _with_first(cp.multiply(given("most", 1), on), most)
    above_minimum = cp.multiply(model.value(ratio), load) - unit.minimum_mw * given("on")
    departure = more - less
    return Operation(load + departure, least + departure, most + departure, above_minimum)


class Bands(NamedTuple):
    """A scheduled unit's state, and the bounds on its load."""

    on: Floats
    must: Floats
    may: Floats
    least: Floats
    most: Floats
    more: Floats
    less: Floats


def bands(name: str, unit: Unit, inputs: ModelInputs) -> Bands:
    if (Bands, name) not in inputs.memo:
        inputs.memo[Bands, name] = _bands(name, unit, inputs)
    found: Bands = inputs.memo[Bands, name]
    return found


def _bands(name: str, unit: Unit, inputs: ModelInputs) -> Bands:
    schedule, ratio = inputs.schedules[name], inputs.values[unit.conversion.heat_per_power]
    must, may = switch_limits(name, unit, inputs)
    on = np.minimum(np.maximum(schedule.on, must), may)
    minimum, full = unit.minimum_mw / ratio, full_load_mw(unit, inputs.values) / ratio
    least, most = minimum * on, full * on
    if schedule.is_quick:
        least[..., 0], most[..., 0] = (minimum * must)[..., 0], (full * may)[..., 0]
    if schedule.heat_mw is not None:
        settled = np.clip(schedule.heat_mw / ratio, least, most)
        least, most = np.fmax(least, settled), np.fmin(most, settled)
    is_soft = inputs.begins_hours >= schedule.firm_hours - TIME_TOLERANCE_HOURS
    more, less = is_soft * full * (may - on), is_soft * minimum * (on - must)
    return Bands(on, must, may, least, most, more, less)


def _cost_of_running_now(name: str, unit: Unit, inputs: ModelInputs) -> Floats:
    """A start if it is off, less the start that it saves in the next step."""
    values, is_off = inputs.values, not inputs.state.switches[name].on
    starts = np.atleast_2d(values[unit.start_cost])
    saved = (starts * bands(name, unit, inputs).on)[:, 1:2].sum(axis=1, keepdims=True)
    hourly = values[unit.cost_per_hour_on][..., :1]
    return np.asarray(is_off * starts[:, :1] - saved + inputs.hours[0] * hourly)


def _with_first(first: cp.Expression, series: cp.Expression) -> cp.Expression:
    return first if series.size == 1 else cp.hstack([first, series[1:]])


def _first_within(hours: Floats, span_hours: float) -> Ints:
    """For each step, the first one that begins less than the span before it."""
    begins = np.cumsum(hours) - hours
    return np.searchsorted(begins, begins - span_hours + TIME_TOLERANCE_HOURS)


def _counts_since(first: Ints, marked: Bools) -> Floats:
    """`_windows(first) @ marked` along the last axis, with no SciPy for a kept model to load."""
    totals = marked.cumsum(axis=-1, dtype=float)
    return np.asarray(totals - (totals - marked)[..., first])


def _windows(first: Ints) -> scipy.sparse.csr_array:
    """[t, s] is 1 for the steps s from first[t] to t."""
    windows = [np.arange(start, step + 1) for step, start in enumerate(first)]
    starts = np.cumsum([0, *map(len, windows)])
    return scipy.sparse.csr_array((np.ones(starts[-1]), np.concatenate(windows), starts))
