"""What the report makes of sweeps. Costs are set by the tests: 2,400 a day plus their extra."""

from datetime import date

import numpy as np
import pytest

from heatbid_client.report import write_report
from heatbid_client.report.cases import Cases
from heatbid_client.report.results import Results
from heatbid_client.report.savings import saving
from tests.builders import series_for, small_case
from tests.report.folders import Folder, column_of, figures_of, tab_of, table_of, text_of

FIRST, LAST, HOURS = date(2024, 3, 1), date(2024, 3, 10), 240
POLICY, BALANCING, STEPS = "method.policy", "method.balancing", "method.steps"
TARIFF, TANK = "plant.units.EB.own_power_tariff.WF", "plant.storages.ST1.capacity_mwh"


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    base = small_case(FIRST, LAST, market={"settlement": "two-price"}, policy="paper")
    folder = Folder(tmp_path_factory.mktemp("paper"), base)
    for policy, extra in [("perfect-information", -40), ("paper", 0), ("single-bid", 5)]:
        folder.add("a", {POLICY: policy, BALANCING: True}, extra_per_hour=extra)
        folder.add("a", {POLICY: policy, BALANCING: False}, extra_per_hour=extra + 10, bound=9000)
    for steps in (2, 3, 5):
        for uncertain in (["wind", "solar"], ["wind"], ["solar"], []):
            extra = 3 + 12 / steps + 3 * ("wind" in uncertain)
            swept = {BALANCING: False, STEPS: steps, "method.uncertain": uncertain}
            folder.add("b", swept, extra_per_hour=extra)
    for tariff, own_mw in [(49.52, 2.0), (200.0, 0.5)]:
        folder.add(
            "c", {TARIFF: tariff}, extra_per_hour=2 - own_mw, columns={"own_power.EB": own_mw}
        )
    one_bad_day = np.repeat([50.0] + [-5.0] * 9, 24)
    folder.add("d", {"method.risk": 0.0}, extra_per_hour=one_bad_day)
    folder.add("d", {"method.risk": 0.5}, extra_per_hour=2)
    write_report(folder.finish())
    return folder.path


def test_the_page_begins_with_the_answer_for_the_study_s_own_settings(paper):
    first, top = (tab_of(paper / "report.html", name) for name in ("summary", "cases"))
    assert "of 2018 would have saved 43,800 DKK a year against a single bid" in first
    assert "balancing market too saves 87,600 DKK a year" in first
    assert "balancing market too saves 2,400 DKK. That is 2.00 DKK per MWh of heat" in top
    assert "in place of a single bid at the forecast price saves 1,200 DKK" in top
    assert "which no plant can, saves 9,600 DKK" in top
    assert "no bidding can cost less than 9,000 DKK" in top
    assert "The paper policy is 17,400 DKK from it" in top


def test_the_steps_figure_has_six_set_ups(paper):
    figure = text_of(paper / "report" / "figures" / "sweep-2-cost.svg")
    lines = ["Wind, solar and prices", "Wind and prices", "Solar and prices", "Prices only"]
    assert all(line in figure for line in [*lines, "Single bid", "Perfect information"])
    savings = column_of(paper / "report", "sweep-2", "Saving (DKK)")
    assert savings[:3] == [-2 * HOURS, None, pytest.approx(1.6 * HOURS)]
    text = text_of(paper / "report.html")
    assert "Knowing the wind output in advance saves 720 DKK" in text
    assert "Knowing the solar output in advance makes no difference" in text


def test_the_tariff_sweep_follows_the_wind(paper):
    assert column_of(paper / "report", "sweep-3", "Used by EB (MWh)") == [2 * HOURS, 0.5 * HOURS]
    assert column_of(paper / "report", "sweep-3", "Sold by WF (MWh)") == [HOURS, 2.5 * HOURS]
    assert "sweep-3-own-power" in figures_of(paper / "report")


def test_a_risk_sweep_sets_the_mean_against_the_worst_days(paper):
    assert column_of(paper / "report", "sweep-4", "Mean day (DKK)") == [2412, 2448]
    assert column_of(paper / "report", "sweep-4", "Worst tenth of days (DKK)") == [3600, 2448]
    assert "sweep-4-worst-days" in figures_of(paper / "report")


def test_the_four_way_table_has_its_differences_and_the_bound(paper):
    name, home = "foresight-two-price", paper / "report"
    assert column_of(home, name, "Cost (DKK)") == [14400, 16800, 24000, 26400]
    assert column_of(home, name, "Saving (DKK)") == [2400, 9600, 2400, None]
    assert column_of(home, name, "Lowest possible cost (DKK)") == [None, 9000, None, 9000]
    assert {"Imbalance (MWh)", "Unmet heat (MWh)", "Change in stored heat (MWh)"} < set(
        table_of(home, name)[0]
    )
    assert f"{name}-by-day" in figures_of(home)


def test_the_assumptions_are_on_the_page(paper):
    text = text_of(paper / "report.html")
    for words in ("Price taker", "Full activation", "Perturbed", "is synthetic", "two-price"):
        assert words in text


def test_any_sweep_is_measured_against_the_plant_as_it_is(tmp_path):
    folder = Folder(tmp_path, small_case(FIRST, LAST, policy="perfect-information"))
    folder.add("t", {TANK: 60.0}, extra_per_hour=-50, unmet_heat_mwh=7)
    folder.add("t", {TANK: 115.88})
    folder.add("t", {TANK: 400.0}, extra_per_hour=-10, stored_heat_change_mwh=-30)
    text = text_of(write_report(folder.finish(unfinished=["lost-case"])))
    assert "Raising the ST1 capacity from 115.88 to 400 MWh saves 2,400 DKK" in text
    assert "It draws 30.0 MWh more from the tanks, heat worth up to 12,000 DKK" in text
    assert "Up to 7.00 MWh of heat was not supplied" in text
    assert "1 case did not finish and cannot be shown: lost-case" in text
    assert "no real plant could match it" in text
    assert column_of(tmp_path / "report", "sweep-1", "Saving (DKK)") == [12000, None, 2400]
    assert column_of(tmp_path / "report", "sweep-1", "ST1 capacity (MWh)") == [60, 115.88, 400]


def test_a_key_that_moves_with_the_main_one_does_not_split_the_sweep(tmp_path):
    folder = Folder(tmp_path, small_case(FIRST, LAST, policy="perfect-information"))
    for size, extra in [(60.0, 5), (115.88, 0), (400.0, -10)]:
        swept = {TANK: size, "plant.storages.ST1.initial_mwh": size / 2}
        folder.add("t", swept, extra_per_hour=extra)
    text = text_of(write_report(folder.finish()))
    assert "from 115.88 to 400 MWh, with ST1 starting level 200 MWh, saves 2,400 DKK" in text
    home = tmp_path / "report"
    assert column_of(home, "sweep-1", "Saving (DKK)") == [-1200, None, 2400]
    assert column_of(home, "sweep-1", "ST1 starting level (MWh)") == [30, 57.94, 200]


def test_foresight_is_measured_on_the_policy_that_it_is_given_to(tmp_path):
    base = small_case(FIRST, LAST, market={"settlement": "two-price"}, policy="opportunity-cost")
    folder = Folder(tmp_path, base)
    for policy, extra in [("opportunity-cost", -50), ("paper", 0), ("perfect-information", -40)]:
        folder.add("a", {POLICY: policy, BALANCING: True}, extra_per_hour=extra)
        folder.add("a", {POLICY: policy, BALANCING: False}, extra_per_hour=extra + 10, bound=-600)
    text = text_of(write_report(folder.finish()))
    assert "With the paper policy, knowing the future, which no plant can, saves 9,600 DKK" in text
    assert "no bidding can earn more than 600 DKK" in text
    assert "The opportunity-cost policy is 15,000 DKK from it" in text
    costs = column_of(tmp_path / "report", "foresight-two-price", "Cost (DKK)")
    assert costs == [14400, 16800, 24000, 26400]


def test_cases_of_another_span_or_series_are_not_paired(tmp_path):
    base = small_case(FIRST, LAST, policy="perfect-information")
    folder = Folder(tmp_path, base).add("s", {"last_day": "2024-03-10"})
    folder.add("s", {"last_day": "2024-03-09"})
    folder.add("other", {"method.beta": 0.2}, series=series_for(base, seed=5))
    folder.add("other", {"method.beta": 0.1})
    results = Results(folder.finish())
    own, shorter, elsewhere, same = results.outcomes
    assert saving(shorter, own) is None
    assert saving(elsewhere, own) is None
    assert saving(same, own).money == 0
    assert Cases(results).twin(own, {"method.beta": 0.2}) is None

    text = text_of(write_report(tmp_path))
    assert "are not paired" in text
    assert "saves" not in text
    assert "Saving (DKK)" not in table_of(tmp_path / "report", "sweep-1")[0]
