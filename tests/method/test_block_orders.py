"""Block orders win a start whole, or not at all."""

import numpy as np
import pytest

from heatbid.markets.block import Block, won_mw
from tests.builders import series_for, small_case
from tests.method.cases import (
    ON_OFF,
    POLICIES,
    SHORT_HORIZONS,
    Oracle,
    audited,
    between,
    boiler,
    engine,
    heater,
    plant_of,
    steady,
    tank,
)

UNITS = {"C": engine(600, 4, minimum_mw=4, start_cost=1600), "B": boiler(400)}


def test_a_block_is_cleared_on_its_mean_price_and_a_child_needs_its_parent():
    blocks = [
        Block("block.1", 0, (3.0, 1.0), 100),
        Block("block.1.1", 2, (2.0,), 50),
        Block("block.2", 2, (-1.0,), 70),
    ]
    prices = np.array([[110, 70, 60.0], [90, 129, 80]])
    assert won_mw(blocks, prices).tolist() == [[3, 1, 1], [0, 0, 0]]


@pytest.mark.parametrize("period_minutes", [60, 15])
@pytest.mark.parametrize(
    ("real", "is_won"), [([700, 150, 150, 204], True), ([900, 0, 0, 296], False)]
)
def test_a_block_is_priced_where_its_run_pays_the_start(period_minutes, real, is_won):
    """Four dear hours are forecast. 16 MWh cost 200 each more than gas, and the start adds 100."""
    case = small_case(
        plant=plant_of(units=UNITS),
        market={"contract_minutes": 60},
        balancing=False,
        block_orders=True,
    )

    def real_price(hours):
        return np.select([hours // 1 == hour for hour in range(16, 20)], real, -500)

    forecast = steady(case, period_minutes, day_ahead_price=between(16, 20, 500, -500))
    series = steady(case, period_minutes, day_ahead_price=real_price, heat_demand=5)

    result = audited(case, series, forecaster=Oracle(forecast))

    block = result.bids[result.bids["market"] != "day_ahead"]
    assert set(block["market"]) == {"block.1"}
    assert block[["price", "volume"]].to_numpy().tolist() == [[300, 4]] * (240 // period_minutes)
    assert result.totals["cost"] == pytest.approx(120 * 400 - is_won * 16)
    assert result.totals["imbalance_mwh"] == 0


@pytest.mark.parametrize("policy", POLICIES)
def test_engines_and_heaters_bid_blocks_beside_the_curves_of_the_rest(policy):
    units = {
        "C": engine(560, 4, "T", 1.28, **ON_OFF),
        "P": heater(300, 4, "T", 3, **ON_OFF),
        "E": heater(50, 3, "T"),
        "B": boiler(330, 12, "T"),
    }
    plant, method = plant_of(units=units, storages={"T": tank(30, 10)}), SHORT_HORIZONS
    case = small_case(
        plant=plant, market={"preset": "DK1"}, policy=policy, block_orders=True, **method
    )
    bids = audited(case, series_for(case)).bids
    signs = np.sign(bids["volume"][bids["market"].str.startswith("block")])
    assert set(signs) == {-1, 1}


def test_there_are_none_unless_the_study_asks():
    case = small_case(plant=plant_of(units=UNITS), balancing=False)
    assert set(audited(case, series_for(case)).bids["market"]) == {"day_ahead"}
