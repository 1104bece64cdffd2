"""An hourly `paper` day with every model literal.

The day is run once while its models' inputs are recorded, and then each is solved literally. So
both sides solve the very same programs, and ties between optima cannot lead them apart.
"""

from datetime import date
from unittest import mock

import numpy as np

from benchmarks.bench import require_same_cost, run_day, timed
from heatbid.data.series import Series
from heatbid.policies import balancing, day_ahead, planner
from heatbid.settings.case import Case
from tests.reference import literal
from tests.reference.scenarios import Scenarios


def literal_day_seconds(case: Case, series: Series, day: date) -> float:
    """Counts the literal solves alone, and not the day's forecasts and scenarios."""
    with (
        mock.patch.object(day_ahead, "DayAhead", wraps=day_ahead.DayAhead) as auction,
        mock.patch.object(balancing, "solve_balancing", wraps=balancing.solve_balancing) as offers,
        mock.patch.object(planner, "Dispatch", wraps=planner.Dispatch) as dispatch,
    ):
        run_day(case, series, day)
    if not (auction.call_count == 1 and offers.called and dispatch.call_count >= 23):
        raise SystemExit(f"the models of {day} were not all recorded")

    seconds = sum(timed(_dispatch, *call.args)[1] for call in dispatch.call_args_list)
    program = day_ahead.DayAhead(*auction.call_args.args)
    cost, spent = timed(_day_ahead, program)
    require_same_cost(f"the day-ahead bids of {day}", program.solve("highs").expected_cost, cost)
    seconds += spent
    for call in offers.call_args_list:
        cost, spent = timed(_balancing, *call.args)
        ours = balancing.solve_balancing(*call.args).expected_cost
        require_same_cost(f"balancing bids on {day}", ours, cost)
        seconds += spent
    return seconds


def literally(program, plant, scenarios, levels_mwh, *arguments, **keys) -> float:
    model = literal.PaperPlant(plant, scenarios, levels_mwh)
    return program(model, *arguments, **keys).expected_cost


def hourly_scenarios(columns, probabilities, start=None) -> Scenarios:
    """`columns` hold one path each, or a row per scenario."""
    shape = len(probabilities), np.shape(columns["heat_demand"])[-1]
    full = {name: np.broadcast_to(values, shape).copy() for name, values in columns.items()}
    return Scenarios(start, 60, probabilities, full)


def _day_ahead(program):
    inputs, steps = program.inputs, program.delivery_steps
    scenarios = hourly_scenarios(inputs.values.columns, program.probabilities)
    plant, levels_mwh = inputs.values.plant, inputs.state.levels_mwh
    return literally(literal.day_ahead, plant, scenarios, levels_mwh, steps)


def _balancing(inputs, trading, probabilities, *_, given=None):
    market = {
        "up_price": trading.up_price,
        "down_price": trading.down_price,
        "committed": trading.owed_mw,
    }
    scenarios = hourly_scenarios({**inputs.values.columns, **market}, probabilities)
    plant, levels_mwh = inputs.values.plant, inputs.state.levels_mwh
    return literally(literal.balancing, plant, scenarios, levels_mwh, given=given)


def _dispatch(inputs, trading, *_):
    """What was won is part of what is owed by now, and no more is for sale."""
    cleared = dict.fromkeys(("up", "down"), np.zeros((1, 1)))
    return _balancing(inputs, trading, np.ones(1), given=cleared)
