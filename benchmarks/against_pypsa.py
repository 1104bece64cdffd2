"""The product against PyPSA, on a known future."""

from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, ratio, require_same_cost, timed
from heatbid.data.calendar import day_bounds
from heatbid.markets.imbalance import Charges
from heatbid.markets.real_time.dispatch import Dispatch
from heatbid.markets.real_time.model import Trading
from heatbid.model.inputs import ModelInputs
from heatbid.model.values import PlantValues
from heatbid.policies.solve import solve_day_ahead
from heatbid.settings.plant import Plant
from heatbid.solver.engine import new_engine
from heatbid.state import State
from tests.method.cases import table_of
from tests.reference.scenarios import Scenarios

MONTH_DAYS, WINDOW_HOURS, STEP_HOURS = 30, 72, 24


def peer(bench: Bench) -> Iterator[str]:
    from benchmarks.peer import Peer

    case = bench.case
    # Compiled models are kept by plant, so one with a new name starts cold.
    plant, zone = case.plant.model_copy(update={"name": "against PyPSA"}), case.market.timezone
    first, days = bench.hourly.index(day_bounds(case.first_day, zone)[0]), len(case.days)
    month = bench.future(first, 24 * min(days, MONTH_DAYS))
    week = bench.future(first, 24 * min(days, 7))

    ours = solve_day_ahead(plant, table_of(week), zone).expected_cost
    theirs = Peer(plant, week).optimum()
    require_same_cost("the known future", ours, theirs)
    yield f"the optimum of a known week: {ours:,.4f}, and PyPSA's {theirs:,.4f}"

    (ours, cold), (_, warm) = (timed(rolling_cost, plant, month) for _ in range(2))
    theirs, seconds = timed(Peer(plant, month).rolling_cost, WINDOW_HOURS, STEP_HOURS)
    windows = month.shape[1] // STEP_HOURS
    yield ratio(f"PyPSA's rolling horizon against ours, {windows} windows", seconds, cold)
    yield ratio("  once our models are compiled", seconds, warm)
    yield f"  what was carried out cost {ours:,.0f}, and {theirs:,.0f} in PyPSA"


def rolling_cost(plant: Plant, future: Scenarios) -> float:
    """The back-test's dispatch on PyPSA's windows: trading freely, and free to end empty."""
    state, cost, engine = State.initial(plant), 0.0, new_engine("highs")
    for start in range(0, future.shape[1], STEP_HOURS):
        window = {
            name: path[0, start : start + WINDOW_HOURS] for name, path in future.columns.items()
        }
        price = window["day_ahead_price"]
        inputs = ModelInputs((1.0,) * len(price), PlantValues(plant, window), state)
        trading = Trading(price, np.full(len(price), np.nan), price, price, Charges(beta=0.1))
        plan = Dispatch(inputs, trading, engine).plan()
        unmet = plan["unmet_heat"] * inputs.unmet_heat_cost
        cost += (plan["production_cost"] + unmet - price * plan["export"])[:STEP_HOURS].sum()
        state = State(levels_mwh={s: plan[f"level.{s}"][STEP_HOURS - 1] for s in plant.storages})
    return cost
