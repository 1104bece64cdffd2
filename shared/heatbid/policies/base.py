"""A policy: a way to bid in each market, and a way to plan."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, TypeAlias

from heatbid.arrays import Floats
from heatbid.errors import InputError
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.balancing.market import BALANCING
from heatbid.markets.curve import NO_BID, Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Gate
from heatbid.markets.reserves.market import RESERVES
from heatbid.plant.components import carry_out
from heatbid.policies.balancing import offers
from heatbid.policies.planner import Plan, Planner, Planning
from heatbid.policies.situation import Situation
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.state import State
from heatbid.view import View

Bidder: TypeAlias = Callable[[Planner, Gate, Situation], Bids]


class Policy:
    """One delivery day's bidder. Give it `bidders`, or define `bid_day_ahead`.

    A bid must follow from the arguments of its own call, and from nothing earlier in the day:
    live bidding calls each gate on its own, and must get what the back-test got.
    """

    bidders: ClassVar[Mapping[str, Bidder]] = {}
    """By market. Where there is none, the methods below bid."""
    planning: ClassVar[Planning] = Planning()

    def __init__(self, case: Case | None = None, forecaster: PriceForecaster | None = None) -> None:
        """One made without a case is a pattern, of which `run` gives each day a copy."""
        if case is not None:
            self.case = case
            self.planner = Planner(case, self.planning, forecaster)

    def bid_day_ahead(
        self, view: View, state: State, scenarios: Mapping[str, ScenarioSet]
    ) -> Sequence[Curve]:
        """A curve for each period from `view.start` to `view.day_end`.

        `scenarios` holds "price", and "renewables" where any are uncertain.
        """
        raise TypeError(f"{type(self).__name__} needs bid_day_ahead, or a day_ahead bidder")

    def bid_balancing(self, view: View, state: State, committed: Floats) -> tuple[Curve, Curve]:
        """Up and down curves for period `view.start`; `committed` runs from there to midnight."""
        return NO_BID, NO_BID

    def bids_at(self, gate: Gate, situation: Situation) -> Bids:
        market, view, state = gate.market, situation.view, situation.state
        if market.name == BALANCING and not self.case.method.balancing:
            # The market itself adds the capacity that is held.
            return offers(NO_BID, NO_BID)
        if market.name in self.bidders:
            return self.bidders[market.name](self.planner, gate, situation)
        if market.name == DAY_AHEAD:
            return Bids({DAY_AHEAD: self.bid_day_ahead(view, state, dict(situation.scenarios))})
        if market.name == BALANCING:
            committed = situation.positions.won_from(view.start, DAY_AHEAD)
            return offers(*self.bid_balancing(view, state, committed))
        if market.name == RESERVES:
            raise InputError(
                f'method.reserves: the policy {type(self).__name__} has no bidder for "{RESERVES}"'
            )
        return Bids({product: [NO_BID] * len(gate.periods) for product in market.products})

    def dispatch(self, situation: Situation) -> Plan:
        """The plan from period `view.start` on, whose first step is carried out."""
        return self.planner.dispatch(situation)

    def carry_out(
        self, row: dict[str, float], state: State, hours: float
    ) -> tuple[dict[str, float], State]:
        """That first step as the ledger has it, and the state after it."""
        return carry_out(self.case.plant, row, state, hours)


PolicyMaker: TypeAlias = Callable[[Case, PriceForecaster | None], Policy]
