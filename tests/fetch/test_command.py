"""`heatbid fetch`, and the back-test that follows it."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.builders import FEW_SCENARIOS
from tests.fetch.services import Reply, spot_eur
from tests.reference.audit import audit_folder
from tests.series.saving import instants

DAY = ["--from", "2024-01-10", "--to", "2024-01-10"]
PLACE = ["--latitude", "56", "--longitude", "8"]


def test_two_commands_give_a_back_test_across_the_change_to_quarters(command, tmp_path):
    folder = tmp_path / "my study"
    fetched = command("fetch", "--from", "2025-09-30", "--to", "2025-10-01", "--study", folder)
    assert fetched.status == 0, fetched.err
    _, *run = shlex.split(fetched.err.splitlines()[-1].removeprefix("Now run: "))
    small = FEW_SCENARIOS | {"day_ahead_horizon_hours": 24, "balancing_horizon_hours": 2}

    ran = command(*run, "--workers", 1, *(f"--set=method.{k}={v}" for k, v in small.items()))

    assert ran.status == 0, ran.err
    results = folder / "results"
    hours, quarters = instants("2025-09-29T22:00", 24), instants("2025-09-30T22:00", 96, 15)
    euros = [spot_eur(at) for at in hours for _ in range(4)] + [spot_eur(at) for at in quarters]
    ledger = pd.read_csv(results / "cases" / "base" / "ledger.csv")
    np.testing.assert_allclose(ledger["day_ahead_price"], np.multiply(euros, 7.46))
    assert np.ptp(ledger["day_ahead"].to_numpy()[:96].reshape(24, 4), axis=1).max() == 0
    assert not any(audit_folder(results).values())
    report = (results / "report.html").read_text("utf-8")
    for words in ("heat_demand: an estimate", "wind_power: an estimate", "Energinet", "Open-Meteo"):
        assert words in report


def test_the_csv_carries_its_currency_and_its_marks_to_the_next_reader(command, tmp_path):
    options = ["--area", "dk1", *PLACE, "--wind-mw", 9, "--currency", "EUR"]
    fetched = command("fetch", *DAY, *options)
    (tmp_path / "eur.csv").write_text(fetched.out, "utf-8")

    again = command("series", tmp_path / "eur.csv", "--currency", "DKK")

    frame = pd.read_csv(io.StringIO(again.out))
    kroner = [7.46 * spot_eur(at) for at in instants("2024-01-09T23:00", 24)]
    np.testing.assert_allclose(frame["day_ahead_price"], kroner)
    assert "wind_power: an estimate" in again.out
    assert "Prices are in DKK" in again.out
    assert "Prices are in EUR" not in again.out


def test_a_429_is_reported_and_waited_out(command, services):
    services.script.append(Reply(429, headers={"Retry-After": 0}))
    fetched = command("fetch", *DAY, "--area", "DK1")
    assert (fetched.status, len(fetched.out.splitlines())) == (0, 25)
    assert "answered 429 Too Many Requests; trying again in 0 s" in fetched.err


def test_a_service_s_failure_exits_with_1_and_spares_the_old_file(command, services, tmp_path):
    (out := tmp_path / "series.csv").write_text("earlier")
    services.script += [None, Reply(403)]
    fetched = command("fetch", *DAY, "--area", "DK1", "--out", out)
    assert (fetched.status, out.read_text()) == (1, "earlier")
    assert "answered 403 Forbidden" in fetched.err


def test_a_study_s_folder_keeps_the_user_s_files(command, tmp_path):
    (tmp_path / "plant.toml").write_text("mine")
    (tmp_path / "series.csv").write_text("mine")
    refused = command("fetch", *DAY, "--study", tmp_path)
    assert (refused.status, (tmp_path / "series.csv").read_text()) == (2, "mine")
    (tmp_path / "series.csv").unlink()
    fetched = command("fetch", *DAY, "--study", tmp_path)
    assert (fetched.status, (tmp_path / "plant.toml").read_text()) == (0, "mine")
    assert "plant.toml is there already, and is kept" in fetched.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --area for prices"),
        (["--area", "SE3"], "--area: "),
        (["--latitude", "56"], "give both --latitude and --longitude"),
        (["--latitude", "96", "--longitude", "8"], "--latitude: "),
        (["--area", "DK1", "--wind-mw", "9"], "estimates and forecasts come from the weather"),
        (["--area", "DK1", "--currency", "SEK"], "--exchange-rate"),
        (["--area", "DK1", "--to", "2024-01-09"], "is before --from"),
        (["--area", "DK1", "--from", "0001-01-01"], "is before 2000-01-01"),
        (["--area", "DK1", "--to", "9999-12-31"], "the end of the forecasts"),
        (["--study", "s", "--to", "2199-01-01"], "a back-test's days must be over"),
        (["--study", "s", "--currency", "EUR"], "has its costs in DKK"),
        (["--study", "s", "--out", "o.csv"], "not both"),
    ],
)
def test_bad_options_exit_with_2_before_any_request(
    command, services, monkeypatch, tmp_path, arguments, message
):
    monkeypatch.chdir(tmp_path)
    refused = command("fetch", *DAY, *arguments)
    assert (refused.status, services.requests) == (2, [])
    assert message in refused.err
