"""Results folders made without a solver, so that a test knows what their report must say."""

import csv
import json
import os
import re
import shutil
from html import unescape

import numpy as np
import pandas as pd

from heatbid.data.calendar import day_bounds
from heatbid.data.series import PRICES
from heatbid.study import Outline, StudyCase
from tests.builders import series_for


class Folder:
    """Every case burns 100 a period-hour, plus what its test adds."""

    def __init__(self, path, base, period_minutes=60):
        self.path, self.base, self.cases, self.totals = path, base, [], []
        self.series = series_for(base, period_minutes)

    def add(
        self,
        sweep="",
        swept=None,
        *,
        extra_per_hour=0.0,
        series=None,
        columns=None,
        bids=None,
        **totals,
    ):
        """`swept` changes the base case. `columns` replace the ledger's own."""
        series = series or self.series
        case = self._case(sweep, swept or {}, series)
        ledger, hours = _ledger(case.settings, series), series.period_hours
        ledger["production_cost"] = ledger["cost"] = hours * (100.0 + np.asarray(extra_per_hour))
        ledger = ledger.assign(**columns or {})
        self._write(f"cases/{case.name}/ledger.csv", ledger)
        self._write(f"cases/{case.name}/bids.csv", _bids(ledger) if bids is None else bids)
        if not (self.path / "series" / f"{series.digest}.csv").exists():
            self._write(f"series/{series.digest}.csv", series.to_frame())
        sums = {"cost": ledger["cost"].sum(), "heat_mwh": hours * ledger["heat_demand"].sum()}
        zeros = dict.fromkeys(["unmet_heat_mwh", "stored_heat_change_mwh", "imbalance_mwh"], 0.0)
        self.totals.append({"case": case.name} | sums | zeros | totals)
        return self

    def repeat(self, sweep, swept):
        """Another case with the last one's files."""
        last, case = self.cases[-1], self._case(sweep, swept, self.series)
        homes = (self.path / "cases" / each.name for each in (last, case))
        shutil.copytree(*homes, copy_function=os.link)
        self.totals.append(self.totals[-1] | {"case": case.name})

    def _case(self, sweep, swept, series):
        keys = self.base.model_dump(mode="json")
        for dotted, value in swept.items():
            *tables, last = dotted.replace('"', "").split(".")
            table = keys
            for name in tables:
                table = table[name]
            table[last] = value
        name = f"case-{len(self.cases) + 1}"
        self.cases.append(
            StudyCase(
                name=name, sweep=sweep, swept=swept, settings=keys, series_digest=series.digest
            )
        )
        return self.cases[-1]

    def finish(self, unfinished=(), **outline):
        outline = {"name": "study", "synthetic": True, "notes": (), "input_hashes": {}} | outline
        study = Outline(**outline, cases=self.cases, base=self.base).model_dump(mode="json")
        manifest = {"format_version": 1, "study": study, "unfinished": list(unfinished)}
        (self.path / "manifest.json").write_text(json.dumps(manifest))
        pd.DataFrame(self.totals).to_csv(self.path / "summary.csv", index=False)
        return self.path

    def _write(self, name, frame):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        times = np.datetime_as_string(frame.index.to_numpy("datetime64[s]"), timezone="UTC")
        frame.set_axis(times).to_csv(self.path / name, index_label="time")


def span_of(case, series):
    zone = case.market.timezone
    start, end = day_bounds(case.first_day, zone)[0], day_bounds(case.last_day, zone)[1]
    return series.between(start, end).to_frame()


def _ledger(case, series):
    plant, real = case.plant, span_of(case, series)
    zeros = ["unmet_heat", "day_ahead", "up", "down", "imbalance"]
    zeros += ["day_ahead_income", "balancing_income", "imbalance_income"]
    columns = {"heat_demand": 5.0} | dict.fromkeys(zeros, 0.0)
    columns |= {f"heat.{name}": 5.0 / len(plant.units) for name in plant.units}
    columns |= {f"on.{name}": 0.0 for name in plant.on_off_units}
    takers = (name for name, unit in plant.units.items() if unit.conversion.own_power_tariff)
    columns |= {f"own_power.{name}": 0.0 for name in takers}
    columns |= {f"power.{name}": 3.0 for name in plant.generators}
    columns |= {f"level.{name}": tank.initial_mwh for name, tank in plant.storages.items()}
    return real[list(PRICES)].assign(**columns)


def _bids(ledger):
    """One flat curve a period in each market, at the volume that was won."""
    markets = ("day_ahead", "up", "down")
    bids = [pd.DataFrame({"market": m, "price": -99999.0, "volume": ledger[m]}) for m in markets]
    return pd.concat(bids).sort_index(kind="stable")


def text_of(page):
    """The page's words, less its markup."""
    return _words(page.read_text("utf-8"))


def tab_of(page, name):
    """The words of one tab."""
    tabs = re.split(r'<div class="tab[^"]*" id="(\w+)">', page.read_text("utf-8"))
    return _words(tabs[tabs.index(name) + 1])


def _words(html):
    html = re.sub(r"<(style|script).*?</\1>|data-plot='.*?'", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def table_of(home, name):
    with (home / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column_of(home, name, heading):
    return [float(row[heading]) if row[heading] else None for row in table_of(home, name)]


def figures_of(home):
    return {path.stem for path in (home / "figures").glob("*.svg")}
