"""How far the default policy, day-ahead only, lies above one MIP that knows everything.

The plants are made up. Run them on an hourly year of real prices, weather and demand.
"""

import argparse
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from heatbid.data.series import Series
from heatbid.examples.series import synthetic_series
from heatbid.model.values import with_plant_columns
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.simulation.backtest import backtest
from heatbid.simulation.ledger import CaseResult
from tests.builders import hvide_sande
from tests.method.cases import boiler, engine, heater, plant_of, tank
from tests.reference.audit import read
from tests.reference.foresight import Optimum, optimum

GAS_COST = 400
GAS, HEATER = boiler(GAS_COST, 14, "tank"), heater(150, 6, "tank")
CHIPS = boiler(200, 8, "tank", minimum_mw=3, start_cost=3000, minimum_up_hours=4)
ENGINE = engine(690, 6, "tank", 1.28, minimum_mw=3, start_cost=1500, minimum_up_hours=2)
SMALL_TANK, PIT = {"tank": tank(20, 10)}, tank(9000, 1000, loss_per_hour=5e-5)
PLANTS = {
    "chips": plant_of(storages=SMALL_TANK, units={"chips": CHIPS, "gas": GAS}),
    "engine": plant_of(storages=SMALL_TANK, units={"engine": ENGINE, "gas": GAS}),
    "chips+heater": plant_of(storages=SMALL_TANK, units={"chips": CHIPS, "E": HEATER, "gas": GAS}),
    "engine+heater": plant_of(storages=SMALL_TANK, units={"C": ENGINE, "E": HEATER, "gas": GAS}),
    "pit": plant_of(
        storages={"tank": PIT}, units={"C": engine(690, 6, "tank", 1.28), "E": HEATER, "gas": GAS}
    ),
}
FIRST_DAYS = ((2, 19), (4, 15), (7, 8), (10, 7))
TARGET_SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)


def fortnights(name: str, series: Series, year: int) -> Iterator[str]:
    for month, day in FIRST_DAYS:
        first = date(year, month, day)
        case = _case(PLANTS[name], first, first + timedelta(days=13))
        result = backtest(case, series)
        best, totals = _best(case, series, result), result.totals
        gap, most = (
            (totals["cost"] - c) / totals["heat_mwh"] for c in (best.cost, best.lower_bound)
        )
        yield (
            f"{name} from {first}: {gap:.1f} per MWh above the MIP, {most:.1f} above its bound; "
            f"imbalance {totals['imbalance_mwh']:.0f} MWh, unmet {totals['unmet_heat_mwh']:.0f}"
        )


def solar_year(series: Series, year: int) -> Iterator[str]:
    """Heat that is left at the end counts at the cost of gas, which favours the high targets."""
    field = hvide_sande().units["SC"].model_dump() | {"feeds": ["tank"]}
    field["collector"]["area_m2"] = 35_000
    units = {"sun": field, "chips": boiler(220, 3, "tank"), "E": HEATER, "gas": GAS}
    for share in (None, *TARGET_SHARES):
        target = {} if share is None else {"target_mwh": share * PIT["capacity_mwh"]}
        plant = plant_of(storages={"tank": PIT | target}, units=units)
        case = _case(plant, date(year, 1, 1), date(year, 12, 31), steps=5, renewable_scenarios=2)
        result = backtest(case, series)
        totals, label = result.totals, "water value" if share is None else f"target {share:.0%}"
        cost = totals["cost"] - GAS_COST * totals["stored_heat_change_mwh"]
        yield f"solar pit, {label}: {cost / totals['heat_mwh']:.1f} per MWh"
        if share is None:
            gap = (totals["cost"] - _best(case, series, result).cost) / totals["heat_mwh"]
            yield f"  which is {gap:.1f} above perfect foresight"


def _case(plant: Plant, first_day: date, last_day: date, **method: Any) -> Case:
    market = {"preset": "DK1"}
    method["balancing"] = False
    return Case(plant=plant, first_day=first_day, last_day=last_day, market=market, method=method)


def _best(case: Case, series: Series, result: CaseResult) -> Optimum:
    """It ends as full as the back-test does."""
    ledger = result.ledger
    frame = with_plant_columns(case.plant, series, "UTC").to_frame().loc[ledger.index]
    return optimum(case.plant, frame, {"tank": ledger["level.tank"].iloc[-1]}, gap=3e-3, nodes=50)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.real_plants", description=__doc__)
    parser.add_argument("series", nargs="?", type=Path, help="if not a synthetic year")
    parser.add_argument("--only", action="append", choices=[*PLANTS, "solar"])
    options = parser.parse_args()
    series = synthetic_series(date(2023, 12, 1), date(2025, 1, 3))
    if options.series:
        series = Series.from_frame(read(options.series).set_index("time"))
    year = series.time(len(series) // 2).year
    for name in options.only or [*PLANTS, "solar"]:
        for line in solar_year(series, year) if name == "solar" else fortnights(name, series, year):
            print(line, flush=True)


if __name__ == "__main__":
    main()
