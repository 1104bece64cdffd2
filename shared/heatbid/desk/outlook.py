"""What lies ahead of a plant: what to run, what falls short, and the next gates."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pandas as pd

from heatbid.data.calendar import day_bounds, local_day
from heatbid.data.series import Series
from heatbid.desk.memory import Measurement, Memory
from heatbid.desk.operation import Operation, origin_for
from heatbid.desk.outages import outage_warnings, with_outages
from heatbid.desk.trades import Trades, no_day_ahead_result
from heatbid.errors import InputError
from heatbid.live.deadline import Deadline, upcoming
from heatbid.live.plans import shortfalls
from heatbid.live.study import LiveStudy
from heatbid.settings.case import Case
from heatbid.state import State

_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Outlook:
    case: Case
    period: timedelta
    state: State
    """Where the schedule starts."""
    measured: datetime | None
    schedule: pd.DataFrame
    traded_until: datetime
    gates: list[Deadline]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def outlook(live: LiveStudy, memory: Memory, now: datetime, hours: float | None) -> Outlook:
    """From the period that holds `now`, for so many hours or to the end of what has been won."""
    zone, period = live.case.market.timezone, live.series.period
    start, today = live.series.time(live.series.index(now)), local_day(now, zone)
    trades = Trades(live.case, live.series, memory)
    # No auction reaches further than tomorrow.
    sold = [day for day in (today, today + _DAY) if trades.is_sold(day)]
    if hours is None and not sold:
        raise no_day_ahead_result(today)
    last_day = max(sold, default=today)
    day_end = day_bounds(last_day, zone)[1]
    end = day_end if hours is None else start + live.series.periods_in(hours) * period

    origin, notes, warnings = origin_for(memory, live.case, live.series, now, start)
    live = with_outages(live, memory.journal, origin.time, max(end, day_end))
    try:
        series, remarks = _usable(live, last_day, now, origin.time)
    except InputError as error:
        if last_day == today:
            raise
        series, remarks = _usable(live, last_day := today, now, origin.time)
        warnings.append(f"tomorrow is planned on today's forecasts: {error.problems[0]}")
    operation = Operation(live.case, series, memory, now)
    _, state = operation.schedule(origin, start)
    table, _ = operation.schedule(Measurement(start, state), end, last_day)
    warnings += [*shortfalls(table, period, live.case.market), *operation.warnings]
    warnings += outage_warnings(memory.journal, live, start, end)
    return Outlook(
        live.case,
        period,
        state,
        measurement.time if (measurement := memory.measured(start + period / 2)) else None,
        table,
        day_end if sold else start,
        upcoming(live.case, live.series, now),
        (*notes, *remarks),
        tuple(warnings),
    )


def _usable(
    live: LiveStudy, last_day: date, now: datetime, first: datetime
) -> tuple[Series, list[str]]:
    """Late meters make a schedule less exact, which is better than none."""
    midnight, day_end = day_bounds(last_day, live.case.market.timezone)
    start = max(live.series.time(live.series.index(now)), midnight)
    reach = Deadline("schedule", last_day, now, start, day_end, in_real_time=True)
    return live.usable(reach, math.inf, plans_from=first)
