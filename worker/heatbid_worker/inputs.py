"""What a job is given of its case, so that a worker needs no file."""

from functools import lru_cache

from heatbid.data.series import Series
from heatbid.errors import HeatbidError
from heatbid.settings.case import Case
from heatbid.study import Study
from heatbid_worker.case_files import case_files_key
from heatbid_worker.jobs import Inputs
from heatbid_worker.store import MissingInputError, Store

MISMATCH = (
    "the worker runs other code than planned this job; install the same heatbid, libraries "
    "and plug-ins everywhere, and start the study again"
)


def inputs_of(case: Case, series: Series) -> Inputs:
    return Inputs(
        settings=case.model_dump_json(),
        series_key=series.digest,
        result_key=case_files_key(case, series),
    )


def store_inputs(study: Study, store: Store) -> None:
    for series in study.series_by_digest.values():
        store.put(series.digest, series.to_bytes())


def load_inputs(inputs: Inputs, store: Store) -> tuple[Case, Series]:
    case, series = Case.model_validate_json(inputs.settings), load_series(store, inputs.series_key)
    if case_files_key(case, series) != inputs.result_key:
        raise HeatbidError(MISMATCH)
    return case, series


@lru_cache(maxsize=4)
def load_series(store: Store, key: str) -> Series:
    packed = store.get(key)
    if packed is None:
        raise MissingInputError
    return Series.from_bytes(packed)
