"""The how-to's files and commands, as printed, against a local stand-in for the data services."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd

from tests.builders import FEW_SCENARIOS, toml
from tests.fetch.conftest import services  # noqa: F401

HOW_TO = (Path(__file__).resolve().parents[2] / "docs/how-to/your-own-plant.md").read_text("utf-8")
QUICK = FEW_SCENARIOS | {"day_ahead_horizon_hours": 30, "balancing_horizon_hours": 14}


def write_meter(path):
    """As a Danish meter system saves it: local time, kW and decimal commas."""
    times = pd.date_range("2025-10-15", "2025-11-23", freq="h", tz="Europe/Copenhagen")
    kilowatts = 4000 + 800 * np.sin(times.hour.to_numpy() / 4)
    rows = (
        f"{t:%d-%m-%Y %H:%M};{kw:.1f}".replace(".", ",")
        for t, kw in zip(times, kilowatts, strict=True)
    )
    path.write_text("\n".join(["Varme ab værk;", "Tidspunkt;Varmebehov (kW)", *rows]), "cp1252")


def test_from_exports_through_a_whole_day(tmp_path, command, monkeypatch, services):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    write_meter(tmp_path / "meter.csv")
    for name, text in re.findall(r"Save this as `(.*?)`.*?```\w+\n(.*?)```", HOW_TO, re.DOTALL):
        # Fewer scenarios keep the test quick.
        Path(name).write_text(text.replace("[method]\n", f"[method]\n{toml(QUICK)}"), "utf-8")
    lines = re.findall(r"^    heatbid (.*)$", HOW_TO.replace("\\\n", ""), re.MULTILINE)
    assert len(lines) == 21
    printed = {}
    for line in lines:
        arguments, _, target = line.partition(" > ")
        finished = command(*shlex.split(arguments))
        assert finished.status == 0, f"{line}\n{finished.err}"
        printed[" ".join(line.split()[:2])] = finished.out
        if target:
            Path(target).write_text(finished.out, "utf-8")

    schedule = pd.read_csv("schedule.csv")
    assert len(schedule) == 96 and schedule["reserve.mfrr_up"].sum() == 8 * 3
    assert schedule[["unmet_heat", "reserve_shortfall"]].max(axis=None) == 0
    assert schedule["imbalance"].abs().max() <= 0.1
    assert set(pd.read_csv("log.csv")["kind"]) == {
        "open",
        "state",
        "bid",
        "won",
        "outage",
        "commitment",
    }
    assert not pd.read_csv("offers.csv").empty
    [review] = pd.read_csv(io.StringIO(printed["desk review"])).to_dict("records")
    assert review["capacity_income"] > 0 and np.isfinite(review["backtest_cost"])
