"""aFRR capacity: by the hour, up and down apart."""

from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.reserves.product import Product
from heatbid.settings.market import MarketRules


def products(rules: MarketRules) -> list[Product]:
    return [
        Product(
            f"afrr_{side}",
            "afrr",
            (direction,),
            rules.reserve_gate,
            block_hours=1,
            response_minutes=5,
            energy=f"afrr_{side}_energy",
        )
        for side, direction in (("up", UP), ("down", DOWN))
    ]
