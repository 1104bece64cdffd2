"""The jobs that a planner gives to workers, and the report that comes back."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict

from heatbid.state import State


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True)


class Inputs(_Message):
    settings: str
    """The case's, as JSON."""
    series_key: str
    result_key: str
    """Where the case's files go. A worker that works out another key has other code."""


class _Job(_Message):
    key: str
    """Jobs with the same key do the same work, so one serves every case that needs it."""
    inputs: Inputs
    study: str
    case: str
    """These two only label it."""


class DrawJob(_Job):
    """Draws one source's scenario sets for a run of days."""

    kind: Literal["scenarios"] = "scenarios"
    day: date
    days: int
    source: str


class ChainJob(_Job):
    """Follows a run of days. `day` solves those that are not stored; `resume` stops there."""

    kind: Literal["day", "resume"]
    day: date
    days: int
    start: State


class CaseJob(_Job):
    kind: Literal["case"] = "case"


Job = DrawJob | ChainJob | CaseJob
JOB_KINDS = ("scenarios", "day", "resume", "case")
Outcome = Literal["done", "failed", "timed out", "lost", "returned"]
"""`failed` raised an error, `lost` took its process with it, and `returned` is not to blame."""


class Report(_Message):
    key: str
    outcome: Outcome
    cause: str = ""
    days: int = 0
    """How many it got through."""
    end: State | None = None
    """The state after them."""
    solved: int = 0
    """How many of them were not in the store."""
    used: list[str] = []
    """The keys of the stored entries behind them."""
    seconds: float = 0.0
