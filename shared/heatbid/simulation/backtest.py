"""A case's days one after another, in this process and with no store."""

from collections.abc import Sequence

from heatbid.data.series import Series
from heatbid.forecast.price import PriceForecaster
from heatbid.markets.market import Market
from heatbid.policies.base import PolicyMaker
from heatbid.settings.case import Case
from heatbid.simulation.day import run_day
from heatbid.simulation.ledger import CaseResult, assemble
from heatbid.simulation.trading import TradingDay
from heatbid.state import State


def backtest(
    case: Case,
    series: Series,
    policy: PolicyMaker | None = None,
    forecaster: PriceForecaster | None = None,
    markets: Sequence[Market] | None = None,
) -> CaseResult:
    """`policy`, `forecaster` and `markets` replace those that the case names."""
    state, days = State.initial(case.plant), []
    for day in case.days:
        trading = TradingDay(
            case, series, day, policy=policy, forecaster=forecaster, markets=markets
        )
        days.append(run_day(trading, state))
        state = days[-1].end
    return assemble(case, series, days, markets)
