"""Every day of the study in turn: its time, its hardest day and its audited cost."""

from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, run_day, timed
from heatbid.simulation.jobs import day_job
from heatbid.simulation.ledger import assemble
from heatbid.state import State
from tests.reference.audit import audit


def every_day(bench: Bench) -> Iterator[str]:
    """After one untimed day, which loads and compiles what a process needs once."""
    case, series = bench.case, bench.series
    run_day(case, series, case.first_day)
    state, days, seconds = State.initial(case.plant), [], []
    for day in case.days:
        result, spent = timed(day_job(case, series, day).run, state)
        days.append(result)
        seconds.append(spent)
        state = result.end
    median, hardest = np.median(seconds), np.argsort(seconds)[::-1][:5]
    yield f"{len(days)} days: {np.mean(seconds):.2f} s each, and a median of {median:.2f} s"
    yield "the hardest, in medians: " + ", ".join(
        f"{case.days[day]} {seconds[day] / median:.1f}" for day in hardest
    )
    result = assemble(case, series, days)
    totals, heat_mwh = result.totals, series.period_hours * result.ledger["heat_demand"].sum()
    yield (
        f"cost {totals['cost']:,.0f} for {heat_mwh:,.0f} MWh of heat; {totals['unmet_heat_mwh']:g} "
        f"MWh unmet, {totals['imbalance_mwh']:,.0f} MWh of imbalance"
    )
    yield from audit(case, series.to_frame(), result.ledger, result.bids, totals) or [
        "audit passed"
    ]
