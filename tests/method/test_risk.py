"""`method.risk` trades the mean against the worst tenth of the scenarios."""

import numpy as np
import pytest

from heatbid.markets.day_ahead.model import DayAhead
from heatbid.markets.imbalance import Charges
from heatbid.model.inputs import ModelInputs
from heatbid.model.values import PlantValues
from heatbid.state import State
from tests.method.cases import plant_of


@pytest.mark.parametrize("solver", ["highs", "ecos"])
@pytest.mark.parametrize(
    ("risk", "bid_mw", "mean_cost"), [(0, 5, -440), (0.3, 5, -440), (0.5, 0, -360), (1, 0, -360)]
)
def test_a_cautious_bidder_sells_only_the_wind_that_is_sure(solver, risk, bid_mw, mean_cost):
    """At 100, with a spread of 20, wind is 5 MW nine times in ten, and else nothing.

    Each MW bid saves 20 when it blows and loses 20 when it does not: 16 on the mean, against 20 on
    the worst tenth. So it pays while (1 - risk) * 16 > risk * 20, that is below a risk of 4/9.
    """
    plant = plant_of(generators={"W": {"capacity_mw": 5, "column": "wind"}})
    columns = {"heat_demand": np.zeros(1), "wind": np.array([[5.0], [0.0]])}
    inputs = ModelInputs((1.0,), PlantValues(plant, columns), State.initial(plant))
    program = DayAhead(inputs, np.full((2, 1), 100.0), np.array([0.9, 0.1]), 1, Charges(beta=0.2))

    bids = program.solve(solver, risk)

    assert bids.volumes.item() == pytest.approx(bid_mw, abs=1e-4)
    assert bids.expected_cost == pytest.approx(mean_cost, abs=1e-2)
