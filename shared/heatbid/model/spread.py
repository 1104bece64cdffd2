"""What plans expect an imbalance to lose."""

import numpy as np

from heatbid.arrays import Floats

# Without it, an imbalance would be free whenever the price is zero.
_LEAST_SPREAD = 1.0


def spread(price: Floats, beta: float) -> Floats:
    return np.maximum(beta * np.abs(price), _LEAST_SPREAD)
