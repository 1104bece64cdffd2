"""A battery, alone and beside a heat plant."""

import pytest
from pydantic import ValidationError

from heatbid.plant.accounts import unit_accounts
from heatbid.policies.solve import solve_day_ahead
from tests.builders import series_for, small_case
from tests.method.cases import (
    ON_OFF,
    POLICIES,
    SHORT_HORIZONS,
    TIMEZONE,
    audited,
    boiler,
    engine,
    known_future,
    plant_of,
    table_of,
    tank,
)

BATTERY = tank(4, power_mw=2, efficiency=0.81, wear_cost_per_mwh=10)


@pytest.mark.parametrize("period_minutes", [60, 15])
@pytest.mark.parametrize(("dear", "cost"), [(500, 200 - 1.62 * 490), (130, 0)])
def test_it_cycles_where_the_spread_pays_its_loss_and_wear(period_minutes, dear, cost):
    """An hour at 2 MW buys for 200, and gives back 1.62 MWh. That pays from a price of 133.5."""
    future = known_future(period_minutes, heat_demand=[0, 0], day_ahead_price=[100, dear])
    solved = solve_day_ahead(plant_of(batteries={"B": BATTERY}), table_of(future), TIMEZONE)
    assert solved.expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_trades_it(policy):
    units = {"C": engine(600, 4, **ON_OFF), "G": boiler(400, 12)}
    plant = plant_of(units=units, batteries={"B": BATTERY | {"initial_mwh": 2}})
    case = small_case(plant=plant, market={"preset": "DK1"}, policy=policy, **SHORT_HORIZONS)
    series = series_for(case)

    result = audited(case, series)

    assert result.ledger["power.B"].min() < 0 < result.ledger["power.B"].max()
    assert result.totals["stored_heat_change_mwh"] == 0
    costs = sum(
        each["production_cost"] for each in unit_accounts(case, series, result.ledger).values()
    )
    assert costs.tolist() == pytest.approx(result.ledger["production_cost"].tolist(), abs=1e-4)


def test_it_shares_no_name_with_another_part():
    with pytest.raises(ValidationError, match="already the name of another part"):
        plant_of(batteries={"T": BATTERY}, storages={"T": tank(5)})
