"""A span with reserves as one mixed-integer program that knows every price.

It trades day-ahead, sells capacity, and delivers any part of its aFRR share. It has no balancing
market, and is for plants with one tank and no reserves on on/off units.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from tests.reference.foresight import UNMET_COST, _Foresight
from tests.reference.reserves import DIRECTIONS


def least_cost(case, frame, end_levels_mwh, *, held=None, gap=0.0, nodes=2000):
    """With `held`, MW by product and period, those are sold, and what is not kept is paid back."""
    model = _WithReserves(case, frame, end_levels_mwh, held)
    cost = model.production_cost - model.hours * model.income
    objective = cp.Minimize(cost + UNMET_COST * model.hours * cp.sum(model.unmet))
    cp.Problem(objective, model.constraints).solve(
        cp.HIGHS, mip_rel_gap=0, mip_abs_gap=gap, mip_max_nodes=nodes
    )
    return float(cost.value)


class _WithReserves(_Foresight):
    def __init__(self, case, frame, end_levels_mwh, held):
        self.rules, self.heat = case.market, []
        super().__init__(case.plant, frame, end_levels_mwh)
        self.income = self.of("day_ahead_price") @ self.export
        self.ready, totals = {1: {}, -1: {}}, {1: 0, -1: 0}
        for product in case.method.reserves:
            sold = self.whole_blocks(product) if held is None else held[product]
            self.add_product(product, sold, 0 if held is None else self.flow())
            for side in DIRECTIONS[product]:
                totals[side] += sold
        for side in (side for side, kinds in self.ready.items() if kinds):
            self.add_call(side)
            if held is None and self.plant.reserve_limit_mw is not None:
                self.constraints += [totals[side] <= self.plant.reserve_limit_mw]

    def add_unit(self, unit):
        before = sum(self.into.values())
        super().add_unit(unit)
        self.heat.append(sum(self.into.values()) - before)

    def add_tank(self, name, tank, end_level_mwh):
        assert len(self.plant.storages) == 1 and not tank.loss_per_hour
        super().add_tank(name, tank, end_level_mwh)
        self.tank, level = tank, cp.Variable(self.count + 1)
        self.inflow = sum(self.heat) + self.unmet - self.of("heat_demand")
        self.constraints += [
            level[0] == tank.initial_mwh,
            cp.diff(level) == self.hours * self.inflow,
        ]
        self.levels = level[:-1], level[1:]

    def whole_blocks(self, product):
        local = self.frame.index.tz_convert(self.rules.timezone)
        begins = (local.minute == 0) & (local.hour % (4 if product == "fcr" else 1) == 0)
        block = np.cumsum(begins) - 1
        lots = cp.Variable(block[-1] + 1, integer=True, bounds=[0, 1e4])
        spread = sparse.csr_array((np.ones(self.count), (np.arange(self.count), block)))
        return self.rules.reserve_step_mw * (spread @ lots)

    def add_product(self, product, sold, lacking):
        paid = sold - self.rules.reserve_shortfall_factor * lacking
        self.income += self.of(f"{product}_capacity_price") @ paid
        ready, kind = sold - lacking, product.partition("_")[0]
        if kind == "afrr":
            called, area = self.flow(), self.of(f"{product}_activated")
            share = self.rules.afrr_share_factor * area / self.of(f"{product}_procured").clip(1e-9)
            self.constraints += [called <= cp.multiply(share.clip(0, 1), ready), called <= area]
            premium = self.of(f"{product}_price") - self.of("day_ahead_price")
            self.income += DIRECTIONS[product][0] * premium @ called
            ready = ready - called
        for side in DIRECTIONS[product]:
            self.ready[side][kind] = ready

    def add_call(self, side):
        """Everything that is held in one direction is called for the whole endurance."""
        power, more, less = dict.fromkeys(self.ready[side], 0), 0, 0
        for unit, heat in zip(self.plant.units.values(), self.heat, strict=True):
            moves = {kind: self.flow() for kind in power if kind in getattr(unit, "reserves", ())}
            if not moves:
                continue
            assert not unit.is_on_off
            for kind, move in moves.items():
                power[kind] += move / self.of(unit.heat_per_power)
            move = sum(moves.values())
            if (unit.kind == "chp") == (side > 0):
                self.constraints += [heat + move <= unit.capacity_mw * self.of(unit.availability)]
                more += move
            else:
                self.constraints += [move <= heat]
                less += move
        self.constraints += [power[kind] == ready for kind, ready in self.ready[side].items()]
        tank, hours = self.tank, self.rules.reserve_endurance_hours
        for level in self.levels:
            self.constraints += [
                level - hours * less >= tank.minimum_mwh,
                level + hours * more <= tank.capacity_mwh,
            ]
        if hours and tank.charge_mw is not None:
            self.constraints += [self.inflow + more <= tank.charge_mw]
        if hours and tank.discharge_mw is not None:
            self.constraints += [less - self.inflow <= tank.discharge_mw]
