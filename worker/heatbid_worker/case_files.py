"""What a case's job stores: its totals, and its two tables as the text that users get."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from heatbid.data.series import Series
from heatbid.settings.case import Case
from heatbid.simulation.jobs import case_key
from heatbid.study import Study

if TYPE_CHECKING:
    import pandas as pd

    from heatbid.simulation.ledger import CaseResult

_FORMAT_VERSION = 1


def case_files_key(case: Case, series: Series) -> str:
    return hashlib.sha256(f"files/{_FORMAT_VERSION}/{case_key(case, series)}".encode()).hexdigest()


def result_keys(study: Study) -> dict[str, str]:
    """Where each case's files are stored, by its name."""
    cases = study.outline.cases
    return {case.name: case_files_key(case.settings, study.series_of(case)) for case in cases}


@dataclass(frozen=True)
class CaseFiles:
    totals: dict[str, float]
    ledger_csv: bytes
    bids_csv: bytes

    @classmethod
    def of(cls, result: CaseResult) -> Self:
        return cls(dict(result.totals), _csv(result.ledger.reset_index()), _csv(result.bids))

    def to_bytes(self) -> bytes:
        header = json.dumps([self.totals, len(self.ledger_csv)]).encode()
        return b"".join([header, b"\n", self.ledger_csv, self.bids_csv])

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        header, _, tables = packed.partition(b"\n")
        totals, ledger_size = json.loads(header)
        return cls(totals, tables[:ledger_size], tables[ledger_size:])


def _csv(table: pd.DataFrame) -> bytes:
    """Every number in the shortest digits that read back as exactly itself."""
    # Adding zero turns -0.0 into 0.0.
    numbers = {name: table[name] + 0.0 for name in table.select_dtypes("float").columns}
    # NumPy writes times many times faster than pandas' `date_format`.
    instants = table["time"].to_numpy("datetime64[s]")
    times = np.datetime_as_string(instants, timezone="UTC")
    return table.assign(**numbers, time=times).to_csv(index=False, lineterminator="\n").encode()
