"""`run` takes a policy or forecaster in any form, and a study from frames is one from files."""

import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import heatbid
from tests.builders import DAY, FEW_SCENARIOS, write_study

QUICK = {"balancing": False, "day_ahead_horizon_hours": 24, "history_days": 16}


class Sell(heatbid.Policy):
    mw = 1.0

    def bid_day_ahead(self, view, state, scenarios):
        assert self.case.plant.name == "Hvide Sande"
        return [heatbid.Curve.flat(self.mw)] * (view.day_end - view.start)


class SellSoMuch(Sell):
    def __init__(self, mw):
        self.mw = mw


class Flat:
    def fit(self, view, periods):
        return heatbid.PriceForecast(mean=np.full(periods.stop - periods.start, 123.0))


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path, **QUICK)


def test_a_policy_is_a_name_a_class_or_an_instance(path):
    study = heatbid.load_study(path)
    for policy, mw in ((Sell, 1), (Sell(), 1), (SellSoMuch(2.5), 2.5)):
        assert set(heatbid.run(study, policy=policy).ledger()["day_ahead"]) == {mw}
    by_key = heatbid.run(path, overrides={"method.policy": "single-bid"}).bids()
    assert heatbid.run(study, policy="single-bid").bids().equals(by_key)
    assert heatbid.run(path, policy="single-bid").bids().equals(by_key)
    paper = heatbid.load_study(path, {"method.policy": "paper"})
    assert heatbid.run(paper, policy="opportunity-cost").bids().equals(heatbid.run(study).bids())


def test_so_is_a_forecaster(path):
    by_class, by_instance, by_name = (
        heatbid.run(path, policy="firm-bid", forecaster=given).bids()
        for given in (Flat, Flat(), "arma")
    )
    assert by_class.equals(by_instance) and not by_class.equals(by_name)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"policy": "firm_bid"}, 'did you mean "firm-bid"'),
        ({"policy": 3}, "must be a name"),
        ({"forecaster": object()}, "fit method"),
        ({"policy": Sell, "workers": 2}, "entry point"),
        ({"workers": 0}, "whole number"),
        ({"overrides": {"seed": 2}}, "load_study"),
    ],
)
def test_what_cannot_be_run_is_named(path, keywords, message):
    with pytest.raises(heatbid.InputError, match=message):
        heatbid.run(heatbid.load_study(path), **keywords)


def test_overrides_as_a_dict_keep_their_types(path):
    overrides = {
        "last_day": date(2024, 3, 13),
        "method.steps": np.int64(2),
        "method.uncertain": ["wind"],
        "plant.name": 'A "5" \\ æ',
        "market": {"preset": "DK1"},
    }
    case = heatbid.load_study(path, overrides).outline.cases[0].settings
    assert (len(case.days), case.method.steps, case.method.uncertain) == (2, 2, ("wind",))
    assert (case.plant.name, case.market.volume_tick_mw) == ('A "5" \\ æ', 0.1)


def test_a_study_from_frames_is_that_of_the_files(path):
    frame, plant = heatbid.read_series(path.parent / "series.csv"), path.parent / "plant.toml"
    keys = {"first_day": DAY, "last_day": DAY, "seed": 1, "method": FEW_SCENARIOS | QUICK}
    [from_files] = heatbid.load_study(path).outline.cases
    local = frame.tz_convert("Europe/Copenhagen").tz_localize(None).reset_index()
    for given in ((plant, frame), (heatbid.load_plant(plant), local)):
        assert heatbid.make_study(*given, **keys).outline.cases == (from_files,)
    with pytest.raises(heatbid.InputError, match=r'^study: series: has no column "heat_demand"'):
        heatbid.make_study(plant, frame.drop(columns="heat_demand"), **keys)
    with pytest.raises(heatbid.InputError, match="outside the series"):
        heatbid.run(heatbid.make_study(plant, frame))
    with pytest.raises(heatbid.InputError, match="timezone"):
        heatbid.read_series(path.parent / "series.csv", timezone="Mars")


def test_a_plain_script_runs_in_parallel_and_a_later_call_resumes(path, monkeypatch):
    script, out = path.parent / "script.py", path.parent / "out"
    script.write_text(
        "import sys, heatbid\nprint('began')\nheatbid.run(sys.argv[1], out=sys.argv[2], workers=1)"
    )
    assert subprocess.check_output([sys.executable, script, path, out], text=True) == "began\n"
    here = heatbid.run(path)
    monkeypatch.setattr("heatbid_scheduler.local._Child", None)
    resumed = heatbid.run(path, out=out)
    pd.testing.assert_frame_equal(resumed.summary, here.summary)
    pd.testing.assert_frame_equal(resumed.ledger(), here.ledger(), check_freq=False)
    pd.testing.assert_frame_equal(resumed.bids(), here.bids())


def test_the_report_says_that_a_policy_came_from_python(path):
    heatbid.run(path, policy=SellSoMuch(2), out=path.parent / "out")
    (path.parent / "out" / "report.html").unlink()
    report = heatbid.write_report(path.parent / "out").read_text("utf-8")
    assert "The policy SellSoMuch, given from Python" in report
