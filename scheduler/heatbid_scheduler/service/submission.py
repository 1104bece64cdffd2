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
from heatbid.simulation.keys import PLUG_IN_GROUPS, Versions, plug_ins_of
from heatbid.study import Outline, Study
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.planning.progress import Progress
from heatbid_scheduler.service.registry import FORMAT_VERSION, Header, register
from heatbid_worker.case_files import result_keys
from heatbid_worker.inputs import load_series, store_inputs
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.stores import SharedStore, open_store
from heatbid_worker.store import Store


class Submission(BaseModel):
    outline: Outline
    result_keys: dict[str, str]
    """By case, under the submitter's code. A scheduler that starts the study records its own."""

    @classmethod
    def load(cls, store: Store, header: Header) -> Self:
        if header.format_version == FORMAT_VERSION:
            with suppress(ValidationError):
                return cls.model_validate_json(store.get(header.submission_key) or b"")
        raise HeatbidError(f"study {header.id} is damaged or from a newer heatbid; submit it again")

    def study(self, store: Store) -> Study:
        digests = {case.series_digest for case in self.outline.cases}
        return Study(self.outline, {digest: load_series(store, digest) for digest in digests})


def submit(redis: Connection, studies: Sequence[Study]) -> list[str]:
    """Hands over all of the studies or none, and gives their ids."""
    with redis.atomically() as transaction:
        store = open_store(transaction)
        ids = []
        for study in studies:
            cases, keys = study.outline.cases, result_keys(study)
            packed = Submission(outline=study.outline, result_keys=keys).model_dump_json().encode()
            header = Header(
                id=_new_id(study.outline.name),
                name=study.outline.name,
                submitted=datetime.now(UTC),
                method_version=METHOD_VERSION,
                submission_key=hashlib.sha256(packed).hexdigest(),
            )
            days_total = sum(len(case.settings.days) for case in cases)
            progress = Progress(days_total=days_total, cases_total=len(cases))
            # The libraries are the service's own affair, but a plug-in is part of the question.
            needs = own_code(plug_ins_used(study)) | {"store": store.location}
            register(transaction, header, progress, needs)
            store.claim(header.id, keys.values())
            store_study(store, header, packed, study)
            ids.append(header.id)
    return ids


def store_study(store: SharedStore, header: Header, submission: bytes, study: Study) -> None:
    store.claim(header.id, [header.submission_key, *study.series_by_digest])
    store.put(header.submission_key, submission)
    store_inputs(study, store)


def plug_ins_used(study: Study) -> Versions:
    cases = study.outline.cases
    return {name: value for case in cases for name, value in plug_ins_of(case.settings).items()}


def own_code(versions: Versions) -> Versions:
    """The policies and forecasters themselves, without the libraries that they require."""
    return {name: value for name, value in versions.items() if name.split()[0] in PLUG_IN_GROUPS}


def _new_id(name: str) -> str:
    words = "-".join(re.findall("[a-z0-9]+", name.lower()))[:24].strip("-")
    return f"{words or 'study'}-{secrets.token_hex(4)}"
