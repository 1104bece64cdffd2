"""Block orders for on/off units, whose start pays only over a run of hours.

The units are committed for the forecast, and then for prices ever more in their favour. Each run
that appears is a block, priced where it just pays. One that lengthens a run is linked to it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.block import PREFIX, Block, won_mw
from heatbid.markets.day_ahead.model import DayAhead
from heatbid.markets.market import Gate
from heatbid.markets.real_time.commitment import commit
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import ModelInputs, Schedule
from heatbid.plant.limits import switch_limits
from heatbid.policies.planner import Planner
from heatbid.policies.situation import Situation
from heatbid.scenarios.sets import ScenarioSet

# In standard deviations of the price, in a unit's favour.
_SHIFTS = (-1.0, 0.0, 1.0, 2.5)
_LEAST_MW = 1e-6


def block_orders(
    planner: Planner, gate: Gate, situation: Situation, prices: ScenarioSet
) -> dict[str, list[Block]]:
    """For each on/off unit in the power market. Parents come before their children."""
    plant, solver = planner.case.plant, planner.case.method.solver
    signs = {
        n: u.conversion.power_sign for n, u in plant.on_off_units.items() if u.conversion.power_sign
    }
    if not signs:
        return {}
    situation = replace(situation, commitment=None)
    horizon, columns = planner.commitment_outlook(situation, gate.contract_periods)
    today, deviation = horizon.steps_before(gate.periods.stop), prices.deviation(DAY_AHEAD_PRICE)
    forecast, orders = columns[DAY_AHEAD_PRICE], {name: list[Block]() for name in signs}
    shift_by = np.append(deviation[: len(gate.periods)], np.zeros(len(forecast)))[: len(forecast)]

    def solved(inputs: ModelInputs) -> tuple[dict[str, Floats], float]:
        return commit(inputs, planner.trading(situation, inputs, horizon), solver)

    for sign, shift in product(sorted(set(signs.values())), _SHIFTS if shift_by.any() else (0,)):
        path = forecast + sign * shift * shift_by
        inputs = planner.inputs(situation, horizon, {**columns, DAY_AHEAD_PRICE: path})
        plan, cost = solved(inputs)
        schedules = {name: Schedule(plan[f"on.{name}"]) for name in signs}
        for name in (name for name in signs if signs[name] == sign):
            unit, on = plant.units[name], plan[f"on.{name}"]
            export_mw = plan[f"heat.{name}"] * inputs.values.export_per_heat(unit)
            is_new = (np.abs(export_mw) > _LEAST_MW) & (switch_limits(name, unit, inputs)[0] == 0)
            is_new &= horizon.mean(_covered(orders[name], len(forecast)))[: len(on)] == 0
            for run in _runs(is_new[:today]):
                without = Schedule(on * ~np.isin(np.arange(len(on)), run))
                _, other_cost = solved(replace(inputs, schedules=schedules | {name: without}))
                first = sum(horizon.lengths[: run[0]])
                volumes = export_mw[run].repeat(np.take(horizon.lengths, run))
                mean_price = path[first : first + len(volumes)] @ volumes / volumes.sum()
                margin = (other_cost - cost) / (horizon.period_hours * volumes.sum())
                block = Block("", first, tuple(volumes.tolist()), float(mean_price - margin))
                orders[name].append(replace(block, name=_name_for(block, orders[name], orders)))
    return orders


def beside_blocks(
    program: DayAhead, orders: Mapping[str, Sequence[Block]], horizon: Horizon
) -> DayAhead:
    """The program for the rest of the plant, where those units run as their blocks are accepted."""
    inputs, today = program.inputs, program.delivery_steps
    prices, schedules = horizon.by_period(program.prices), dict(inputs.schedules)
    total_mw = np.zeros(program.prices.shape)
    for name, blocks in orders.items():
        unit, export_mw = inputs.values.plant.units[name], horizon.mean(won_mw(blocks, prices))
        total_mw += export_mw
        must = switch_limits(name, unit, inputs)[0]
        on = np.where(np.arange(len(inputs.hours)) < today, export_mw != 0, schedules[name].on)
        heat_mw = np.where(export_mw != 0, export_mw / inputs.values.export_per_heat(unit), np.nan)
        schedules[name] = replace(schedules[name], on=np.maximum(on, must), heat_mw=heat_mw)
    return replace(
        program, inputs=replace(inputs, schedules=schedules), blocks_mw=total_mw[:, :today]
    )


def _covered(blocks: Sequence[Block], periods: int) -> Floats:
    covered = np.zeros(periods)
    for block in blocks:
        covered[block.periods] = 1.0
    return covered


def _runs(on: Bools) -> Iterator[list[int]]:
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
    return (list(range(first, stop)) for first, stop in edges.reshape(-1, 2))


def _name_for(block: Block, own: Sequence[Block], orders: Mapping[str, Sequence[Block]]) -> str:
    """Under the unit's block that it adjoins, if there is one."""
    span = block.periods
    adjoining = (
        b.name for b in own if span.start == b.periods.stop or span.stop == b.periods.start
    )
    stem, taken = (
        next(adjoining, PREFIX),
        {each.name for blocks in orders.values() for each in blocks},
    )
    return next(name for number in count(1) if (name := f"{stem}.{number}") not in taken)
