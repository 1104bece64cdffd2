"""FCR capacity, as DK1 buys it: for four hours, and in both directions at once."""

from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.reserves.product import Product
from heatbid.settings.market import MarketRules


def products(rules: MarketRules) -> list[Product]:
    return [Product("fcr", "fcr", (UP, DOWN), rules.fcr_gate, block_hours=4, response_minutes=0.5)]
