"""Results folders made without a solver, so that a test knows what their report must say."""

import csv
import json
import re
from html import unescape

import numpy as np
import pandas as pd

from heatbid.data.calendar import TIME_FORMAT, day_bounds
from heatbid.data.series import PRICES
from heatbid.study import Outline, StudyCase
from tests.builders import series_for


class Folder:
    """Every case burns 100 a period-hour, plus what its test adds."""

    def __init__(self, path, base, period_minutes=60):
        self.path, self.base, self.cases, self.totals = path, base, [], []
        self.series = series_for(base, period_minutes)

    def add(self, sweep="", swept=None, *, extra_per_hour=0.0, series=None, columns=None, **totals):
        """`swept` changes the base case. `columns` replace the ledger's own."""
        swept, series = swept or {}, series or self.series
        keys = self.base.model_dump(mode="json")
        for dotted, value in swept.items():
            *tables, last = dotted.split(".")
            table = keys
            for name in tables:
                table = table[name]
            table[last] = value
        name = f"case-{len(self.cases) + 1}"
        case = StudyCase(
            name=name, sweep=sweep, swept=swept, settings=keys, series_digest=series.digest
        )
        ledger, hours = _ledger(case.settings, series), series.period_hours
        ledger["production_cost"] = ledger["cost"] = hours * (100.0 + np.asarray(extra_per_hour))
        ledger = ledger.assign(**columns or {})
        self._write(f"cases/{name}/ledger.csv", ledger)
        self._write(f"cases/{name}/bids.csv", _bids(ledger))
        if not (self.path / "series" / f"{series.digest}.csv").exists():
            self._write(f"series/{series.digest}.csv", series.to_frame())
        self.cases.append(case)
        sums = {"cost": ledger["cost"].sum(), "heat_mwh": hours * ledger["heat_demand"].sum()}
        zeros = dict.fromkeys(["unmet_heat_mwh", "stored_heat_change_mwh", "imbalance_mwh"], 0.0)
        self.totals.append({"case": name} | sums | zeros | totals)
        return self

    def finish(self, unfinished=(), **outline):
        outline = {"name": "study", "synthetic": True, "notes": (), "input_hashes": {}} | outline
        study = Outline(**outline, cases=self.cases, base=self.base).model_dump(mode="json")
        manifest = {"format_version": 1, "study": study, "unfinished": list(unfinished)}
        (self.path / "manifest.json").write_text(json.dumps(manifest))
        pd.DataFrame(self.totals).to_csv(self.path / "summary.csv", index=False)
        return self.path

    def _write(self, name, frame):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        frame.set_axis(frame.index.strftime(TIME_FORMAT)).to_csv(
            self.path / name, index_label="time"
        )


def _ledger(case, series):
    zone, plant = case.market.timezone, case.plant
    span = series.between(day_bounds(case.first_day, zone)[0], day_bounds(case.last_day, zone)[1])
    real = span.to_frame()
    zeros = ["unmet_heat", "day_ahead", "up", "down", "imbalance"]
    zeros += ["day_ahead_income", "balancing_income", "imbalance_income"]
    columns = {"heat_demand": 5.0} | dict.fromkeys(zeros, 0.0)
    columns |= {f"heat.{name}": 5.0 / len(plant.units) for name in plant.units}
    columns |= {f"on.{name}": 0.0 for name in plant.on_off_units}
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
    html = re.sub(r"<style.*?</style>", "", page.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def table_of(home, name):
    with (home / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column_of(home, name, heading):
    return [float(row[heading]) if row[heading] else None for row in table_of(home, name)]


def figures_of(home):
    return {path.stem for path in (home / "figures").glob("*.svg")}
