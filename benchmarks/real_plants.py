"""How far the default policy, day-ahead only, lies above one MIP that knows everything.

python -m benchmarks.real_plants SERIES_CSV [PLANT ...]
"""

import sys
import time
from datetime import date, timedelta
from pathlib import Path

from heatbid.data.series import Series
from heatbid.settings.case import Case
from heatbid.simulation.backtest import backtest
from tests.method.cases import boiler, engine, heater, plant_of, tank
from tests.reference.audit import read
from tests.reference.foresight import optimum

GAS = boiler(400, 14, "tank")
PLANTS = {
    "chips": plant_of(
        storages={"tank": tank(20, 10)},
        units={
            "chips": boiler(200, 8, "tank", minimum_mw=3, start_cost=3000, minimum_up_hours=4),
            "electric": heater(150, 6, "tank"),
            "gas": GAS,
        },
    ),
    "engine": plant_of(
        storages={"tank": tank(20, 10)},
        units={
            "engine": engine(
                690, 6, "tank", 1.28, minimum_mw=3, start_cost=1500, minimum_up_hours=2
            ),
            "electric": heater(150, 6, "tank"),
            "gas": GAS,
        },
    ),
    "pit": plant_of(
        storages={"tank": tank(9000, 1000, loss_per_hour=5e-5)},
        units={
            "engine": engine(690, 6, "tank", 1.28),
            "electric": heater(150, 10, "tank"),
            "gas": GAS,
        },
    ),
}
FIRST_DAYS = [(2, 19), (4, 15), (7, 8), (10, 7)]


def gap_per_mwh(case: Case, series: Series) -> str:
    began = time.process_time()
    result = backtest(case, series)
    seconds = (time.process_time() - began) / len(case.days)
    ledger, totals = result.ledger, result.totals
    ends = {name: ledger[f"level.{name}"].iloc[-1] for name in case.plant.storages}
    best = optimum(case.plant, series.to_frame().loc[ledger.index], ends, gap=3e-3, nodes=200)
    gap = (totals["cost"] - best.lower_bound) / totals["heat_mwh"]
    return f"{gap:.1f} ({totals['imbalance_mwh']:.0f} MWh imbalance, {seconds:.1f} s a day)"


def main(path: str, *names: str, **method: object) -> None:
    series = Series.from_frame(read(Path(path)).set_index("time"))
    year = series.time(len(series) // 2).year
    gaps = {}
    for name in names or PLANTS:
        for month, day in FIRST_DAYS:
            first = date(year, month, day)
            case = Case(
                plant=PLANTS[name],
                first_day=first,
                last_day=first + timedelta(days=13),
                market={"preset": "DK1", "settlement": "single-price"},
                method={"balancing": False} | method,
            )
            gaps[name, first] = gap_per_mwh(case, series)
            print(name, first, gaps[name, first], flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
