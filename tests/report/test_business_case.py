"""The first screen and the investments. A case costs 2,400 a day, plus what its test adds."""

from datetime import date

import numpy as np
import pytest

from heatbid.settings.plant import Plant
from heatbid_client.report.cases import BALANCING, POLICY, RESERVES, Cases
from heatbid_client.report.results import Results
from heatbid_client.report.sections.choices import market_findings, policy_findings
from heatbid_client.report.sections.investments import investment_sections
from heatbid_client.report.sections.summary import summarise
from tests.builders import hvide_sande, small_case
from tests.report.folders import Folder

FIRST, LAST, HOURS, HOURS_A_YEAR = date(2024, 3, 1), date(2024, 3, 10), 240, 8760
TANK, START = (f'plant.storages."big tank".{key}_mwh' for key in ("capacity", "initial"))
BOILER = "plant.units.net_income.capacity_mw"
PLANT = Plant(
    currency="DKK",
    storages={
        "big tank": {"capacity_mwh": 100, "initial_mwh": 50, "existing_mwh": 100}
        | {"investment_per_mwh": 1000, "lifetime_years": 20}
    },
    units={
        "net_income": {"kind": "boiler", "capacity_mw": 9, "cost_per_mwh_heat": 400}
        | {"metered_column": "boiler_mw"}
        | {"existing_mw": 9, "investment_per_mw": 5000, "lifetime_years": 10, "feeds": ["big tank"]}
    },
)
TWENTY_YEARS = sum(1.035**-year for year in range(1, 21))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path, small_case(FIRST, LAST, PLANT))


def read(folder):
    results = Results(folder.finish())
    return results, Cases(results)


def first_screen(folder):
    results, cases = read(folder)
    return summarise(results, cases, cases.leading, cases.baseline(cases.leading), [])


def columns_of(table):
    cells = zip(*table.rows, strict=True)
    return {column.title: list(each) for column, each in zip(table.columns, cells, strict=True)}


def test_the_bridge_leads_from_the_baseline_to_the_result_by_every_part_of_the_ledger(folder):
    incomes = {"day_ahead": -7, "balancing": 11, "imbalance": -2, "capacity": 30, "afrr": 5}
    money = {f"{name}_income": each for name, each in (incomes | {"intraday": 3}).items()}
    folder.add(columns=money | {"production_cost": 110, "fees": 1, "cost": 71})
    folder.add("b", {POLICY: "as-metered"}, stored_heat_change_mwh=3, unmet_heat_mwh=7)
    summary = first_screen(folder)

    assert summary.headline == (
        "Bidding with heatbid would have saved 254,000 DKK a year against how the plant really ran."
    )
    assert [each.value for each in summary.key_figures][:2] == ["+254,000", "+5.80"]
    per_hour = {
        "How the plant really ran": -100,
        "Fuel and running costs": -10,
        "Day-ahead power": -7,
        "Balancing": 11,
        "Reserve capacity": 30,
        "Reserve energy (aFRR)": 5,
        "Intraday": 3,
        "Imbalance": -2,
        "Fees": -1,
        "Bidding with heatbid": -71,
        "Saving": 29,
    }
    assert [step.label for step in summary.bridge] == list(per_hour)
    shown = [int(x.value.replace(",", "").replace("\N{MINUS SIGN}", "-")) for x in summary.bridge]
    assert shown == pytest.approx([HOURS_A_YEAR * each for each in per_hour.values()], abs=1000)
    assert sum(shown[:-2]) == shown[-2] == shown[0] + shown[-1]
    lengths = np.array([step.end - step.start for step in summary.bridge[1:-2]])
    assert lengths == pytest.approx(np.array(shown[1:-2]) * lengths[0] / shown[1])
    exact = columns_of(summary.tables[1])["Operating result"]
    assert sum(exact[:-1]) == exact[-1] == -71 * HOURS

    said = " ".join([*summary.warnings, *summary.notes])
    assert "scaled up from 10 days" in said
    assert "The baseline left 7.00 MWh of heat demand unmet" in said
    assert "3.00 MWh less than in the baseline" in said
    assert "lower the saving by up to 43,800 DKK a year" in said
    assert "day-ahead, balancing and reserve markets" in said


def test_a_loss_that_may_be_luck_is_called_so(folder):
    folder.add(extra_per_hour=np.repeat([40.0] * 5 + [-30.0] * 5, 24))
    summary = first_screen(folder.add("b", {POLICY: "rule-of-thumb"}))
    assert "would have lost 43,800 DKK a year against running by rule of thumb" in summary.headline
    assert summary.headline.endswith("though that could be chance.")
    assert "includes zero" in summary.certainty


def test_one_case_alone_shows_its_result_and_claims_no_saving(folder):
    summary = first_screen(folder.add(columns={"cost": 103.0}))
    assert "an operating result of \N{MINUS SIGN}902,000 DKK a year" in summary.headline
    labels = [step.label for step in summary.bridge]
    assert labels == ["Fuel and running costs", "Other", "Operating result"]


def test_the_baseline_is_the_most_real_case_of_the_same_plant_and_market(folder):
    folder.add()
    folder.add("unlike", {POLICY: "as-metered", TANK: 200.0})
    folder.add("unlike", {POLICY: "as-metered", "market.settlement": "two-price"})
    folder.add("unlike", {POLICY: "perfect-information"})
    results, cases = read(folder)
    assert cases.baseline(cases.leading) is None
    for better in [
        {BALANCING: False},
        {POLICY: "firm-bid"},
        {POLICY: "single-bid"},
        {POLICY: "paper", BALANCING: False},
        {POLICY: "paper"},
        {POLICY: "rule-of-thumb", BALANCING: False},
        {POLICY: "as-metered"},
    ]:
        results, cases = read(folder.add("like", better))
        assert cases.leading is results.outcomes[0]
        assert cases.baseline(cases.leading).case.swept == better


def test_a_sweep_of_reserves_shows_what_they_add(tmp_path):
    keys = hvide_sande().model_dump()
    keys["units"]["EB"]["reserves"] = ["mfrr", "fcr"]
    folder = Folder(tmp_path, small_case(FIRST, LAST, Plant(**keys), reserves=["mfrr_up"]))
    for products, paid in [(["mfrr_up", "fcr"], 30), (["mfrr_up"], 20), ([], 0)]:
        money = {"capacity_income": paid, "production_cost": 100 + paid / 2, "cost": 100 - paid / 2}
        folder.add("r", {RESERVES: products}, columns=money)
    _, cases = read(folder)
    own, both = market_findings(cases.leading, cases)
    assert (own.text, own.brief) == ("Selling mFRR up reserves too", "saves 87,600 DKK a year.")
    assert "The capacity was paid 4,800 DKK" in own.detail
    assert both.verdict == "saves 3,600 DKK."
    assert "87,600 DKK a year against the same bidding without reserves" in (
        first_screen(folder).headline
    )
    assert cases.sweeps()[0].lines[0].reference.case.swept == {RESERVES: []}


def test_the_first_screen_says_what_rests_on_markets_that_the_baseline_is_not_in(tmp_path):
    keys = hvide_sande().model_dump()
    keys["units"]["EB"]["reserves"] = ["mfrr"]
    folder = Folder(tmp_path, small_case(FIRST, LAST, Plant(**keys), reserves=["mfrr_up"]))
    folder.add(columns={"capacity_income": 20, "cost": 80})
    folder.add("alone", {BALANCING: False, RESERVES: []})
    for policy in ("rule-of-thumb", "firm-bid"):
        folder.add("policy", {POLICY: policy}, extra_per_hour=1)
    _, cases = read(folder)
    [markets] = market_findings(cases.leading, cases)
    assert (markets.topic, markets.brief) == ("Balancing and reserves", "saves 175,000 DKK a year.")
    assert policy_findings(cases.leading, cases)[0].verdict == "saves 5,040 DKK."
    assert "Reserve markets are small" in " ".join(first_screen(folder).warnings)


def test_sizes_that_were_tried_in_fewer_markets_say_so(folder):
    for size in (100.0, 200.0):
        folder.add("t", {BALANCING: False, TANK: size})
    [section] = investment_sections(*read(folder))
    assert section.findings[0].text.startswith("Set-up: without balancing.")


def test_sizes_are_ranked_against_the_plant_as_it_stands(folder):
    for size, extra in [(60.0, 1), (100.0, 0), (200.0, -2), (400.0, -3)]:
        folder.add("t", {TANK: size, START: size / 2}, extra_per_hour=extra)
    folder.add("t", {TANK: 300.0, START: 150.0}, extra_per_hour=-9, unmet_heat_mwh=4)
    [section] = investment_sections(*read(folder))
    table = columns_of(section.tables[0])
    assert table["Big tank capacity (MWh)"] == ["60", "100", "200", "300", "400"]
    assert table["Mark"] == ["", "As it stands", "Best", "", ""]
    saved, annuity = 2 * HOURS_A_YEAR, 100_000 / TWENTY_YEARS
    best = {title: cells[2] for title, cells in table.items()}
    assert best["Annual total"] == pytest.approx(-98 * HOURS_A_YEAR - annuity)
    assert best["Gain"] == pytest.approx(saved - annuity)
    assert best["Net present value"] == pytest.approx(saved * TWENTY_YEARS - 100_000)
    assert best["Payback"] == pytest.approx(100_000 / saved)
    growth = 1 + best["Rate of return"] / 100
    assert sum(saved / growth**year for year in range(1, 21)) == pytest.approx(100_000)
    assert section.findings[0].text.startswith("The best size is 200 MWh.")
    assert "scaled up from 10 days" in section.warnings[0]
    assert "leave heat unmet" in section.warnings[1]


def test_one_size_is_set_against_a_case_of_another_block(folder):
    folder.add("now", {POLICY: "paper"}, extra_per_hour=50).add("now", {POLICY: "opportunity-cost"})
    [section] = investment_sections(*read(folder.add("t", {TANK: 200.0}, extra_per_hour=-0.5)))
    assert columns_of(section.tables[0])["Mark"] == ["Best, as it stands", ""]
    assert section.findings[0].brief == "loses 2,660 DKK a year after capital cost."


def test_two_sizes_are_ranked_together_within_each_discount_rate(folder):
    for rate in (0.5, 0.035):
        for tank, boiler in [(100.0, 9.0), (100.0, 10.0), (200.0, 9.0), (200.0, 10.0)]:
            extra = -2 * (tank > 100) - (boiler > 9)
            folder.add(
                "t", {"discount_rate": rate, TANK: tank, BOILER: boiler}, extra_per_hour=extra
            )
    own, dear = (columns_of(each.tables[0]) for each in investment_sections(*read(folder)))
    assert (own["Mark"].index("Best"), dear["Mark"].index("Best")) == (3, 1)
    assert own["Investment"] == [0, 5000, 100_000, 105_000]


def test_a_size_that_wins_by_emptying_its_tank_and_a_missing_existing_size_are_pointed_out(folder):
    folder.add("t", {TANK: 60.0})
    folder.add("t", {TANK: 200.0}, extra_per_hour=-2, stored_heat_change_mwh=-10)
    [section] = investment_sections(*read(folder))
    assert "No case has the plant as it stands" in section.warnings[1]
    assert "400 DKK per MWh, the best size would be 60 MWh" in section.warnings[2]
    assert section.findings[0].brief.endswith("left in store, 60 MWh may be best.")
