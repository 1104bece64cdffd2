"""An hourly `paper` day with every model literal.

The day is run once while its models' inputs are recorded, and then each is solved literally. So
both sides solve the very same programs, and ties between optima cannot lead them apart.
"""

from datetime import date
from unittest import mock

import numpy as np

from benchmarks.bench import require_same_cost, run_day, timed
from heatbid.data.series import Series
from heatbid.policies import base, paper
from heatbid.settings.case import Case
from tests.reference import literal
from tests.reference.scenarios import Scenarios


def literal_day_seconds(case: Case, series: Series, day: date) -> float:
    """Counts the literal solves alone, and not the day's forecasts and scenarios."""
    with (
        mock.patch.object(base, "DayAhead", wraps=base.DayAhead) as day_ahead,
        mock.patch.object(paper, "solve_balancing", wraps=paper.solve_balancing) as balancing,
        mock.patch.object(base, "Replan", wraps=base.Replan) as replan,
    ):
        run_day(case, series, day)
    if not (day_ahead.call_count == 1 and balancing.called and replan.call_count >= 23):
        raise SystemExit(f"the models of {day} were not all recorded")

    seconds = sum(timed(_replan, *call.args)[1] for call in replan.call_args_list)
    program = base.DayAhead(*day_ahead.call_args.args)
    cost, spent = timed(_day_ahead, program)
    require_same_cost(f"the day-ahead bids of {day}", program.solve("highs").expected_cost, cost)
    seconds += spent
    for call in balancing.call_args_list:
        cost, spent = timed(_balancing, *call.args)
        ours = paper.solve_balancing(*call.args).expected_cost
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
    outlook, periods = program.outlook, program.delivery_periods
    columns = {**outlook.columns, "day_ahead_price": program.prices}
    scenarios = hourly_scenarios(columns, program.probabilities)
    return literally(literal.day_ahead, program.plant, scenarios, outlook.state.levels_mwh, periods)


def _balancing(plant, outlook, trading, probabilities, *_, given=None):
    market = {
        "day_ahead_price": trading.day_ahead_price,
        "up_price": trading.up_price,
        "down_price": trading.down_price,
        "committed": trading.committed_mw,
    }
    scenarios = hourly_scenarios({**outlook.columns, **market}, probabilities)
    return literally(literal.balancing, plant, scenarios, outlook.state.levels_mwh, given=given)


def _replan(plant, outlook, trading, *_):
    """What was won is part of the commitment by now, and no more is for sale."""
    cleared = dict.fromkeys(("up", "down"), np.zeros((1, 1)))
    return _balancing(plant, outlook, trading, np.ones(1), given=cleared)
