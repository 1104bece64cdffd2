"""The duty to bid as energy all the capacity that is held."""

import math

from heatbid.markets.balancing.regulation import UP
from heatbid.markets.curve import DECIMALS, PRICE_RESOLUTION, Curve
from heatbid.markets.rounding import SLACK
from heatbid.settings.case import Case

# Where the market has no price limit. Far above any balancing price in euros or kroner.
_HIGHEST_PRICE = 1e6


def covering(curve: Curve, direction: int, held_mw: float, case: Case) -> Curve:
    """The curve, with what it lacks of `held_mw` added at the market's price limit."""
    rules, offered_mw = case.market, max(curve.volumes)
    if offered_mw >= held_mw - SLACK:
        return curve
    total_mw = max(held_mw, offered_mw + rules.balancing_minimum_mw)
    if step := rules.balancing_step_mw:
        total_mw = math.ceil(total_mw / step - SLACK) * step
    limit, tick = _HIGHEST_PRICE, PRICE_RESOLUTION
    if rules.has_price_rules:
        rate = rules.rate_for(case.plant.currency)
        limit = round((rules.balancing_price_limit_eur or _HIGHEST_PRICE) * rate, DECIMALS)
        tick = rules.price_tick_eur * rate or tick
    if direction == UP:
        below = [step for step in curve.steps if step[0] < limit]
        return Curve.from_steps(curve.volumes[0], [*below, (limit, total_mw)])
    # A row of a down curve starts at the first price at which its bid is no longer won.
    first = round(tick - limit, DECIMALS)
    above = [step for step in curve.steps if step[0] > first]
    return Curve.from_steps(total_mw, [(first, curve.volume_at(first)), *above])
