"""A tank's level, and what it costs to fill the room that regulation could have used."""

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats
from heatbid.model.outlook import Outlook
from heatbid.model.statement import Statement
from heatbid.settings.stores import Storage


def tank_level(statement: Statement, name: str, storage: Storage) -> cp.Expression:
    """A sum of layers. The higher ones cost more, so they fill last with no row to say so."""
    count = dict(statement.shape.room_layers).get(name, 0)
    if not count:
        return statement.variable(storage.minimum_mwh, storage.capacity_mwh)

    def free_part_mwh(at: Outlook) -> Floats:
        return np.full(statement.periods, storage.capacity_mwh - at.room[name].layers_mwh.sum())

    free_part = statement.variable(storage.minimum_mwh, statement.given(free_part_mwh))
    return statement.total([free_part, *(_layer(statement, name, n) for n in range(count))])


def _layer(statement: Statement, name: str, index: int) -> cp.Variable:
    size = statement.given(lambda at: np.full(statement.periods, at.room[name].layers_mwh[index]))
    rent = statement.given(lambda at: statement.hours * at.room[name].worth_per_mwh_hour[index])
    filled = statement.variable(0, size)
    statement.minimise(rent @ filled)
    return filled
