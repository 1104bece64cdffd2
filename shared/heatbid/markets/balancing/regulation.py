"""Which way the system was regulated in a period."""

import numpy as np
from numpy.typing import ArrayLike

from heatbid.arrays import Ints

UP, IDLE, DOWN = 1, 0, -1
# Smaller gaps are rounding in the published prices.
LEAST_PRICE_GAP = 0.5


def direction(
    day_ahead_price: ArrayLike,
    up_price: ArrayLike,
    down_price: ArrayLike,
    least_gap: float = LEAST_PRICE_GAP,
) -> Ints:
    """UP, DOWN or IDLE. Where both prices moved the larger gap counts, and up wins a tie."""
    up_gap = np.subtract(up_price, day_ahead_price)
    down_gap = np.subtract(day_ahead_price, down_price)
    is_up = (up_gap > least_gap) & (up_gap >= down_gap)
    return np.where(is_up, UP, np.where(down_gap > least_gap, DOWN, IDLE))
