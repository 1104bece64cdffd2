"""The base of all settings, and the kinds of value that they share."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator

from heatbid.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH


class Settings(BaseModel):
    """Frozen, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Range:
    """The values that a quantity may take, as a number or in a series column."""

    lowest: float
    highest: float
    wording: str

    def number_or_column(self, value: object) -> float | str:
        if isinstance(value, str) and value.strip():
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError("must be a number or the name of a series column")
        if not self.lowest <= value <= self.highest:
            raise ValueError(f"must be {self.wording}")
        return float(value)


ANY_SIGN = Range(-MAX_MAGNITUDE, MAX_MAGNITUDE, f"within {MAX_MAGNITUDE:g} of zero")
NOT_NEGATIVE = Range(0, MAX_MAGNITUDE, f"from 0 to {MAX_MAGNITUDE:g}")
POSITIVE = Range(1e-3, MAX_MAGNITUDE, f"above zero (from 0.001 to {MAX_MAGNITUDE:g})")
SHARE = Range(0, 1, "a share from 0 to 1")


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("must be visible text on one line")
    return name


# A number, or the name of the series column that holds it period by period.
Value: TypeAlias = float | str
Price = Annotated[Value, PlainValidator(ANY_SIGN.number_or_column)]
Charge = Annotated[Value, PlainValidator(NOT_NEGATIVE.number_or_column)]
Positive = Annotated[Value, PlainValidator(POSITIVE.number_or_column)]
Share = Annotated[Value, PlainValidator(SHARE.number_or_column)]

Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_MAGNITUDE)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_printable)]
