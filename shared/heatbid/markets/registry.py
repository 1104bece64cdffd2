"""The markets that a case trades in."""

from heatbid.markets.balancing.market import BalancingMarket
from heatbid.markets.day_ahead.market import DayAheadMarket
from heatbid.markets.market import Market
from heatbid.settings.case import Case


def markets_of(case: Case) -> tuple[Market, ...]:
    return DayAheadMarket(case), BalancingMarket(case)
