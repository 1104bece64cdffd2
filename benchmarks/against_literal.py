"""The product against the paper's equations as written, on the same scenarios."""

from collections.abc import Generator, Iterator
from datetime import date
from functools import partial

import numpy as np

from benchmarks.bench import Bench, ratio, require_same_cost, seconds_a_day, timed
from benchmarks.literal_day import hourly_scenarios, literal_day_seconds, literally
from heatbid.data.calendar import day_bounds
from heatbid.policies.solve import solve_day_ahead
from heatbid.scenarios.pairing import paired
from heatbid.settings.case import Case
from heatbid.simulation.jobs import day_job
from tests.method.cases import table_of
from tests.reference import literal
from tests.reference.scenarios import Scenarios


def without_balancing(bench: Bench) -> Iterator[str]:
    literal_seconds = yield from _day_ahead_solve(bench, steps=20)
    policies = ("paper", "opportunity-cost")
    rivals = [(bench.case_with(policy, balancing=False), bench.hourly) for policy in policies]
    days = bench.days(bench.literal_day_count)
    for policy, seconds in zip(policies, seconds_a_day(days, *rivals), strict=True):
        what = f"that literal solve alone against a whole {policy} day without balancing"
        yield ratio(what, literal_seconds, seconds)


def many_steps(bench: Bench) -> Iterator[str]:
    yield from _day_ahead_solve(bench, steps=62)


def with_balancing(bench: Bench) -> Iterator[str]:
    case, days = bench.case_with("paper"), bench.days(bench.literal_day_count)
    (seconds,) = seconds_a_day(days, (case, bench.hourly))
    literal_seconds = np.mean([literal_day_seconds(case, bench.hourly, day) for day in days])
    yield ratio("literal models against a whole paper day with balancing", literal_seconds, seconds)


def _day_ahead_solve(bench: Bench, steps: int) -> Generator[str, None, float]:
    """Returns the literal model's mean seconds."""
    case = bench.case_with("paper", steps=steps)
    plant, zone = case.plant, case.market.timezone
    times = []
    for day in bench.days(bench.literal_day_count):
        scenarios = _drawn(bench, case, day)
        # Compiled models are kept by plant, so one with a new name starts cold.
        fresh = plant.model_copy(update={"name": f"{steps} steps on {day}"})
        solve = partial(solve_day_ahead, fresh, table_of(scenarios), zone)
        (_, cold), (ours, warm) = timed(solve), timed(solve)
        periods = scenarios.periods_of_first_day(zone)
        theirs, seconds = timed(literally, literal.day_ahead, plant, scenarios, None, periods)
        require_same_cost(f"the day-ahead solve of {day}", ours.expected_cost, theirs)
        times.append((seconds, warm, cold))
    seconds, warm, cold = np.mean(times, axis=0)
    yield ratio(f"the literal {steps} x 10 day-ahead solve against ours", seconds, warm)
    yield ratio("  against our first, which compiles the model", seconds, cold)
    return seconds


def _drawn(bench: Bench, case: Case, day: date) -> Scenarios:
    """Every pair of the day's price and renewable paths."""
    jobs = day_job(case, bench.hourly, day).scenario_jobs
    sets = {kind: job.run() for kind, job in jobs.items()}
    drawn, probabilities = paired(sets["price"], sets.get("renewables"), shocks=None)
    midnight = bench.hourly.index(day_bounds(day, case.market.timezone)[0])
    known = bench.future(midnight, drawn["day_ahead_price"].shape[1])
    return hourly_scenarios(known.columns | drawn, probabilities, known.start)
