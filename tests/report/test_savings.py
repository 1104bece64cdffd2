from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from heatbid_client.report import wording
from heatbid_client.report.savings import interval_of_sum, saving


def outcome(daily_cost, production_cost=0.0, conditions="same", heat_mwh=50.0):
    daily = np.asarray(daily_cost, float)
    return SimpleNamespace(
        daily_cost=daily,
        cost=daily.sum(),
        production_cost=production_cost,
        conditions=conditions,
        totals={"heat_mwh": heat_mwh},
    )


def test_pairing_cancels_what_both_cases_met():
    weather = np.random.default_rng(1).normal(1000, 5000, 100)
    saved = saving(outcome(weather - 3), outcome(weather))
    assert saved.money == pytest.approx(300)
    assert saved.per_mwh == pytest.approx(6)
    assert saved.interval == pytest.approx((300, 300))
    assert not saved.may_be_chance


@pytest.mark.parametrize(
    ("days", "memory"), [(7, 0.3), (14, 0.5), (28, 0.5), (56, 0.5), (56, 0.7), (366, 0), (366, 0.8)]
)
def test_at_least_93_in_100_intervals_hold_the_true_saving(days, memory):
    shocks = np.random.default_rng(2).standard_normal((3000, 50 + days))
    savings = 1 + lfilter([1], [1, -memory], shocks)[:, 50:]
    assert (
        0.93
        <= np.mean([low <= days <= high for low, high in map(interval_of_sum, savings)])
        <= 0.97
    )


def test_days_that_go_together_widen_the_interval():
    spells = np.repeat(np.random.default_rng(3).standard_normal(36), 10)
    shuffled = np.random.default_rng(3).permutation(spells)
    assert np.ptp(interval_of_sum(spells)) > 2 * np.ptp(interval_of_sum(shuffled))


def test_six_days_give_no_interval():
    assert interval_of_sum(np.arange(6.0)) is None


@pytest.mark.parametrize(
    ("cost", "reference", "production", "share"),
    [(90, 100, 120, 0.1), (-110, -100, 120, None), (-5, 5, 5, None), (9, 10, 1000, None)],
)
def test_percentages_need_a_cost_well_above_zero(cost, reference, production, share):
    assert saving(outcome([cost]), outcome([reference], production)).share == share


def test_no_heat_gives_no_saving_per_mwh():
    assert saving(outcome([1]), outcome([2], heat_mwh=0)).per_mwh is None


@pytest.mark.parametrize(
    ("value", "text"),
    [(7_712_345, "7.71 million"), (999_999, "1.00 million"), (12_345, "12,300"), (-1e-9, "0")],
)
def test_sentences_keep_three_digits(value, text):
    assert wording.rough(value) == text
