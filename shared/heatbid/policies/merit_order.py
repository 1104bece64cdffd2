"""What heat costs to make later on, and so how dear it can ever be."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND
from heatbid.model.inputs import Penalties
from heatbid.model.values import PlantValues

# A unit in the power market counts at the cost that it stays below this often.
_DEPENDABLE_SHARE = 0.9
# In multiples of the dearest MWh of power, so that their order holds in any currency.
_IMBALANCE, _UNMET_HEAT = 2, 50
_UNMET_HEAT_IN_STARTS = 10
_DUMPED_HEAT_SHARE = 0.2


def backup_cost(values: PlantValues, price: Floats, *, every_boiler: bool = True) -> float:
    """Per MWh, the dearest unit that the peak demand needs. Boilers are called on first.

    With `every_boiler`, a season to come is taken to need them all.
    """
    offers = []
    for unit in values.plant.units.values():
        trades = bool(unit.conversion.power_sign)
        costs = _known(values.net_cost_per_mwh_heat(unit, price if trades else values[0.0]))
        if unit.capacity_mw and len(costs) and not unit.conversion.supply_column:
            offers.append((trades, float(np.quantile(costs, _DEPENDABLE_SHARE)), unit.capacity_mw))
    uncovered_mw, dearest = _known(values[HEAT_DEMAND]).max(initial=1e-9), 0.0
    for trades, cost, capacity_mw in sorted(offers):
        if uncovered_mw > 0 or (every_boiler and not trades):
            uncovered_mw, dearest = uncovered_mw - capacity_mw, max(dearest, cost)
    return dearest


def penalties(values: PlantValues, price: Floats) -> Penalties:
    """Heat comes first, then not wasting it, then delivering what was sold, and then cost."""
    units = values.plant.units.values()

    def largest(arrays: list[Floats]) -> float:
        return max((float(np.abs(_known(each)).max(initial=0.0)) for each in arrays), default=0.0)

    heat = largest([values.net_cost_per_mwh_heat(unit, values[0.0]) for unit in units])
    heat_per_power = largest([values[unit.conversion.heat_per_power] for unit in units])
    power_per_heat = largest([values.export_per_heat(unit) for unit in units])
    dearest = max(heat * max(heat_per_power, 1), largest([price]) * max(power_per_heat, 1), 1.0)
    start = largest([values[unit.start_cost] for unit in units])
    return Penalties(
        least_unmet_heat=max(_UNMET_HEAT * dearest, _UNMET_HEAT_IN_STARTS * start),
        dumped_heat_share=_DUMPED_HEAT_SHARE,
        imbalance=_IMBALANCE * dearest,
        departure=backup_cost(values, price) or 0.1 * dearest,
    )


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
