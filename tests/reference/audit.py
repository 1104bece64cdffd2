"""Recomputes a back-test from its inputs and curves, and lists where its ledger differs.

python -m tests.reference.audit RESULTS_FOLDER
"""

import json
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from heatbid.settings.case import Case
from tests.reference import metered, physics, reserves, trades
from tests.reference.books import TOLERANCE, Books


def audit(case, series, ledger, bids, totals=None):
    """The faults, as sentences. `series` and `ledger` are DataFrames indexed by UTC time."""
    if not ledger.index.equals(periods_of(case, series)):
        return ["the ledger does not hold each period of the case's days once, in order"]
    books = Books(case, series, ledger, bids)
    try:
        check = metered.check if case.method.policy == "as-metered" else check_operation
        export, switching_cost, won = check(books)
        production_cost = physics.check_production_cost(books, switching_cost)
        imbalance, income = trades.check_settlement(books, won, export)
        if totals is not None:
            check_totals(books, totals, production_cost - income, imbalance)
    except KeyError as column:
        books.faults.append(f"{column} is missing")
    return books.faults


def check_operation(books):
    """Returns the net export, what starts and hours on cost, and the volumes won."""
    physics.check_heat(books)
    export, switching_cost = physics.check_power(books), physics.check_switching(books)
    won = trades.check_bids(books)
    reserves.check_readiness(books, won, export)
    return export, switching_cost, won


def periods_of(case, series):
    first, end = (
        pd.Timestamp(day).tz_localize(case.market.timezone).tz_convert("UTC")
        for day in (case.first_day, case.last_day + timedelta(days=1))
    )
    return series.index[(first <= series.index) & (series.index < end)]


def check_totals(books, totals, cost, imbalance):
    def energy(power):
        return books.hours * np.sum(power)

    tanks = books.plant.storages.items()
    true = {
        "cost": books["cost"].sum(),
        "heat_mwh": energy(books.real("heat_demand")),
        "unmet_heat_mwh": energy(books["unmet_heat"]),
        "stored_heat_change_mwh": sum(books[f"level.{s}"][-1] - t.initial_mwh for s, t in tanks),
    }
    if "imbalance_mwh" in totals:
        true["imbalance_mwh"] = energy(np.abs(imbalance))
    if "unaccounted_heat" in books.ledger:
        true["unaccounted_heat_mwh"] = energy(books["unaccounted_heat"])
    if books.case.method.reserves:
        true["capacity_income"] = books["capacity_income"].sum()
        true["reserve_shortfall_mwh"] = energy(books["reserve_shortfall"])
    dumped = energy(books.ledger.filter(regex=r"^dumped_heat\.").to_numpy())
    if dumped or "dumped_heat_mwh" in totals:
        true["dumped_heat_mwh"] = dumped
    for name, value in true.items():
        if not abs(totals[name] - value) <= TOLERANCE * len(cost):
            books.faults.append(f"total {name} is {totals[name]}, not {value}")
    # Each period may be off by its rounding, but the errors may not pile up one way.
    if not abs(totals["cost"] - cost.sum()) <= 0.01 + 1e-6 * np.abs(cost).sum():
        books.faults.append(f"total cost is {totals['cost']}, but recomputes to {cost.sum()}")


def audit_folder(folder):
    """The faults of each case in a results folder."""
    folder = Path(folder)
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    summary = pd.read_csv(folder / "summary.csv", dtype={"case": str}, index_col="case")
    faults = {}
    for entry in manifest["study"]["cases"]:
        name = entry["name"]
        if name not in summary.index:
            faults[name] = ["it has no row in summary.csv"]
            continue
        faults[name] = audit(
            Case.model_validate(entry["settings"]),
            read(folder / "series" / f"{entry['series_digest']}.csv").set_index("time"),
            read(folder / "cases" / name / "ledger.csv").set_index("time"),
            read(folder / "cases" / name / "bids.csv"),
            summary.loc[name].dropna().to_dict(),
        )
    return faults


def read(path):
    rows = pd.read_csv(path)
    return rows.assign(time=pd.to_datetime(rows["time"], format="ISO8601", utc=True))


def main(folder):
    faults = audit_folder(folder)
    for name, found in faults.items():
        print(f"{name}: {'FAILED' if found else 'passed'}", *found, sep="\n  ")
    return int(any(faults.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
