"""mFRR capacity: by the hour, up and down apart."""

from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.reserves.product import Product
from heatbid.settings.market import MarketRules


def products(rules: MarketRules) -> list[Product]:
    return [
        Product(
            f"mfrr_{side}",
            "mfrr",
            (direction,),
            rules.reserve_gate,
            block_hours=1,
            response_minutes=15,
            is_all_or_nothing=True,
            energy=side,
        )
        for side, direction in (("up", UP), ("down", DOWN))
    ]
