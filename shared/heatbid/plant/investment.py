"""What building the plant's new capacity costs, and what it must save to pay."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatbid.settings.case import Case
from heatbid.settings.investment import SizedInMw
from heatbid.settings.plant import Plant
from heatbid.settings.stores import Store

DAYS_A_YEAR = 365
_LOWEST_RATE, _HIGHEST_RATE = -0.9, 1e6


@dataclass(frozen=True)
class Outlay:
    """Money spent now on something that lasts for a number of years."""

    money: float
    lifetime_years: float


def outlays(plant: Plant) -> list[Outlay]:
    """One for each part that has a lifetime. It is zero for a part that stays as it is."""
    return [Outlay(x.investment, x.lifetime_years) for x in _parts(plant) if x.lifetime_years]


def is_as_it_stands(plant: Plant) -> bool:
    """Whether each part that could be built has its existing size."""
    return all(
        x.capacity_mwh == x.existing_mwh if isinstance(x, Store) else x.capacity_mw == x.existing_mw
        for x in _parts(plant)
        if x.lifetime_years
    )


def annuity_factor(rate: float, years: float) -> float:
    """The present value of 1 at the end of each year."""
    return float(years if abs(rate) < 1e-9 else (1 - (1 + rate) ** -years) / rate)


def annuity(spent: Sequence[Outlay], rate: float) -> float:
    """The equal yearly payment that repays each outlay, with interest, over its lifetime."""
    return sum((each.money / annuity_factor(rate, each.lifetime_years) for each in spent), 0.0)


def capital_cost(case: Case) -> float:
    """The annuity of the plant's investments, for the case's days."""
    return annuity(outlays(case.plant), case.discount_rate) * len(case.days) / DAYS_A_YEAR


def net_present_value(spent: Sequence[Outlay], yearly_saving: float, rate: float) -> float:
    """Over the longest lifetime. A part that wears out sooner goes on costing its annuity."""
    years = max(each.lifetime_years for each in spent)
    return (yearly_saving - annuity(spent, rate)) * annuity_factor(rate, years)


def rate_of_return(spent: Sequence[Outlay], yearly_saving: float) -> float | None:
    """The discount rate at which the net present value is zero, if there is one."""
    from scipy.optimize import brentq

    def gain(rate: float) -> float:
        return yearly_saving - annuity(spent, rate)

    if not gain(_LOWEST_RATE) > 0 > gain(_HIGHEST_RATE):
        return None
    return float(brentq(gain, _LOWEST_RATE, _HIGHEST_RATE, maxiter=500))


def payback_years(spent: Sequence[Outlay], yearly_saving: float) -> float | None:
    """Without interest. None if nothing is spent or nothing saved."""
    money = sum(each.money for each in spent)
    return money / yearly_saving if money > 0 and yearly_saving > 0 else None


def _parts(plant: Plant) -> list[SizedInMw | Store]:
    return [*plant.units.values(), *plant.generators.values(), *plant.stores.values()]
