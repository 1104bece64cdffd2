"""One file of a series, and what its user says about it."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from heatbid.data.table import TableOptions
from heatbid.schema import Flag, Name, Settings


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("is not a time zone such as Europe/Copenhagen or UTC") from None
    return name


class SeriesSource(Settings):
    path: str = Field(min_length=1)
    area: Name | None = None
    """The price area to keep, where the file holds several."""
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    """The zone of times that name none."""
    currency: Name | None = None
    """The currency of prices that name none."""
    exchange_rate: float | None = Field(default=None, strict=True, ge=0.01, le=1e5)
    """What a euro is worth in the other currency."""
    columns: dict[str, Name] = Field(default_factory=dict)
    """The series column, or `time`, that each heading holds."""
    units: dict[str, Name] = Field(default_factory=dict)
    """The unit under each heading that names none, or a wrong one."""
    ignore: tuple[str, ...] = ()
    """Headings, or series columns, to leave out."""
    where: dict[str, str] = Field(default_factory=dict)
    """Only the rows that have this under each heading are read."""
    running_totals: tuple[str, ...] = ()
    """Headings, or series columns, that hold a meter's running total."""
    stamps: Literal["start", "end"] = "start"
    """Which end of its period each time marks."""
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    fill_gaps_hours: float = Field(default=0.0, strict=True, ge=0, le=24)
    """Gaps up to this long are filled by a straight line."""
    keep_gaps: Flag = False
    """Missing rows become blanks, and are no error."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, entry: object) -> object:
        return {"path": entry} if isinstance(entry, str) else entry

    @property
    def table_options(self) -> TableOptions:
        return TableOptions(self.sheet, self.decimal, self.dates)

    @property
    def headings(self) -> tuple[str, ...]:
        """Every heading that an option refers to."""
        return (*self.columns, *self.units, *self.ignore, *self.where, *self.running_totals)

    @property
    def allows_gaps(self) -> bool:
        return self.keep_gaps or self.fill_gaps_hours > 0
