"""The literal day of the benchmarks still finds the product's models, and agrees with each."""

from benchmarks.literal_day import literal_day_seconds
from tests.builders import DAY, series_for, small_case
from tests.method.cases import SHORT_HORIZONS


def test_every_model_of_a_paper_day_has_the_literal_objective():
    """It stops at the first objective that differs."""
    case = small_case(policy="paper", **SHORT_HORIZONS)
    assert literal_day_seconds(case, series_for(case), DAY) > 0
