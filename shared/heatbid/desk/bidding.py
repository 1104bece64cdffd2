"""A desk's bid for one gate, recorded with what it rests on."""

from typing import Any

from heatbid.desk.journal import Journal
from heatbid.desk.memory import Memory
from heatbid.desk.operation import Operation, origin_for
from heatbid.desk.outages import with_outages
from heatbid.desk.trades import Trades, no_day_ahead_result
from heatbid.live.bids import LiveBids
from heatbid.live.deadline import Deadline
from heatbid.live.study import LiveStudy, cautions, check_covers
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.registry import markets_of
from heatbid.settings.case import Case


def bid(
    journal: Journal, live: LiveStudy, deadline: Deadline, max_age_hours: float | None
) -> LiveBids:
    memory = Memory(journal, live.case)
    origin, notes, warnings = origin_for(
        memory, live.case, live.series, deadline.closes, deadline.start
    )
    live = with_outages(live, journal, origin.time, deadline.end)
    series, remarks = live.usable(deadline, max_age_hours, plans_from=origin.time)
    operation = Operation(live.case, series, memory, deadline.closes)
    _check_earlier_results(operation.trades, live.case, deadline, warnings)
    bids, projection = operation.bid(deadline, origin)

    day = operation.day(deadline.day)
    grounds: dict[str, Any] = {
        "closes": deadline.closes.isoformat(),
        "state_at": origin.time.isoformat(),
        "projected": [each.state.model_dump(exclude={"expected"}) for each in projection.standings],
        "inputs": live.study.outline.input_hashes,
        "minutes": series.period_minutes,
    }
    if deadline.market == DAY_AHEAD:
        grounds["forecasts"] = {
            name: {column: path.tolist() for column, path in drawn.forecast.items()}
            for name, drawn in day.scenarios.items()
        }
    warnings += operation.warnings
    is_new = memory.add_bids(deadline, bids, grounds | {"warnings": warnings})
    warnings += cautions(day, deadline)
    return LiveBids(
        live.case, deadline, series.period, bids, None, (*notes, *remarks), tuple(warnings), is_new
    )


def _check_earlier_results(
    trades: Trades, case: Case, deadline: Deadline, warnings: list[str]
) -> None:
    won_mw = trades.won_mw(deadline.day)
    if deadline.in_real_time and DAY_AHEAD not in won_mw:
        raise no_day_ahead_result(deadline.day)
    if deadline.in_real_time:
        check_covers(won_mw[DAY_AHEAD], deadline, case, "the recorded day-ahead result")
    for market in (each for each in markets_of(case) if each.name != deadline.market):
        unknown = [
            name for name, sign in market.products.items() if not sign and name not in won_mw
        ]
        warnings += [
            f"no {name} result is recorded for {deadline.day}: none is held" for name in unknown
        ]
