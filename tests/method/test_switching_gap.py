"""With on/off engines, how near day-ahead bids come to the exact mixed-integer program."""

import pytest

from tests.reference.switching import (
    ENGINES,
    gap_at_full_size,
    gap_on,
    small_scenarios,
    with_two_winds,
)


@pytest.mark.parametrize("month", [2, 4, 9])
def test_within_one_percent(month):
    """April and September are the months of the year where rounding is hardest."""
    assert gap_on(ENGINES, small_scenarios(month)).worst <= 0.01


@pytest.mark.parametrize("month", [3, 7])
def test_curves_made_as_on_a_full_sized_day(month):
    """Guards days known to be within 1%. September's and November's are not."""
    gap = gap_at_full_size(ENGINES, with_two_winds(small_scenarios(month)))
    assert gap.of_curves == pytest.approx(gap.exact, rel=0.01)
