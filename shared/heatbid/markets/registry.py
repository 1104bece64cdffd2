"""The markets that a case trades in."""

from heatbid.markets.balancing.market import BalancingMarket
from heatbid.markets.day_ahead.market import DayAheadMarket
from heatbid.markets.day_ahead.metered import MeteredPower
from heatbid.markets.market import Market
from heatbid.markets.reserves.afrr.energy import AfrrEnergyMarket
from heatbid.markets.reserves.market import CapacityMarket
from heatbid.markets.reserves.mfrr.energy import MfrrEnergyMarket
from heatbid.settings.case import Case
from heatbid.settings.method import AS_METERED


def markets_of(case: Case) -> tuple[Market, ...]:
    if case.method.policy == AS_METERED:
        return MeteredPower(case), BalancingMarket(case)
    if not case.method.reserves:
        return DayAheadMarket(case), BalancingMarket(case)
    holds_mfrr = not {"mfrr_up", "mfrr_down"}.isdisjoint(case.method.reserves)
    balancing = MfrrEnergyMarket(case) if holds_mfrr else BalancingMarket(case)
    return DayAheadMarket(case), balancing, CapacityMarket(case), AfrrEnergyMarket(case)
