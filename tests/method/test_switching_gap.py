"""With on/off engines, how near day-ahead bids come to the exact mixed-integer program."""

import pytest

from tests.reference.switching import (
    ENGINES,
    gap_at_full_size,
    gap_on,
    small_scenarios,
    with_two_winds,
)


@pytest.mark.parametrize("month", [2, 4])
def test_solve_is_the_exact_program(month):
    assert gap_on(ENGINES, small_scenarios(month)).worst <= 1e-4


def test_curves_made_as_in_a_back_test_give_little_away():
    """The benchmark `gap` has all twelve months, whose exact programs take minutes."""
    days = [with_two_winds(small_scenarios(month, count=2)) for month in (3, 7, 11)]
    gaps = [gap_at_full_size(ENGINES, day) for day in days]
    assert sum(gap.of_curves - gap.exact for gap in gaps) <= 0.01 * sum(abs(g.exact) for g in gaps)
