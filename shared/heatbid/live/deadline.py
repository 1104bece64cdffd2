"""What is being bid: when it closes, and what stretch of time its plan covers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

from heatbid.data.calendar import day_bounds, local_day
from heatbid.data.series import Series
from heatbid.errors import InputError
from heatbid.live import clock
from heatbid.markets.balancing.market import BALANCING
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Gate
from heatbid.markets.registry import markets_of
from heatbid.markets.reserves.market import RESERVES
from heatbid.settings.case import Case
from heatbid.simulation.gates import gates_of
from heatbid.wording import did_you_mean

_TO_ENTER = {
    RESERVES: "method.reserves: is empty; to bid, name products, as in "
    "--set 'method.reserves=[\"mfrr_up\"]'",
    BALANCING: "method.balancing: is false; to bid there, add --set method.balancing=true",
}
# A bid is made before its gate closes, so no meter can quite reach the gate.
_AUCTION_MAX_AGE_HOURS, _REAL_TIME_MAX_AGE_HOURS = 4, 2


@dataclass(frozen=True)
class Deadline:
    """One auction, or all of one period's real-time gates. Times are UTC."""

    market: str
    day: date
    closes: datetime
    start: datetime
    """Of the first period being bid."""
    end: datetime
    in_real_time: bool

    @classmethod
    def of(cls, gate: Gate, series: Series, timezone: str) -> Self:
        start, end = series.time(gate.periods.start), series.time(gate.periods.stop)
        market = BALANCING if gate.in_real_time else gate.market.name
        return cls(market, local_day(start, timezone), gate.closes, start, end, gate.in_real_time)

    def gates(self, gates: Sequence[Gate], series: Series) -> list[Gate]:
        """Those of its day's gates that it stands for."""
        first = series.index(self.start)
        if self.in_real_time:
            return [gate for gate in gates if gate.in_real_time and gate.periods.start == first]
        return [gate for gate in gates if gate.market.name == self.market]

    @property
    def max_age_hours(self) -> float:
        """How long before it meters may end, unless the user says otherwise."""
        return _REAL_TIME_MAX_AGE_HOURS if self.in_real_time else _AUCTION_MAX_AGE_HOURS


def deadlines(case: Case, series: Series, day: date) -> list[Deadline]:
    zone = case.market.timezone
    for time in day_bounds(day, zone):
        check_on_grid(time, series, "market.timezone")
    gates = gates_of(markets_of(case), series, day, zone)
    return list(dict.fromkeys(Deadline.of(gate, series, zone) for gate in gates))


def upcoming(case: Case, series: Series, now: datetime) -> list[Deadline]:
    """The next to close in each market, soonest first."""
    today, first = local_day(now, case.market.timezone), dict[str, Deadline]()
    for day in (today + timedelta(days=offset) for offset in range(3)):
        for deadline in deadlines(case, series, day):
            if deadline.closes >= now:
                first.setdefault(deadline.market, deadline)
    return sorted(first.values(), key=lambda deadline: deadline.closes)


def find_deadline(
    case: Case, series: Series, market: str, day: date | str | None, period: datetime | str | None
) -> Deadline:
    """By a market's name, with `day` for an auction and `period` for balancing."""
    name, zone, start = market.replace("-", "_"), case.market.timezone, None
    if problem := next(_misuse(name, day, period), None):
        raise InputError(problem)
    if period == "next":
        found = upcoming(case, series, clock.now())
    elif period is not None:
        check_on_grid(start := clock.instant_of(period, zone, "--period"), series, "--period")
        found = deadlines(case, series, local_day(start, zone))
    else:
        found = deadlines(case, series, clock.day_of(day or "", zone, "--day"))
    for deadline in found:
        if deadline.market == name and start in (None, deadline.start):
            return deadline
    raise InputError(_TO_ENTER[name])


def check_on_grid(time: datetime, series: Series, option: str) -> None:
    if (time - series.start) % series.period:
        raise InputError(
            f"{option}: the series: none of its {series.period_minutes}-minute periods starts at "
            f"{time:%Y-%m-%dT%H:%M:%SZ}"
        )


def _misuse(market: str, day: object, period: object) -> Iterator[str]:
    names = [name.replace("_", "-") for name in (RESERVES, DAY_AHEAD, BALANCING)]
    if (typed := market.replace("_", "-")) not in names:
        yield f'"{typed}" is not one of {", ".join(names)}{did_you_mean(typed, names)}'
    elif market == BALANCING and (period is None or day is not None):
        yield "balancing is bid for a --period, and takes no --day"
    elif market != BALANCING and (day is None or period is not None):
        yield f"{typed} is bid for a --day, and takes no --period"
