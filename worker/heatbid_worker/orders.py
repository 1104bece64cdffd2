"""The order that tells a worker which job to run, and the report that comes back."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict

from heatbid.state import State


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True)


class Inputs(_Message):
    """The keys under which a case's settings and series are stored."""

    settings_key: str
    series_key: str


class _Order(_Message):
    key: str
    """Where its result is to be stored."""
    inputs: Inputs
    study: str
    case: str
    """These two only label it: every case that needs the result shares the job."""


class ScenariosOrder(_Order):
    kind: Literal["scenarios"] = "scenarios"
    day: date
    source: str


class DayOrder(_Order):
    kind: Literal["day"] = "day"
    day: date
    start: State


class CaseOrder(_Order):
    kind: Literal["case"] = "case"


Order = ScenariosOrder | DayOrder | CaseOrder


class Report(_Message):
    key: str
    outcome: Literal["done", "failed", "lost", "returned"]
    """`failed` raised an error, `lost` took its process with it, `returned` was not tried."""
    cause: str = ""
