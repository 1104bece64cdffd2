"""Colours that share a chart, as the colour-blind see them."""

from itertools import combinations

import pytest
from coloraide import Color

from heatbid_client.report import colours
from tests.builders import hvide_sande
from tests.report.modern import modern_plant

# In CIEDE2000, about 2 can just be seen, and 10 is plain at a glance.
LEAST_DIFFERENCE = 10
UP, DOWN, IMBALANCE = (colours.MARKETS[name] for name in ("up", "down", "imbalance"))
CHARTS = {
    "bridge": [colours.Pen(each) for each in colours.BRIDGE.values()],
    "prices": colours.MARKETS.values(),
    "positions": [colours.SOLD, colours.BOUGHT, UP, DOWN, IMBALANCE],
    "reserves": colours.RESERVES.values(),
    "money": colours.MONEY.values(),
    "Hvide Sande": colours.part_pens(hvide_sande()).values(),
    "eleven parts": colours.part_pens(modern_plant(), [f"power.{n}" for n in range(4)]).values(),
}


@pytest.mark.parametrize("sight", ["protan", "deutan", "tritan"])
@pytest.mark.parametrize("chart", CHARTS)
def test_any_two_can_be_told_apart(chart, sight):
    seen = [(pen.colour, Color(pen.colour).filter(sight).clip()) for pen in CHARTS[chart]]
    for (name, one), (other_name, other) in combinations(seen, 2):
        assert one.delta_e(other, method="2000") >= LEAST_DIFFERENCE, (name, other_name)
