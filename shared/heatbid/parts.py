"""The parts that the built-in policies are made of, to put together in a policy of your own."""

from heatbid.policies.afrr import afrr_at_cost
from heatbid.policies.balancing import scenario_offers, supply_curve
from heatbid.policies.day_ahead import curves_without_gaps, firm_volumes, scenario_limit_orders
from heatbid.policies.end_values import at_water_value, no_lower_than_now
from heatbid.policies.planner import Planning
from heatbid.policies.reserves import capacity_curves

__all__ = [
    "Planning",
    "afrr_at_cost",
    "at_water_value",
    "capacity_curves",
    "curves_without_gaps",
    "firm_volumes",
    "no_lower_than_now",
    "scenario_limit_orders",
    "scenario_offers",
    "supply_curve",
]
