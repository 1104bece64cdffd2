"""What each option adds to the time of a day, and what switching quickly gives away."""

from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, ratio, seconds_a_day
from heatbid.data.series import Series
from tests.reference import switching

POLICIES = ("opportunity-cost", "paper")
# Of its capacity, while an engine is on.
LEAST_LOAD = 0.65
SWITCHING = {"start_cost": 400.0, "minimum_up_hours": 3.0, "minimum_down_hours": 2.0}


def policies(bench: Bench) -> Iterator[str]:
    for balancing, wording in ((True, "with"), (False, "without")):
        rivals = [(bench.case_with(name, balancing=balancing), bench.hourly) for name in POLICIES]
        seconds = seconds_a_day(bench.days(bench.day_count), *rivals)
        yield ratio(f"an opportunity-cost day against a paper day, {wording} balancing", *seconds)


def quarter_hours(bench: Bench) -> Iterator[str]:
    fine = bench.series
    if fine.period_minutes != 15:
        yield "the series has no quarter hours, so each hour's values are held for four"
        held = {name: np.repeat(values, 4) for name, values in bench.hourly.columns.items()}
        fine = Series(fine.start, 15, held)
    for policy in POLICIES:
        case = bench.case_with(policy)
        seconds = seconds_a_day(bench.days(bench.day_count), (case, fine), (case, bench.hourly))
        yield ratio(f"a 15-minute {policy} day against an hourly one", *seconds)


def on_off(bench: Bench) -> Iterator[str]:
    plant = bench.case.plant
    engines = {
        name: unit.model_copy(update=SWITCHING | {"minimum_mw": LEAST_LOAD * unit.capacity_mw})
        for name, unit in plant.units.items()
        if unit.kind == "chp"
    }
    switched = plant.model_copy(update={"units": plant.units | engines})
    for policy in POLICIES:
        case = bench.case_with(policy)
        cases = case.model_copy(update={"plant": switched}), case
        seconds = seconds_a_day(bench.days(bench.day_count), *((c, bench.hourly) for c in cases))
        yield ratio(f"{policy} with {len(engines)} on/off engines against none", *seconds)


def gap(_: Bench) -> Iterator[str]:
    days = [switching.small_scenarios(month) for month in range(1, 13)]
    gaps = [switching.gap_on(switching.ENGINES, day).worst for day in days]
    yield (
        f"`solve` against the exact MIP, on {len(days)} synthetic days of 3 scenarios: "
        f"mean {np.mean(gaps):.2%}, largest {max(gaps):.2%}"
    )
    quick = [
        switching.gap_at_full_size(switching.ENGINES, switching.with_two_winds(day)) for day in days
    ]
    lost = np.array([each.of_curves - each.exact for each in quick])
    sizes = np.abs([each.exact for each in quick])
    yield (
        f"curves made as on a full-sized day, on those days with 3 x 2 scenarios: "
        f"{lost.sum() / sizes.sum():.2%} in all, largest {max(lost / sizes):.2%}; "
        f"{lost.mean():.0f} DKK a day, at most {lost.max():.0f}"
    )
