"""The paper's plant with every further plant key, as an exact mixed-integer program.

Each scenario switches its units as it likes, and no heat may be dumped.
"""

import cvxpy as cp
import numpy as np

from tests.reference.literal import PaperPlant, shifted

NO_GAP = {"mip_rel_gap": 1e-9}


class ExactPlant(PaperPlant):
    def __init__(self, plant, scenarios, levels_mwh=None):
        self.on, self.starts, self.top_up = {}, {}, {}
        super().__init__(plant, scenarios, levels_mwh)

    def split_heat(self, u, unit):
        super().split_heat(u, unit)
        in_service_mw = unit.capacity_mw * self.scenarios.value(unit.availability)
        self.constraints += [self.heat[u] <= in_service_mw]
        if unit.minimum_mw or unit.start_cost or unit.minimum_up_hours or unit.minimum_down_hours:
            self.switch(u, unit, in_service_mw)

    def switch(self, u, unit, in_service_mw):
        on = self.on[u] = cp.Variable(self.scenarios.shape, boolean=True)
        starts = self.starts[u] = cp.Variable(self.scenarios.shape, nonneg=True)
        stops = cp.Variable(self.scenarios.shape, nonneg=True)
        can_run = (in_service_mw > 0) & (in_service_mw >= unit.minimum_mw)
        self.constraints += [
            on <= can_run,
            self.heat[u] >= unit.minimum_mw * on,
            self.heat[u] <= unit.capacity_mw * on,
            starts - stops == on - shifted(on, 0),
        ]
        for t in range(self.scenarios.shape[1]):
            up, down = (
                self.window(t, unit.minimum_up_hours),
                self.window(t, unit.minimum_down_hours),
            )
            # A start stops binding at the first outage after it.
            unbroken = np.cumprod(can_run[:, up][:, ::-1], axis=1)[:, ::-1]
            self.constraints += [
                cp.sum(cp.multiply(unbroken, starts[:, up]), axis=1) <= on[:, t],
                cp.sum(stops[:, down], axis=1) <= 1 - on[:, t],
            ]

    def window(self, t, hours):
        """The periods whose switch is less than `hours` old when period `t` begins."""
        count = max(int(np.ceil(hours / self.scenarios.hours - 1e-9)), 1)
        return slice(max(t + 1 - count, 0), t + 1)

    def store(self, s, tank):
        super().store(s, tank)
        if tank.charge_mw is not None:
            self.constraints += [self.net_inflow(s) <= tank.charge_mw]
        if tank.discharge_mw is not None:
            self.constraints += [-self.net_inflow(s) <= tank.discharge_mw]

    def kept(self, s):
        tank, hours = self.plant.storages[s], self.scenarios.hours
        share = (1 - tank.loss_per_hour) ** hours
        if not (tank.loss_per_hour and tank.minimum_mwh):
            return share * super().kept(s)
        # Where nothing can make up the loss at the minimum, it counts as unmet heat.
        top_up = self.top_up[s] = cp.Variable(self.scenarios.shape, nonneg=True)
        self.constraints += [hours * top_up <= (1 - share) * tank.minimum_mwh]
        return share * super().kept(s) + hours * top_up

    def share_power(self, g, generator):
        if generator.curtailable:
            self.constraints += [self.output(g) <= self.scenarios.value(generator.column)]
        else:
            super().share_power(g, generator)

    def cost_per_hour(self):
        units = self.plant.units
        starting = self.total(self.times(units[u].start_cost, self.starts[u]) for u in self.starts)
        topping = self.times(self.plant.unmet_heat_cost_per_mwh, self.total(self.top_up.values()))
        return super().cost_per_hour() + starting / self.scenarios.hours + topping
