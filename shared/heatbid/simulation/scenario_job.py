"""One scenario set, as a pure job that any number of cases can share."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

from heatbid.data.calendar import local_time
from heatbid.data.series import Series
from heatbid.policies.needs import scenario_requests
from heatbid.scenarios.sets import ScenarioRequest, ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.disclosure import Disclosure, Views
from heatbid.simulation.keys import key_of, plug_ins_named
from heatbid.simulation.reading import disclosure_for, request_columns
from heatbid.simulation.threads import one_thread

if TYPE_CHECKING:
    from heatbid.forecast.price import PriceForecaster


@dataclass(frozen=True)
class ScenarioJob:
    day: date
    request: ScenarioRequest
    disclosure: Disclosure
    series: Series

    @cached_property
    def key(self) -> str:
        settings = self.request.model_dump_json(), self.disclosure.model_dump_json()
        plug_ins = plug_ins_named(forecaster=getattr(self.request, "forecaster", ""))
        return key_of("scenarios", self.day.isoformat(), *settings, plug_ins, self.series.digest)

    def run(self, forecaster: PriceForecaster | None = None) -> ScenarioSet:
        from heatbid.scenarios.draw import draw

        with one_thread():
            view = Views(self.series, self.day, self.disclosure).auction()
            return draw(self.request, view, self.disclosure.seed, forecaster)


def scenario_jobs(case: Case, window: Series, day: date) -> dict[str, ScenarioJob]:
    # What is forecast is never foreseen, so the plant's other columns stay out of the key.
    nothing_granted = dict.fromkeys(("foreseen", "known_when_bidding", "known_when_running"), ())
    disclosure = disclosure_for(case, window).model_copy(update=nothing_granted)
    midnight = local_time(day, case.market.timezone)
    jobs = {}
    for name, request in scenario_requests(case).items():
        read = window.between(window.start, midnight + timedelta(hours=request.horizon_hours))
        columns = sorted(request_columns(request, window))
        jobs[name] = ScenarioJob(day, request, disclosure, read.select(columns))
    return jobs
