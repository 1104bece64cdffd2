"""The same case and seed give the same bytes, whatever the process solved before."""

import os
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest

from heatbid.simulation.backtest import backtest
from heatbid.simulation.jobs import day_job
from heatbid.state import State
from tests.builders import DAY, series_for, small_case
from tests.method.cases import ON_OFF, SHORT_HORIZONS, hvide_sande_with

CASES = [
    small_case(policy="paper", **SHORT_HORIZONS),
    small_case(policy="opportunity-cost", **SHORT_HORIZONS),
    small_case(plant=hvide_sande_with(CHP1=ON_OFF), policy="opportunity-cost", **SHORT_HORIZONS),
]
IN_REVERSE = """
from tests.method.test_repeatability import CASES, text_of
print(end="".join([text_of(case) for case in CASES[::-1]][::-1]))
"""


def text_of(case, series=None):
    result = backtest(case, series or series_for(case))
    return f"{result.ledger.to_csv()}{result.bids.to_csv()}{result.totals}"


def test_another_process_in_another_order():
    other = subprocess.run(
        [sys.executable, "-c", IN_REVERSE],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert other.stdout == "".join(map(text_of, CASES))


@pytest.mark.parametrize("case", CASES[:2], ids=lambda case: case.method.policy)
def test_another_seed_gives_other_bids(case):
    assert text_of(case.model_copy(update={"seed": 2})) != text_of(case)


@pytest.mark.parametrize("case", CASES[:2], ids=lambda case: case.method.policy)
def test_a_day_does_not_depend_on_the_study_around_it(case):
    """Otherwise a stored day, reused by a longer study, would differ from a fresh one."""
    week = timedelta(days=7)
    longer = case.model_copy(update={"first_day": DAY - week, "last_day": DAY + week})
    series, state = series_for(longer), State.initial(case.plant)
    shorter_series = series.between(series.start + week, series.end - week)
    alone, within = day_job(case, shorter_series, DAY), day_job(longer, series, DAY)
    assert alone.key(state) == within.key(state)
    assert alone.run(state).to_bytes() == within.run(state).to_bytes()
