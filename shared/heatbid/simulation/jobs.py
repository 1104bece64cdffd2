"""A back-tested day as a pure job, named by a hash of exactly what it reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

from heatbid.data.series import Series
from heatbid.policies.needs import ignored_method_keys
from heatbid.settings.case import Case
from heatbid.settings.method import AS_METERED, BUILT_IN_POLICIES, PAPER_POLICIES
from heatbid.simulation.keys import key_of, plug_ins_of
from heatbid.simulation.reading import day_window, disclosure_for
from heatbid.simulation.records import DayResult
from heatbid.simulation.scenario_job import ScenarioJob, scenario_jobs
from heatbid.state import State

if TYPE_CHECKING:
    from heatbid.scenarios.sets import ScenarioSet

__all__ = ["DayJob", "ScenarioJob", "case_key", "converges", "day_job"]


@dataclass(frozen=True)
class DayJob:
    case: Case
    day: date
    window: Series

    @cached_property
    def scenario_jobs(self) -> Mapping[str, ScenarioJob]:
        return scenario_jobs(self.case, self.window, self.day)

    def key(self, state: State) -> str:
        return key_of(self._key_but_for_state, state.model_dump_json())

    def run(self, state: State, scenarios: Mapping[str, ScenarioSet] | None = None) -> DayResult:
        """Draws its own scenario sets unless it is given them."""
        from heatbid.simulation.day import run_day
        from heatbid.simulation.trading import TradingDay

        return run_day(TradingDay(self.case, self.window, self.day, scenarios=scenarios), state)

    @cached_property
    def _key_but_for_state(self) -> str:
        case = self.case
        settings = case.model_dump_json(
            exclude={
                "first_day": True,
                "last_day": True,
                "plant": {"name": True, "storages": {"__all__": {"initial_mwh"}}},
                "market": {"settlement"} if case.method.policy in BUILT_IN_POLICIES else set(),
                "method": ignored_method_keys(case),
            }
        )
        disclosure = disclosure_for(case, self.window).model_dump_json()
        return key_of(
            "day", self.day.isoformat(), settings, plug_ins_of(case), disclosure, self.window.digest
        )


def day_job(case: Case, series: Series, day: date) -> DayJob:
    return DayJob(case, day, day_window(case, series, day))


def case_key(case: Case, series: Series) -> str:
    return key_of("case", case.model_dump_json(), plug_ins_of(case), series.digest)


def converges(case: Case) -> bool:
    """Whether chains from different tank levels soon become one, as with a fixed end target."""
    policy = case.method.policy
    return policy in BUILT_IN_POLICIES and policy not in (*PAPER_POLICIES, AS_METERED)
