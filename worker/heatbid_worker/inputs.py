"""A study's settings and series in the store, so that a worker needs no file."""

import hashlib
from functools import lru_cache

from heatbid.data.series import Series
from heatbid.errors import HeatbidError
from heatbid.settings.case import Case
from heatbid.study import Study, StudyCase
from heatbid_worker.orders import Inputs
from heatbid_worker.store import Store


def inputs_of(case: StudyCase) -> Inputs:
    settings_key = hashlib.sha256(_packed(case.settings)).hexdigest()
    return Inputs(settings_key=settings_key, series_key=case.series_digest)


def store_inputs(study: Study, store: Store) -> None:
    for digest, series in study.series_by_digest.items():
        store.put(digest, series.to_bytes())
    for case in study.outline.cases:
        store.put(inputs_of(case).settings_key, _packed(case.settings))


def load_settings(store: Store, key: str) -> Case:
    return Case.model_validate_json(_load(store, key))


@lru_cache(maxsize=4)
def load_series(store: Store, key: str) -> Series:
    return Series.from_bytes(_load(store, key))


def _packed(settings: Case) -> bytes:
    return settings.model_dump_json().encode()


def _load(store: Store, key: str) -> bytes:
    packed = store.get(key)
    if packed is None:
        raise HeatbidError("the study's stored inputs are missing or damaged; start it again")
    return packed
