"""No bid depends on a value that its gate may not know. Controls show that known values count."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from heatbid.data.series import Series
from heatbid.markets.market import Cleared
from heatbid.simulation.backtest import backtest
from heatbid.simulation.trading import TradingDay
from heatbid.state import State
from tests.builders import DAY, series_for, small_case
from tests.method.cases import (
    MIDNIGHT,
    ON_OFF,
    POLICIES,
    SHORT_HORIZONS,
    boiler,
    engine,
    heater,
    hvide_sande_with,
    plant_of,
    tank,
)

HONEST_POLICIES = [policy for policy in POLICIES if policy != "perfect-information"]
WEATHER = ["wind_speed", "radiation", "temperature"]
TWINNED = [*WEATHER, "heat_demand", "fuel"]
RENEWABLES = ["wind_power", "solar_heat"]
METERS = ["up_price", "down_price", "imbalance_price", *RENEWABLES]
HOUR = timedelta(hours=1)
NEXT_MIDNIGHT = MIDNIGHT + 24 * HOUR
DAY_AHEAD_GATE = MIDNIGHT - 12 * HOUR
# A small tank and engines near the money let every input show in the bids.
PLANT = hvide_sande_with(
    CHP1={"cost_per_mwh_heat": "fuel"}, ST1={"capacity_mwh": 12, "initial_mwh": 6}
)


def world(case, period_minutes=60, twins=True):
    """A frame of inputs. Without twins, forecasts are by design made from the real weather."""
    frame = series_for(case, period_minutes).to_frame()
    frame = frame.assign(solar_heat=frame["radiation"] / 200, fuel=600.0)
    if twins:
        errors = np.random.default_rng(0).uniform(0.8, 1.2, (len(frame), len(TWINNED)))
        frame = frame.join((frame[TWINNED] * errors).add_suffix("_forecast"))
    return frame


def scrambled(frame, columns, since, until=None):
    other, rng = frame.copy(), np.random.default_rng(1)
    rows = (frame.index >= since) & (frame.index < (until or frame.index[-1] + HOUR))
    for name in columns:
        other.loc[rows, name] = rng.uniform(frame[name].min(), frame[name].max() + 1, rows.sum())
    return other


def with_secrets_scrambled(frame, meters_since, prices_since):
    twinned = [name for name in TWINNED if f"{name}_forecast" in frame]
    other = scrambled(frame, METERS + twinned, meters_since)
    return scrambled(other, ["day_ahead_price"], prices_since)


def day_ahead_bids(case, frame):
    day = TradingDay(case, Series.from_frame(frame), DAY)
    return day.bid(day.gate("day_ahead", day.periods.start), day.opening(State.initial(case.plant)))


def balancing_bids(case, frame, time):
    day = TradingDay(case, Series.from_frame(frame), DAY)
    period, standing = day.series.index(time), day.opening(State.initial(case.plant))
    sold = Cleared({"day_ahead": np.full(len(day.periods), 2.0)}, {})
    standing.positions.record(day.periods.start, sold)
    return day.bid(day.gate("balancing", period), day.committed(period, standing))


@pytest.mark.parametrize("policy", HONEST_POLICIES)
@pytest.mark.parametrize(("period_minutes", "twins"), [(60, True), (60, False), (15, True)])
def test_day_ahead_gate(policy, period_minutes, twins):
    case = small_case(plant=PLANT, policy=policy, day_ahead_horizon_hours=30)
    frame = world(case, period_minutes, twins)
    bids = day_ahead_bids(case, frame)

    assert day_ahead_bids(case, with_secrets_scrambled(frame, DAY_AHEAD_GATE, MIDNIGHT)) == bids

    last_known = frame.copy()
    last_known.loc[DAY_AHEAD_GATE : MIDNIGHT - HOUR, "day_ahead_price"] += 2000
    assert day_ahead_bids(case, last_known) != bids


@pytest.mark.parametrize("policy", HONEST_POLICIES)
@pytest.mark.parametrize(("period_minutes", "hour"), [(60, 0), (60, 14), (15, 23.75)])
def test_balancing_gate(policy, period_minutes, hour):
    case = small_case(plant=PLANT, policy=policy, balancing_scenarios=25)
    frame, time = world(case, period_minutes), MIDNIGHT + hour * HOUR
    running_at_the_gate = pd.Timestamp(time - 0.75 * HOUR).floor(f"{period_minutes}min")
    bids = balancing_bids(case, frame, time)

    other = with_secrets_scrambled(frame, running_at_the_gate, NEXT_MIDNIGHT)
    other.loc[time, RENEWABLES] = frame.loc[time, RENEWABLES]
    assert balancing_bids(case, other, time) == bids

    other.loc[time, "wind_power"] = (frame.loc[time, "wind_power"] + 4.5) % 9
    assert balancing_bids(case, other, time) != bids


def test_perfect_information_is_caught_looking_ahead():
    case = small_case(plant=PLANT, policy="perfect-information")
    frame = world(case)
    other = with_secrets_scrambled(frame, DAY_AHEAD_GATE, MIDNIGHT)
    assert day_ahead_bids(case, other) != day_ahead_bids(case, frame)


@pytest.mark.parametrize(("known", "hidden"), [("wind", "solar_heat"), ("solar", "wind_power")])
def test_a_source_that_is_not_uncertain_reveals_only_itself(known, hidden):
    uncertain = [source for source in ("wind", "solar") if source != known]
    case = small_case(plant=PLANT, policy="paper", uncertain=uncertain)
    frame = world(case)
    bids = day_ahead_bids(case, frame)
    for column in RENEWABLES:
        other = day_ahead_bids(case, scrambled(frame, [column], DAY_AHEAD_GATE))
        assert (other == bids) == (column == hidden)


def bids_of(result, markets, before):
    bids = result.bids
    return bids[bids["market"].isin(markets) & (bids["time"] < before)].to_numpy().tolist()


def backtests(case, *frames):
    return [backtest(case, Series.from_frame(frame)) for frame in frames]


@pytest.mark.parametrize("policy", ["opportunity-cost", "paper"])
def test_tomorrow_does_not_leak_through_the_tank(policy):
    case = small_case(DAY - timedelta(days=1), DAY, PLANT, policy=policy)
    frame = world(case)
    one, other = backtests(case, frame, with_secrets_scrambled(frame, MIDNIGHT, MIDNIGHT))

    assert one.ledger[:24].equals(other.ledger[:24])
    assert bids_of(one, ["day_ahead"], NEXT_MIDNIGHT) == bids_of(
        other, ["day_ahead"], NEXT_MIDNIGHT
    )
    assert bids_of(one, ["up", "down"], MIDNIGHT) == bids_of(other, ["up", "down"], MIDNIGHT)
    assert bids_of(one, ["up"], NEXT_MIDNIGHT) != bids_of(other, ["up"], NEXT_MIDNIGHT)


@pytest.mark.parametrize("policy", HONEST_POLICIES)
def test_a_whole_backtest_keeps_the_day_ahead_gate(policy):
    """With no tank, nothing that happens after the gate is granted to the next day's bids."""
    units = {"C": engine("fuel", 4), "B": boiler(400, 20), "E": heater(100, 4)}
    plant = plant_of(units=units, generators={"W": {"capacity_mw": 9, "column": "wind_power"}})
    case = small_case(DAY - timedelta(days=1), DAY, plant, policy=policy, **SHORT_HORIZONS)
    frame = world(case)
    one, other = backtests(case, frame, with_secrets_scrambled(frame, DAY_AHEAD_GATE, MIDNIGHT))

    assert bids_of(one, ["day_ahead"], NEXT_MIDNIGHT) == bids_of(
        other, ["day_ahead"], NEXT_MIDNIGHT
    )
    assert one.ledger[:12].equals(other.ledger[:12])
    assert not one.ledger[12:24].equals(other.ledger[12:24])


@pytest.mark.parametrize("policy", ["opportunity-cost", "paper"])
def test_without_balancing_its_prices_change_no_dispatch(policy):
    case = small_case(plant=PLANT, policy=policy, balancing=False, **SHORT_HORIZONS)
    frame = world(case)
    one, other = backtests(case, frame, scrambled(frame, ["up_price", "down_price"], MIDNIGHT))
    assert one.ledger.filter(like="heat").equals(other.ledger.filter(like="heat"))


@pytest.mark.parametrize("policy", POLICIES)
def test_imbalance_prices_change_no_bid_and_no_dispatch(policy):
    case = small_case(plant=PLANT, policy=policy, **SHORT_HORIZONS)
    frame = world(case)
    one, other = backtests(case, frame, scrambled(frame, ["imbalance_price"], frame.index[0]))

    money = ["imbalance_price", "imbalance_income", "cost"]
    assert one.bids.equals(other.bids)
    assert one.ledger.drop(columns=money).equals(other.ledger.drop(columns=money))
    assert not one.ledger[money].equals(other.ledger[money])


REAL_PLANT = plant_of(
    temperature_curves={"cop": {"celsius": [-5, 15], "values": [2, 4]}},
    storages={"pit": tank(3000, 40)},
    units={
        "C": engine("fuel", 5, "pit", 1.28, **ON_OFF),
        "P": heater(400, 4, "pit", "cop"),
        "chips": boiler(250, 3, "pit", minimum_mw=1, start_cost=2000),
        "sun": {"kind": "solar", "capacity_mw": 9, "column": "solar_heat", "feeds": ["pit"]},
        "gas": boiler(400, 12, "pit"),
    },
)


@pytest.mark.parametrize("block_orders", [False, True])
def test_commitments_blocks_water_values_and_cops_use_only_what_is_known(block_orders):
    case = small_case(plant=REAL_PLANT, block_orders=block_orders, **SHORT_HORIZONS)
    frame, time = world(case), MIDNIGHT + 14 * HOUR
    day_ahead, balancing = day_ahead_bids(case, frame), balancing_bids(case, frame, time)
    assert bool(day_ahead.blocks) == block_orders

    assert (
        day_ahead_bids(case, with_secrets_scrambled(frame, DAY_AHEAD_GATE, MIDNIGHT)) == day_ahead
    )
    other = with_secrets_scrambled(frame, time - HOUR, NEXT_MIDNIGHT)
    other.loc[time, RENEWABLES] = frame.loc[time, RENEWABLES]
    assert balancing_bids(case, other, time) == balancing

    past = scrambled(frame, ["heat_demand"], frame.index[0], DAY_AHEAD_GATE)
    assert balancing_bids(case, past.assign(heat_demand=past["heat_demand"] / 4), time) != balancing
