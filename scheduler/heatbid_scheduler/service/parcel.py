"""A study as it travels to the service and back: by value, naming no file."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Self

from pydantic import BaseModel, ValidationError

from heatbid.errors import HeatbidError
from heatbid.study import Outline, Study
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.planning.progress import Progress
from heatbid_scheduler.service.registry import FORMAT_VERSION, Submission, register
from heatbid_worker.case_files import result_keys
from heatbid_worker.inputs import inputs_of, load_series, store_inputs
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.store import Store


class Parcel(BaseModel):
    outline: Outline
    result_keys: dict[str, str]
    """By case. Fixed at submission, so that results can be collected after an upgrade."""

    @classmethod
    def load(cls, store: Store, submission: Submission) -> Self:
        if submission.format_version == FORMAT_VERSION:
            with suppress(ValidationError):
                return cls.model_validate_json(store.get(submission.parcel_key) or b"")
        raise HeatbidError(
            f"study {submission.id} is damaged or from a newer heatbid; submit it again"
        )

    def study(self, store: Store) -> Study:
        digests = {case.series_digest for case in self.outline.cases}
        return Study(self.outline, {digest: load_series(store, digest) for digest in digests})

    def study_to_run(self, store: Store) -> Study:
        study = self.study(store)
        if result_keys(study) != self.result_keys:
            raise HeatbidError(
                "it was submitted with another release of heatbid or of a plug-in than the "
                "scheduler has; install the same on both, and submit it again"
            )
        return study


def submit(redis: Connection, studies: Sequence[Study]) -> list[str]:
    """Hands over all of the studies or none, and gives their ids."""
    with redis.atomically() as transaction:
        store = RedisStore(transaction)
        ids = []
        for study in studies:
            cases = study.outline.cases
            parcel = Parcel(outline=study.outline, result_keys=result_keys(study))
            packed = parcel.model_dump_json().encode()
            submission = Submission(
                id=_new_id(study.outline.name),
                name=study.outline.name,
                submitted=datetime.now(UTC),
                method_version=METHOD_VERSION,
                parcel_key=hashlib.sha256(packed).hexdigest(),
            )
            store.put(submission.parcel_key, packed)
            store_inputs(study, store)
            claims = {submission.parcel_key, *study.series_by_digest, *parcel.result_keys.values()}
            claims |= {inputs_of(case).settings_key for case in cases}
            days_total = sum(len(case.settings.days) for case in cases)
            progress = Progress(days_total=days_total, cases_total=len(cases))
            register(transaction, submission, progress, claims)
            ids.append(submission.id)
    return ids


def _new_id(name: str) -> str:
    words = "-".join(re.findall("[a-z0-9]+", name.lower()))[:24].strip("-")
    return f"{words or 'study'}-{secrets.token_hex(4)}"
