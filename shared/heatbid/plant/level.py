"""The level of a store of heat or power: its limits, and what it is worth."""

from __future__ import annotations

from heatbid.model.builder import ModelBuilder, previous
from heatbid.settings.stores import Store
from heatbid.solver import cvx as cp
from heatbid.state import State


def store_level(
    model: ModelBuilder, name: str, store: Store
) -> tuple[cp.Expression, cp.Expression]:
    """The level at each step's end, and at its start."""
    level = model.outputs[f"level.{name}"] = _level(model, name, store)
    _end_value(model, name, store, level)
    return level, previous(level, model.given(lambda at: at.state.levels_mwh[name], 1))


def _level(model: ModelBuilder, name: str, store: Store) -> cp.Expression:
    """minimum <= level <= capacity (1h)

    Where room is rented, the level is a sum of layers. The dearer ones fill last by themselves.
    """
    if count := dict(model.shape.room_layers).get(name, 0):
        free_mwh = model.given(
            lambda at: max(store.capacity_mwh - at.room[name].sizes_mwh.sum(), store.minimum_mwh)
        )
        layers = [_rented_layer(model, name, index) for index in range(count)]
        level = model.total([model.variable(store.minimum_mwh, free_mwh), *layers])
    else:
        level = model.variable(store.minimum_mwh, store.capacity_mwh)
    if name not in model.shape.below_minimum:
        return level
    deficit = model.variable(
        0, model.given(lambda at: store.minimum_mwh - at.state.levels_mwh[name])
    )
    model.pay(model.given(lambda at: at.penalties.departure), deficit)
    return level - deficit


def _rented_layer(model: ModelBuilder, name: str, index: int) -> cp.Variable:
    filled = model.variable(0, model.given(lambda at: at.room[name].sizes_mwh[index]))
    model.pay(model.given(lambda at: at.room[name].prices[index]), filled)
    return filled


def _end_value(model: ModelBuilder, name: str, store: Store, level: cp.Expression) -> None:
    """last level + sum(missing) = capacity, where each layer that is missing costs its worth

    The paper's "end no lower than you began" (1j) is a free layer above a very dear one.
    """
    if count := dict(model.shape.end_layers).get(name, 0):
        missing = model.variable(
            0, model.given(lambda at: at.end_values[name].sizes_mwh, count), count
        )
        model.require("end of horizon", level[-1] + cp.sum(missing) == store.capacity_mwh)
        model.minimise(model.given(lambda at: at.end_values[name].prices, count) @ missing)


def carry_level(name: str, store: Store, row: dict[str, float], state: State) -> None:
    lowest = min(store.minimum_mwh, state.levels_mwh[name])
    level = min(max(row[f"level.{name}"], lowest), store.capacity_mwh)
    row[f"level.{name}"] = state.levels_mwh[name] = level
