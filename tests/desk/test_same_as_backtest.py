"""Told only what each gate knows, a desk gives the bids of a back-test that is granted nothing."""

from datetime import date

import numpy as np
import pytest

from heatbid.data.series import Series
from tests.builders import hvide_sande, small_case, write_study
from tests.desk.desks import small_plant
from tests.desk.shift import Shift
from tests.live.gates import at, whole_frame

EVE, CLOCKS_GO_BACK = date(2025, 10, 25), date(2025, 10, 26)
SHORT = {"day_ahead_horizon_hours": 30, "balancing_horizon_hours": 12}


def shift_for(folder, first_day, plant, period_minutes, **method):
    frame = whole_frame(small_case(first_day, CLOCKS_GO_BACK), period_minutes)
    dear_hours = frame["day_ahead_price"].resample("h").transform("mean").clip(lower=0)
    frame["mfrr_up_capacity_price"] = (dear_hours / 4).round(2)
    series, market = Series.from_frame(frame), {"preset": "DK1"}
    study = write_study(
        folder,
        first_day,
        CLOCKS_GO_BACK,
        plant=plant,
        series=series,
        market=market,
        **SHORT | method,
    )
    return Shift(study, frame)


def test_reserves_wind_and_an_engine_over_midnight_and_a_clock_change(tmp_path):
    plant = hvide_sande().model_dump(exclude_none=True)
    plant["storages"]["ST1"] |= {"capacity_mwh": 20, "initial_mwh": 6}
    plant["units"]["CHP1"] |= {"minimum_mw": 2.5, "minimum_up_hours": 3, "cost_per_mwh_heat": 500}
    plant["units"]["CHP2"] |= {"reserves": ["mfrr"]}
    shift = shift_for(tmp_path, EVE, plant, 60, reserves=["mfrr_up"])
    assert shift.ledger["reserve.mfrr_up"].any() and shift.ledger["on.CHP1"].any()
    offered_mw = 0
    for closes, market, target in shift.gates():
        if closes < at(CLOCKS_GO_BACK, 3):
            bids, tested = shift.bid(closes, market, target)
            assert bids.equals(tested), (market, target)
            offered_mw += (market == "balancing") * bids["volume"].max()
    assert offered_mw > 0


def test_the_review_of_such_a_day_agrees_with_the_back_test(tmp_path):
    plant = small_plant()
    plant["units"]["gas"]["capacity_mw"] = 20
    shift = shift_for(tmp_path, CLOCKS_GO_BACK, plant, 60)
    ledger, desk = shift.ledger, shift.desk
    assert ledger["up"].any() or ledger["down"].any()
    for product in ("day_ahead", "up", "down"):
        desk.won(product, ledger[[product]])
    desk.state(at(CLOCKS_GO_BACK), levels={"tank": 0})

    [day] = desk.review(CLOCKS_GO_BACK, CLOCKS_GO_BACK).table.to_dict("records")
    assert day["cost"] == day["backtest_cost"] == pytest.approx(ledger["cost"].sum(), abs=0.01)
    income = ledger["day_ahead"] @ ledger["day_ahead_price"]
    assert day["day_ahead_income"] == pytest.approx(income, abs=0.01)

    noon = at(CLOCKS_GO_BACK, 12)
    modelled_mwh = ledger["level.tank"].shift()[noon]
    desk.state(noon, levels={"tank": 7})
    desk.won("day_ahead", ledger[["day_ahead"]].tail(1) * 0 + 6)
    [changed] = desk.review(CLOCKS_GO_BACK, CLOCKS_GO_BACK).table.to_dict("records")
    assert changed["measured_correction_mwh"] == pytest.approx(7 - modelled_mwh, abs=1e-3)
    more = (6 - ledger["day_ahead"].iloc[-1]) * ledger["day_ahead_price"].iloc[-1]
    assert changed["day_ahead_income"] == pytest.approx(income + more, abs=0.01)
    assert np.isclose(changed["backtest_cost"], day["backtest_cost"])
