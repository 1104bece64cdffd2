"""Drives a week of Billund with reserves through a desk, and compares each bid with the back-test.

    python -m benchmarks.desk_week [FIRST_DAY [DAYS]]

It needs the folder of real data beside the checkout, and takes some minutes.
"""

import sys
import time
import tomllib
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from heatbid.data.series import WEATHER, Series
from tests.builders import write_study
from tests.desk.shift import Shift
from tests.live.gates import at
from tests.shared_data import SHARED

HISTORY_DAYS = 15


def billund(folder, first_day, last_day):
    """The file has no weather forecasts, so they are made from the weather and a seeded error."""
    plant = tomllib.loads((SHARED / "cases" / "billund.toml").read_text("utf-8"))
    plant["reserve_limit_mw"] = 14
    for name in ("heat_pump", "electric_boiler", "engines"):
        plant["units"][name]["reserves"] = ["mfrr", "afrr"]
    frame = pd.read_csv(SHARED / "data" / "billund-2025-15min.csv", index_col=0, parse_dates=True)
    frame = frame[at(first_day - timedelta(HISTORY_DAYS + 1)) : at(last_day + timedelta(4))].copy()
    rng = np.random.default_rng(0)
    for name in WEATHER:
        frame[f"{name}_forecast"] = (frame[name] * rng.uniform(0.8, 1.2, len(frame))).round(3)
    study = write_study(
        folder,
        first_day,
        last_day,
        plant=plant,
        market={"preset": "DK1"},
        series=Series.from_frame(frame),
        reserves=["mfrr_up", "afrr_up"],
        history_days=HISTORY_DAYS,
        steps=20,
        monte_carlo_paths=1000,
    )
    return Shift(study, frame, planned=["cop"])


def main(first_day="2025-10-22", days=7):
    first_day = date.fromisoformat(first_day)
    with TemporaryDirectory() as folder:
        shift = billund(Path(folder), first_day, first_day + timedelta(int(days) - 1))
        gates, equal, began = Counter(), Counter(), time.process_time()
        for closes, market, target in shift.gates():
            bids, tested = shift.bid(closes, market, target)
            gates[market] += 1
            equal[market] += bids.equals(tested)
            if not bids.equals(tested):
                print(f"{market} for {target} differs:\n{bids}\n{tested}", file=sys.stderr)
    for market, count in gates.items():
        print(f"{market}: {equal[market]} of {count} gates give the back-test's very bids")
    print(f"{(time.process_time() - began) / gates.total():.2f} CPU seconds a gate")


if __name__ == "__main__":
    main(*sys.argv[1:])
