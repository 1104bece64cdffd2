"""Results that release 6304276 wrote, from a synthetic series."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.report.folders import column_of, tab_of

RELEASE = Path(__file__).parents[1] / "release"


def test_the_release_s_results_get_the_new_report_and_all_the_old_files(command, tmp_path):
    folder = shutil.copytree(RELEASE / "results", tmp_path / "results")
    done = command("report", folder)
    assert (done.status, done.out, done.err) == (0, f"{folder / 'report.html'}\n", "")
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    assert {*(RELEASE / "report-files.txt").read_text().split(), "report.xlsx"} < written
    assert "a year against the published method of 2018" in tab_of(
        folder / "report.html", "summary"
    )

    ours, theirs = (
        pd.read_csv(folder / "cases" / f"policy_{name}" / "ledger.csv").sum(numeric_only=True)
        for name in ("opportunity-cost", "paper")
    )
    *parts, total = column_of(folder / "report", "bridge", "Saving (DKK)")
    assert sum(parts) == pytest.approx(total) == theirs["cost"] - ours["cost"]
    assert min(ours["start_cost"], ours["own_power.electric_boiler"]) > 0
    for table, ledger in (("units", ours), ("units-baseline", theirs)):
        costs = column_of(folder / "report", table, "Running costs (DKK)")
        assert sum(costs[:3]) == pytest.approx(ledger["production_cost"])
