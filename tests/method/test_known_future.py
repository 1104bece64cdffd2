"""With the prices known, a back-test of a random plant costs what one exact MIP does."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.builders import series_for, small_case
from tests.method.cases import Oracle, audited, boiler, engine, heater, plant_of, tank
from tests.reference.foresight import optimum

DAYS = 3


def random_case(seed):
    """The case and its series. A gas boiler covers the demand, so none need go unmet."""
    rng = np.random.default_rng(seed)

    def number(lowest, highest):
        return round(float(rng.uniform(lowest, highest)), 1)

    def switching(capacity_mw):
        limits = {
            "start_cost": number(100, 3000),
            "minimum_up_hours": int(rng.integers(1, 7)),
            "minimum_down_hours": int(rng.integers(1, 5)),
            "cost_per_hour_on": number(0, 100),
            "initially_on": True,
        }
        chosen = {key: value for key, value in limits.items() if rng.random() < 0.5}
        return chosen | {"minimum_mw": round(capacity_mw * number(0.2, 0.8), 1)}

    size_mwh = float(rng.choice([0, 10, 40, 200, 9000]))
    storages = (
        {"T": tank(size_mwh, size_mwh * number(0, 1), loss_per_hour=1e-4)} if size_mwh else {}
    )
    feeds, sizes = "T" if size_mwh else "network", [number(2, 8) for _ in range(3)]
    units = {
        "chips": boiler(number(150, 350), sizes[0], feeds, **switching(sizes[0])),
        "engine": engine(number(550, 800), sizes[1], feeds, number(1, 1.5), **switching(sizes[1])),
        "pump": heater(number(100, 300), sizes[2], feeds, number(1, 3.5)),
    }
    units = {name: units[name] for name in rng.permutation(list(units))[: rng.integers(2, 4)]}
    plant = plant_of(units=units | {"gas": boiler(number(380, 600), 20)}, storages=storages)
    first = date(2024, 1, 1) + timedelta(days=int(rng.integers(0, 360)))
    market = {"preset": "DK1"} if rng.random() < 0.7 else {}
    case = small_case(first, first + timedelta(days=DAYS - 1), plant, market, balancing=False)
    series = series_for(case, seed=seed)
    return case, series.with_columns({"imbalance_price": series["day_ahead_price"]})


def excess_share(seed):
    """What the back-test costs more, as a share of the production cost; and the unmet heat."""
    case, series = random_case(seed)
    result = audited(case, series, forecaster=Oracle(series))
    last, plant = result.ledger.iloc[-1], case.plant
    best = optimum(
        plant,
        series.to_frame().loc[result.ledger.index],
        {name: last[f"level.{name}"] for name in plant.storages},
        ends_on=[name for name in plant.on_off_units if last[f"on.{name}"]],
    )
    excess = result.totals["cost"] - best.cost
    return excess / max(best.production_cost, 1), result.totals["unmet_heat_mwh"]


@pytest.mark.parametrize("seed", range(10))
def test_within_one_percent_of_the_optimum(seed):
    excess, unmet_mwh = excess_share(seed)
    assert excess <= 0.01
    assert unmet_mwh == 0
