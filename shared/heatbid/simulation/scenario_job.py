"""One scenario set, as a pure job that any number of cases can share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from heatbid.data.calendar import local_time
from heatbid.data.series import DAY_AHEAD_PRICE, Series
from heatbid.markets.market import Market
from heatbid.policies.needs import scenario_requests
from heatbid.scenarios.sets import ScenarioRequest, ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.disclosure import Disclosure, Views
from heatbid.simulation.keys import key_of, plug_ins_named
from heatbid.simulation.reading import disclosure_for, request_columns
from heatbid.threads import one_thread

if TYPE_CHECKING:
    from heatbid.forecast.price import PriceForecaster

EARLY = "early "


@dataclass(frozen=True)
class ScenarioJob:
    day: date
    request: ScenarioRequest
    disclosure: Disclosure
    series: Series
    closes: time
    """When it is drawn, on the day before."""

    @cached_property
    def key(self) -> str:
        settings = (
            self.request.model_dump_json(),
            self.disclosure.model_dump_json(),
            str(self.closes),
        )
        plug_ins = plug_ins_named(forecaster=getattr(self.request, "forecaster", ""))
        return key_of("scenarios", self.day.isoformat(), *settings, plug_ins, self.series.digest)

    def run(self, forecaster: PriceForecaster | None = None) -> ScenarioSet:
        from heatbid.scenarios.draw import draw

        closes = local_time(self.day - timedelta(days=1), self.disclosure.timezone, self.closes)
        with one_thread():
            view = Views(self.series, self.day, self.disclosure).auction(closes)
            return draw(self.request, view, self.disclosure.seed, forecaster)


def scenario_jobs(
    case: Case, window: Series, day: date, markets: Sequence[Market] | None = None
) -> dict[str, ScenarioJob]:
    """Where auctions close before the day-ahead one, they have sets of their own, named EARLY."""
    disclosure, zone = disclosure_for(case, window, markets), case.market.timezone
    closing = {"": disclosure.day_ahead_gate}
    if (first := min(disclosure.published.values())) < disclosure.day_ahead_gate:
        closing[EARLY] = first
    # What is forecast is never foreseen, so the plant's other columns stay out of the key.
    basics = Disclosure(
        seed=disclosure.seed,
        timezone=zone,
        day_ahead_gate=disclosure.day_ahead_gate,
        real_time_lag_minutes=0,
        published={DAY_AHEAD_PRICE: disclosure.day_ahead_gate},
    )
    jobs, midnight = {}, local_time(day, zone)
    for (name, request), (prefix, at) in product(scenario_requests(case).items(), closing.items()):
        read = window.between(window.start, midnight + timedelta(hours=request.horizon_hours))
        columns = sorted(request_columns(request, window))
        jobs[prefix + name] = ScenarioJob(day, request, basics, read.select(columns), at)
    return jobs
