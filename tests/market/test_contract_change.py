"""A back-test across the night on which Danish contracts went from hours to quarter-hours."""

from datetime import date

import pytest

from heatbid.settings.method import AS_METERED, BUILT_IN_POLICIES
from heatbid.simulation.backtest import backtest
from tests.builders import series_for, small_case

LAST_HOURLY_DAY, FIRST_QUARTERLY_DAY = date(2025, 9, 30), date(2025, 10, 1)


@pytest.mark.parametrize("policy", [name for name in BUILT_IN_POLICIES if name != AS_METERED])
def test_an_hour_has_one_curve_before_the_change_and_up_to_four_after(policy):
    case = small_case(
        LAST_HOURLY_DAY,
        FIRST_QUARTERLY_DAY,
        policy=policy,
        market={"preset": "DK1"},
        balancing=False,
        day_ahead_horizon_hours=24,
        balancing_horizon_hours=1,
    )
    bids = backtest(case, series_for(case, 15)).bids
    curves = [rows[["price", "volume"]].to_numpy().tobytes() for _, rows in bids.groupby("time")]
    assert len(curves) == 2 * 96
    curves_per_hour = [len(set(curves[start : start + 4])) for start in range(0, len(curves), 4)]
    assert curves_per_hour[:24] == [1] * 24
    assert max(curves_per_hour[24:]) > 1
