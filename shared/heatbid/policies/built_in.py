"""The policies that a study can name."""

from types import MappingProxyType

from heatbid.policies.afrr import afrr_at_cost
from heatbid.policies.balancing import foreseen_offers, scenario_offers, supply_curve
from heatbid.policies.base import Policy
from heatbid.policies.day_ahead import curves_without_gaps, firm_volumes, scenario_limit_orders
from heatbid.policies.end_values import no_lower_than_now
from heatbid.policies.planner import Planning
from heatbid.policies.reserves import capacity_curves, foreseen_capacity

_RESERVES = {"reserves": capacity_curves, "afrr_energy": afrr_at_cost}


class OpportunityCost(Policy):
    """Bids each MWh at what it is worth to the plant."""

    bidders = MappingProxyType(
        {"day_ahead": curves_without_gaps, "balancing": supply_curve, **_RESERVES}
    )
    planning = Planning(keeps_room=True)


class FirmBid(Policy):
    """One day-ahead volume at any price."""

    bidders = MappingProxyType({"day_ahead": firm_volumes, "balancing": supply_curve, **_RESERVES})
    planning = Planning(keeps_room=True)


class Paper(Policy):
    """Blanco et al. (2018). Given the forecast as its only scenario, it is their single bid."""

    bidders = MappingProxyType({"day_ahead": scenario_limit_orders, "balancing": scenario_offers})
    planning = Planning(no_lower_than_now, is_coarse=False)


class PerfectInformation(Policy):
    """The paper's models with the real future as their only scenario."""

    bidders = MappingProxyType(
        {
            "day_ahead": firm_volumes,
            "balancing": foreseen_offers,
            "reserves": foreseen_capacity,
            "afrr_energy": afrr_at_cost,
        }
    )
    planning = Planning(no_lower_than_now, is_coarse=False, foresees_regulation=True)
