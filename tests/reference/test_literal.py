"""The yardstick itself, against objectives that two other formulations agree on."""

import pytest

from tests.builders import hvide_sande
from tests.reference import literal
from tests.reference.exact import ExactPlant
from tests.reference.scenarios import Scenarios
from tests.shared_data import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.parametrize("model", [literal.PaperPlant, ExactPlant])]


def test_day_ahead_objective(model):
    scenarios = Scenarios.from_csv(SHARED / "cases/day-ahead-3x2.csv")
    optimum = literal.day_ahead(model(hvide_sande(), scenarios), delivery_periods=24)
    assert optimum.expected_cost == pytest.approx(32450.4849, abs=1e-4)


def test_balancing_objective(model):
    scenarios = Scenarios.from_csv(SHARED / "cases/balancing-10.csv")
    optimum = literal.balancing(model(hvide_sande(), scenarios))
    assert optimum.expected_cost == pytest.approx(-5557.9681, abs=1e-4)
