"""Capacity curves: what they cost, what they may know, and what they bind."""

import numpy as np
import pytest
from pydantic import ValidationError

from heatbid.data.series import RESERVE_PRODUCTS, Series
from heatbid.errors import InputError
from heatbid.markets.market import Cleared
from heatbid.policies.base import Policy
from heatbid.policies.built_in import OpportunityCost
from heatbid.scenarios.capacity import ladder
from heatbid.simulation.backtest import backtest
from heatbid.simulation.trading import TradingDay
from heatbid.state import State
from tests.builders import DAY, series_for
from tests.method.cases import audited, boiler, changed, engine, heater, plant_of, tank
from tests.method.test_granted import (
    HOUR,
    MIDNIGHT,
    WEATHER,
    YESTERDAY,
    bids_of,
    closed_by,
    with_another_future,
)
from tests.reference.reserve_foresight import least_cost
from tests.reserves.markets import (
    KNOWING,
    PLANT,
    QUALIFIED,
    reserve_case,
    steady_series,
    with_reserve_columns,
)


def capacity_bids(case, series):
    day = TradingDay(case, series, case.first_day)
    standing = day.opening(State.initial(case.plant))
    return day, standing, day.bid(day.gate("reserves", day.periods.start), standing).curves


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("products", [["mfrr_up"], ["afrr_down", "fcr"], RESERVE_PRODUCTS])
def test_on_a_known_future_the_volumes_are_those_of_a_separate_mip(products, seed):
    case = reserve_case(PLANT, products, market={"reserve_shortfall_factor": 1000}, **KNOWING)
    series = with_reserve_columns(series_for(case, seed=seed), seed)
    series = changed(series, afrr_up_activated=0, afrr_down_activated=0)
    day, _, curves = capacity_bids(case, series)
    held = {name: np.array([curve.volumes[0] for curve in each]) for name, each in curves.items()}
    frame = series.to_frame().loc[day.series.times()[day.periods]]
    ends = {"T": PLANT.storages["T"].initial_mwh}
    assert sum(map(np.sum, held.values())) > 0
    best = least_cost(case, frame, ends)
    assert least_cost(case, frame, ends, held=held) == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("policy", ["opportunity-cost", "firm-bid"])
def test_a_curve_steps_up_near_each_units_opportunity_cost(policy):
    """The engine stands for nothing, and the heat pump loses 100 on each MWh."""
    units = {
        "engine": engine(2000, 3, "T", **QUALIFIED),
        "pump": heater(0, 4, "T", heat_per_power=2, **QUALIFIED),
        "gas": boiler(300, 10, "T"),
    }
    plant = plant_of(storages={"T": tank(100, 50)}, units=units)
    case = reserve_case(plant, ["mfrr_up"], policy=policy)
    series = steady_series(case, days_after=1, day_ahead_price=700, mfrr_up_capacity_price=70)
    for curve in capacity_bids(case, series)[2]["mfrr_up"]:
        assert [curve.volume_at(price) for price in (0, 30, 90, 115)] == [0, 3, 3, 5]


def test_winning_is_news_that_power_will_be_dear():
    case = reserve_case(PLANT, ["mfrr_up"])
    series, rng = steady_series(case), np.random.default_rng(0)
    power = rng.normal(500, 100, len(series))

    def rise(capacity):
        prices = changed(series, day_ahead_price=power, mfrr_up_capacity_price=capacity)
        view, paths = TradingDay(case, prices, DAY).views.auction(), rng.normal(500, 100, (50, 24))
        levels = ladder(view, ["mfrr_up_capacity_price"], paths, np.full(50, 1 / 50))
        assert (np.diff(levels.capacity_prices["mfrr_up_capacity_price"], axis=0) > 0).all()
        return levels.day_ahead_prices[-3:].mean() - levels.day_ahead_prices[:3].mean()

    noise = rng.normal(0, 0.3, len(series))
    assert rise(np.exp(power / 100 + noise)) > 300
    assert abs(rise(np.exp(5 + noise))) < 80


@pytest.mark.parametrize("seed", range(2))
def test_winning_everything_offered_binds_the_day_ahead_curves_at_every_price(seed):
    """The plant's power ranges from -7 to 3 MW."""
    case = reserve_case(PLANT, RESERVE_PRODUCTS)
    series = with_reserve_columns(series_for(case, seed=seed), seed)
    day, standing, curves = capacity_bids(case, series)
    most = {name: np.array([c.volumes[-1] for c in each]) for name, each in curves.items()}
    up, down = (most[f"mfrr_{way}"] + most[f"afrr_{way}"] + most["fcr"] for way in ("up", "down"))
    assert 8 <= (up + down).max() <= 10

    standing.positions.record(day.periods.start, Cleared(most, {}))
    sold = day.bid(day.gate("day_ahead", day.periods.start), standing).curves["day_ahead"]
    assert (np.array([curve.volumes[-1] for curve in sold]) <= 3 - up + 1e-6).all()
    assert (np.array([curve.volumes[0] for curve in sold]) >= -7 + down - 1e-6).all()


def test_with_nothing_granted_nothing_after_a_gate_moves_its_bids():
    case = reserve_case(PLANT, RESERVE_PRODUCTS, YESTERDAY, days=2, balancing=True, granted=[])
    frame = with_reserve_columns(series_for(case)).to_frame()
    frame = frame.join(frame[WEATHER].add_suffix("_forecast"))
    bids = audited(case, Series.from_frame(frame)).bids
    capacity = frame.filter(like="capacity_price").columns
    # The capacity gate is at 07:30 the day before, and the others run all day.
    for since, published in ((MIDNIGHT - 17 * HOUR, MIDNIGHT), (MIDNIGHT + 9 * HOUR, None)):
        other, last = with_another_future(frame, since), since + 59 / 60 * HOUR
        is_out = frame.index < (published or MIDNIGHT + 24 * HOUR)
        other.loc[is_out, capacity] = frame.loc[is_out, capacity]
        other_bids = bids_of(case, other)
        assert closed_by(last, other_bids, case, frame).equals(closed_by(last, bids, case, frame))
        assert not other_bids.equals(bids)


def test_an_afrr_bidder_is_not_told_whether_mfrr_was_called():
    seen = []

    def watching(planner, gate, situation):
        seen.append(situation.positions.won_at(gate.periods.start, "down"))
        return OpportunityCost.bidders["afrr_energy"](planner, gate, situation)

    class Watcher(OpportunityCost):
        bidders = {**OpportunityCost.bidders, "afrr_energy": watching}  # noqa: RUF012

    case = reserve_case(PLANT, ["afrr_up"], balancing=True)
    ledger = backtest(case, steady_series(case, down_price=-500), Watcher).ledger
    assert ledger["down"].any()
    assert seen == [0] * 24


UNQUALIFIED = plant_of(storages={"T": tank(9)}, units={"U": heater(0, 4, "T")})
TANKLESS = plant_of(units={"U": heater(0, 4, **QUALIFIED)})
ON_OFF = plant_of(
    storages={"T": tank(9)}, units={"U": engine(0, 4, "T", start_cost=9, **QUALIFIED)}
)


@pytest.mark.parametrize(
    ("plant", "keys", "cause"),
    [
        (UNQUALIFIED, {}, "no unit is qualified"),
        (TANKLESS, {}, "reserve_endurance_hours to 0"),
        (ON_OFF, {"block_orders": True}, "method.block_orders"),
        (PLANT, {"policy": "paper"}, '"paper" cannot keep reserves'),
        (PLANT, {"market": {"reserve_gate": "12:00"}}, "reserve_gate: must be before"),
    ],
)
def test_reserves_that_cannot_be_kept_are_refused(plant, keys, cause):
    with pytest.raises(ValidationError, match=cause):
        reserve_case(plant, ["mfrr_up"], **keys)


def test_a_policy_with_no_capacity_bidder_is_refused():
    case = reserve_case(PLANT, ["fcr"])
    with pytest.raises(InputError, match='no bidder for "reserves"'):
        backtest(case, steady_series(case), Policy)
