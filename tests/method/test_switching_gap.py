"""With on/off engines, day-ahead bids stay within 1% of the exact mixed-integer program."""

import pytest

from tests.reference.switching import ENGINES, gap_on, small_scenarios


@pytest.mark.parametrize("month", [2, 4, 9])
def test_within_one_percent(month):
    """April and September are the months of the year where rounding is hardest."""
    assert gap_on(ENGINES, small_scenarios(month)).worst <= 0.01
