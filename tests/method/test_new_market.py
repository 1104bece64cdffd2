"""A market that the source knows nothing of is bid, cleared, delivered, settled and shown."""

from datetime import time, timedelta

import numpy as np
import pytest

from heatbid import Curve, Policy, parts
from heatbid.data.calendar import local_time
from heatbid.markets.market import Bids, Cleared, Gate, Market
from heatbid.markets.registry import markets_of
from heatbid.simulation.backtest import backtest
from tests.builders import small_case
from tests.method.cases import between, boiler, engine, plant_of, steady

CLOSES = time(15)


class Evening(Market):
    """An auction at 15:00 for more of tomorrow's power, paid as cleared."""

    name = "evening"
    products = {"evening": 1}  # noqa: RUF012

    def columns(self, series):
        return {"evening_price"}

    def published(self):
        return {"evening_price": CLOSES}

    def gates(self, series, day, periods):
        closes = local_time(day - timedelta(days=1), self.case.market.timezone, CLOSES)
        return [Gate(self, closes, periods)]

    def clear(self, bids, gate, series):
        prices = series["evening_price"][gate.periods]
        won = np.array(list(map(Curve.volume_at, bids.curves["evening"], prices)))
        return Cleared({"evening": won}, {"evening": prices})

    def settle(self, rows, series):
        return {"evening_income": series.period_hours * series["evening_price"] * rows["evening"]}


def sell_what_is_left(planner, gate, situation):
    view = situation.view
    assert np.isnan(view.series["evening_price"][view.start :]).all()
    assert not np.isnan(view.series["day_ahead_price"][view.start : view.day_end]).any()
    left_mw = 4 - situation.positions.won_mw["day_ahead"]
    return Bids({"evening": [Curve.from_steps(0, [(200, mw)]) for mw in left_mw]})


class InThreeMarkets(Policy):
    bidders = {"day_ahead": parts.firm_volumes, "evening": sell_what_is_left}  # noqa: RUF012


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_a_third_market(period_minutes):
    """The engine's heat costs 200 more than gas: too much at 100, but not at 900."""
    case = small_case(plant=plant_of(units={"C": engine(600, 4), "B": boiler(400)}))
    flat = dict.fromkeys(("day_ahead_price", "up_price", "down_price"), 100)
    evening_price = between(17, 20, 900, 150)
    series = steady(case, period_minutes, heat_demand=5, evening_price=evening_price, **flat)

    result = backtest(case, series, InThreeMarkets, markets=[*markets_of(case), Evening(case)])

    by_hour = result.ledger.iloc[:: 60 // period_minutes]
    assert by_hour["evening"].tolist() == [0] * 17 + [4] * 3 + [0] * 4
    assert by_hour["heat.C"].tolist() == by_hour["evening"].tolist()
    assert result.ledger["evening_income"].sum() == 12 * 900
    assert result.totals["imbalance_mwh"] == 0
    assert result.totals["cost"] == pytest.approx(120 * 400 + 12 * (200 - 900))
    assert set(result.bids["market"]) == {"day_ahead", "evening", "up", "down"}
