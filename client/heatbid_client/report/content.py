"""What a page is made of. All text here is plain; the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

from heatbid_client.report.charts import Axis, Chart, Layer

Cell: TypeAlias = str | float | None


class Numeral(str):
    """A number that is worded already. Spreadsheets get its value."""

    value: float

    def __new__(cls, text: str, value: float) -> Self:
        numeral = super().__new__(cls, text)
        numeral.value = value
        return numeral


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    decimals: int | None = None
    """How many the page shows. None marks a column of text."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True)
class Table:
    name: str
    """Its file's name. Never made from a user's text."""
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    folded: bool = False
    stressed: int | None = None
    """The row that the page makes stand out."""

    @classmethod
    def of_columns(
        cls,
        name: str,
        title: str,
        columns: Sequence[tuple[Column, Sequence[Cell]]],
        note: str = "",
        folded: bool = False,
        stressed: int | None = None,
    ) -> Self:
        """Empty columns are left out."""
        filled = [(head, cells) for head, cells in columns if any(x is not None for x in cells)]
        rows = list(zip(*(cells for _, cells in filled), strict=True))
        return cls(name, title, [head for head, _ in filled], rows, note, folded, stressed)


@dataclass(frozen=True)
class Figure:
    """A still chart, which is also saved as a file."""

    name: str
    """Its file's name. Never made from a user's text."""
    title: str
    chart: Chart
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """A chart that the browser draws, with values on hover."""

    title: str
    x: Axis
    y: Axis
    places: Sequence[str] | Sequence[float]
    bars: Sequence[Layer] = ()
    lines: Sequence[Layer] = ()
    note: str = ""
    intervals: Sequence[tuple[float, float]] = ()
    """Around the first line's values."""
    best: int | None = None
    """The place to mark on the first line."""


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    verdict: str = ""
    """The end of the sentence, which the page stresses."""
    detail: str = ""
    brief: str = ""
    """The verdict in money a year, for the first screen."""


@dataclass
class Section:
    name: str
    title: str
    paragraphs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    short_title: str = ""


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    unit: str


@dataclass(frozen=True)
class Step:
    """A row of the bridge chart. Its bar runs between two shares of the chart's width."""

    label: str
    value: str
    start: float
    end: float
    kind: str
    """A gain, a loss, a total, or a level that they start from or reach."""


@dataclass(frozen=True)
class Summary:
    """The first screen."""

    headline: str
    key_figures: Sequence[KeyFigure]
    certainty: str
    bridge_title: str
    bridge_note: str
    bridge: Sequence[Step]
    findings: Sequence[Finding]
    warnings: Sequence[str]
    notes: Sequence[str]
    tables: Sequence[Table]
    """The same numbers, for the workbook."""


@dataclass(frozen=True)
class Tab:
    name: str
    title: str
    sections: Sequence[Section] = ()


@dataclass(frozen=True)
class Page:
    study: str
    title: str
    subtitle: str
    tabs: Sequence[Tab]
    footer: str
    summary: Summary | None = None
    timeline: Sequence[dict[str, Any]] = ()
    """For each case that it offers, what timeline.js reads."""

    @property
    def sections(self) -> list[Section]:
        return [section for tab in self.tabs for section in tab.sections]

    @property
    def tables(self) -> list[Table]:
        first = self.summary.tables if self.summary else ()
        return [*first, *(table for section in self.sections for table in section.tables)]
