"""How the plant really ran: each unit's metered heat, with its power at the day-ahead price."""

from types import MappingProxyType

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Gate
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import ModelInputs
from heatbid.model.values import PlantValues, expected_columns
from heatbid.plant.accounts import own_power_column
from heatbid.plant.components import completed
from heatbid.policies.base import Policy
from heatbid.policies.planner import Plan, Planner, Planning
from heatbid.policies.situation import Situation
from heatbid.settings.plant import Plant
from heatbid.state import State
from heatbid.view import View

# A meter seldom reads exactly zero. Up to this share of its capacity, a unit counts as off.
_STANDSTILL_SHARE = 0.02


def metered_volumes(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    periods = slice(gate.periods.start, gate.periods.stop)
    _, flows = _metered(planner.case.plant, situation.view, periods)
    return Bids({DAY_AHEAD: [Curve.flat(mw) for mw in flows["export"]]})


class AsMetered(Policy):
    """The meters overrule the plant file: no capacity, minimum or ramp is enforced.

    A battery has no meter, and stands idle.
    """

    bidders = MappingProxyType({DAY_AHEAD: metered_volumes})
    planning = Planning(commits_units=False)

    def dispatch(self, situation: Situation) -> Plan:
        view, state, hours = situation.view, situation.state, situation.view.series.period_hours
        plant, horizon = self.case.plant, Horizon.of(view, hours, (hours, 0))
        values, flows = _metered(plant, view, horizon.periods)
        flows["production_cost"] = hours * flows.pop("cost_per_hour")
        made_mw = sum(flows[f"heat.{name}"] for name in plant.units)
        flows |= _tanks(plant, state, made_mw - values[HEAT_DEMAND], hours)
        flows |= {f"level.{name}": values[state.levels_mwh[name]] for name in plant.batteries}
        flows["unmet_heat"] = values[0.0]
        return Plan(completed(flows, ModelInputs(horizon.hours, values, state)), horizon, None)

    def carry_out(
        self, row: dict[str, float], state: State, hours: float
    ) -> tuple[dict[str, float], State]:
        within_limits, after = super().carry_out(row, state, hours)
        return within_limits | {name: row[name] for name in row if name.startswith("heat.")}, after


def _metered(plant: Plant, view: View, periods: slice) -> tuple[PlantValues, dict[str, Floats]]:
    """A unit draws on the plant's own generators first, where their tariff is the lower."""
    values = PlantValues(plant, expected_columns(plant, view, periods))
    spare_mw = {name: values[generator.column] for name, generator in plant.generators.items()}
    flows = {f"power.{name}": output_mw for name, output_mw in spare_mw.items()}
    for name in plant.batteries:
        flows[f"power.{name}"] = flows[f"discharge.{name}"] = values[0.0]
    export_mw, cost = sum(spare_mw.values(), values[0.0]), values[0.0]
    for name, unit in plant.units.items():
        meter, conversion = unit.metered_column, unit.conversion
        heat_mw = view.series[meter][periods] if meter else values.heat_limit_mw(unit)
        flows[f"heat.{name}"] = heat_mw
        if unit.is_on_off:
            flows[f"on.{name}"] = np.where(heat_mw > _STANDSTILL_SHARE * unit.capacity_mw, 1.0, 0)
        export_mw = export_mw + heat_mw * values.export_per_heat(unit)
        cost = cost + heat_mw * values.cost_per_mwh_heat(unit)
        if conversion.power_sign >= 0:
            continue
        used_mw = grid_mw = heat_mw / values[conversion.heat_per_power]
        grid_tariff = values[conversion.cost_per_mwh_grid_power]
        for source, tariff in conversion.own_power_tariff.items():
            own_mw = np.minimum(grid_mw, spare_mw[source]) * (values[tariff] <= grid_tariff)
            flows[own_power_column(name, unit, source)] = own_mw
            grid_mw, spare_mw[source] = grid_mw - own_mw, spare_mw[source] - own_mw
            cost = cost + own_mw * values[tariff]
        flows[f"own_power.{name}"] = used_mw - grid_mw
        cost = cost + grid_mw * grid_tariff
    return values, flows | {"export": export_mw.round(DECIMALS), "cost_per_hour": cost}


def _tanks(plant: Plant, state: State, surplus_mw: Floats, hours: float) -> dict[str, Floats]:
    """The tanks take up the gap to the demand, each in turn. What they cannot is unaccounted."""
    flows, left_mwh = {}, hours * surplus_mw
    for name, tank in plant.storages.items():
        kept_mwh = state.levels_mwh[name] * (1 - tank.loss_per_hour) ** hours
        level_mwh = np.clip(kept_mwh + left_mwh, tank.minimum_mwh, tank.capacity_mwh)
        flows[f"level.{name}"], left_mwh = level_mwh, left_mwh - (level_mwh - kept_mwh)
    return flows | {"unaccounted_heat": -left_mwh / hours}
