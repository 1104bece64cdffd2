"""Runs one job against a store. Both executors call this and nothing else."""

import logging
from collections.abc import Callable

from heatbid.data.series import Series
from heatbid.errors import HeatbidError
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.jobs import DayJob, ScenarioJob, day_job
from heatbid.simulation.ledger import assemble
from heatbid.simulation.records import DayResult
from heatbid.state import State
from heatbid_worker.case_files import CaseFiles, case_files_key
from heatbid_worker.inputs import load_series, load_settings
from heatbid_worker.orders import CaseOrder, DayOrder, Order, Report, ScenariosOrder
from heatbid_worker.store import Store, StoreError

MISMATCH = (
    "scheduler and worker disagree on what this job is; "
    "install the same heatbid and plug-ins on both"
)
_log = logging.getLogger(__name__)


def execute(order: Order, store: Store) -> Report:
    """Leaves the job's result in the store. Only trouble with the store itself is raised."""
    try:
        _run(order, store)
    except StoreError:
        raise
    except HeatbidError as error:
        return Report(key=order.key, outcome="failed", cause=str(error))
    except Exception as error:
        _log.exception("unexpected error in case %s", order.case)
        return Report(key=order.key, outcome="failed", cause=f"{type(error).__name__}: {error}")
    return Report(key=order.key, outcome="done")


def _run(order: Order, store: Store) -> None:
    case = load_settings(store, order.inputs.settings_key)
    series = load_series(store, order.inputs.series_key)
    match order:
        case ScenariosOrder():
            scenario_job = day_job(case, series, order.day).scenario_jobs[order.source]
            _check_key(order, scenario_job.key)
            _scenarios(scenario_job, store)
        case DayOrder():
            job = day_job(case, series, order.day)
            _check_key(order, job.key(order.start))
            _day(job, order.start, store)
        case CaseOrder():
            _check_key(order, case_files_key(case, series))
            _stored(order.key, lambda: _case(case, series, store).to_bytes(), store)


def _check_key(order: Order, key: str) -> None:
    if key != order.key:
        raise HeatbidError(MISMATCH)


def _stored(key: str, compute: Callable[[], bytes], store: Store) -> bytes:
    """Makes a second delivery harmless, and mends a result that was lost or damaged."""
    packed = store.get(key)
    if packed is None:
        packed = compute()
        store.put(key, packed)
    return packed


def _scenarios(job: ScenarioJob, store: Store) -> ScenarioSet:
    return ScenarioSet.from_bytes(_stored(job.key, lambda: job.run().to_bytes(), store))


def _day(job: DayJob, start: State, store: Store) -> DayResult:
    def solve() -> bytes:
        sets = {source: _scenarios(draw, store) for source, draw in job.scenario_jobs.items()}
        return job.run(start, sets).to_bytes()

    return DayResult.from_bytes(_stored(job.key(start), solve, store))


def _case(case: Case, series: Series, store: Store) -> CaseFiles:
    """Follows the chain from the true start, so no guessed day can enter unless it is exact."""
    state = State.initial(case.plant)
    days = []
    for day in case.days:
        days.append(_day(day_job(case, series, day), state, store))
        state = days[-1].end
    return CaseFiles.of(assemble(case, series, days))
