"""On a known future, the optimum is that of the same plant in PyPSA."""

from dataclasses import replace

import numpy as np
import pytest

from heatbid.policies.solve import solve_day_ahead
from tests.method.cases import ON_OFF, TIMEZONE, hvide_sande_with, plant_of, table_of, tank
from tests.reference.switching import small_scenarios

peer = pytest.importorskip("benchmarks.peer", reason="PyPSA comes with the bench extra")

FURTHER_KEYS = {
    "CHP1": {"cost_per_mwh_heat": "fuel"},
    "GB1": {"availability": "in_service", "feeds": ["ST2", "network"]},
    "EB": {"heat_per_power": "efficiency", "own_power_tariff": {"WF": "tariff"}},
    "ST1": {"loss_per_hour": 0.004, "charge_mw": 5, "discharge_mw": 4},
    "WF": {"curtailable": True},
}
# PyPSA lets it charge and discharge at full power at once. With this wear, that never pays.
# It starts empty, since PyPSA has no floor for the last level alone.
BATTERY = tank(6, 0, power_mw=2, efficiency=0.88, wear_cost_per_mwh=90)
PLANTS = {
    "paper": hvide_sande_with(),
    "further keys": hvide_sande_with(**FURTHER_KEYS),
    "on/off": hvide_sande_with(**FURTHER_KEYS, CHP2=ON_OFF, GB2=ON_OFF),
    "battery": plant_of(**hvide_sande_with().model_dump() | {"batteries": {"B": BATTERY}}),
}


def future(period_minutes):
    """Two spring days, with prices on both sides of zero."""
    days = small_scenarios(month=4, count=1, hours=48)
    price, wave = days.columns["day_ahead_price"], np.sin(np.arange(48) / 5)[None]
    columns = days.columns | {
        "day_ahead_price": 2 * (price - np.quantile(price, 0.2)),
        "fuel": 650 + 150 * wave,
        "in_service": 1.0 * (wave < 0.5),
        "efficiency": 1.2 + 0.2 * wave,
        "tariff": 200 - 190 * wave,
    }
    return replace(days, columns=columns, period_minutes=period_minutes)


@pytest.mark.parametrize(
    ("name", "period_minutes"),
    [("paper", 60), ("further keys", 15), ("on/off", 60), ("battery", 15)],
)
def test_same_optimum(name, period_minutes):
    plant, known = PLANTS[name], future(period_minutes)
    ours = solve_day_ahead(plant, table_of(known), TIMEZONE).expected_cost
    assert ours == pytest.approx(peer.Peer(plant, known).optimum(), rel=1e-6)
