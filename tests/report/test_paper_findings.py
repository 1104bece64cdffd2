"""The benchmark that sets the paper's findings beside a study's own."""

from datetime import date

import pandas as pd
import pytest

from benchmarks.paper_findings import Comparer
from benchmarks.paper_runs import Runner, daily, paper_blocks, sample_weeks, thinned
from tests.builders import small_case, write_study


def test_the_sample_weeks_lie_in_the_middle_of_equal_parts():
    weeks = sample_weeks(small_case(date(2024, 3, 1), date(2024, 4, 11)), 2)
    assert weeks == [(date(2024, 3, 8), date(2024, 3, 14)), (date(2024, 3, 29), date(2024, 4, 4))]


def test_thinning_spares_the_set_ups_with_both_sources_or_neither():
    *curves, stepless = thinned(paper_blocks("steps"), [5, 10])
    counts = {tuple(*block["method.uncertain"]): len(block["method.steps"]) for block in curves}
    assert counts == {("wind", "solar"): 14, ("wind",): 2, ("solar",): 2, (): 14}
    assert stepless["method.policy"] == ["perfect-information", "single-bid"]


def test_a_saving_is_scaled_to_the_span_and_shown_with_stored_heat_credited():
    reference = pd.DataFrame({"cost": [100.0] * 7, "stored_change": 0.0, "heat": 5.0})
    case = reference.assign(cost=90.0, stored_change=-1.0)
    cells = Comparer(span_days=70, heat_worth_per_mwh=4.0).cells(case, reference)
    assert cells == ["700 (700 to 700)", "2.0", -70.0, "420 (420 to 420)"]


def test_sample_weeks_take_up_the_whole_span_where_it_stood(tmp_path):
    study = write_study(tmp_path, date(2024, 3, 11), date(2024, 3, 12))
    runner = Runner(study, [], tmp_path / "out", workers=1)
    blocks = [{"method.policy": "paper", "method.balancing": False}]
    whole = runner.whole_span(blocks)
    (outcome,), (sampled,) = whole.outcomes, runner.weeks(blocks, 2, whole)
    expected = daily(whole.ledger(outcome.case), outcome.settings)
    pd.testing.assert_frame_equal(sampled.days, expected, check_freq=False, check_names=False)
    totals = sampled.days.sum()
    assert totals["cost"] == pytest.approx(outcome.cost)
    assert totals["stored_change"] == pytest.approx(outcome.totals["stored_heat_change_mwh"])
    assert abs(sampled.days["stored_change"].iloc[0]) > 1
