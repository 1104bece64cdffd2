"""What a page is made of. All text here is plain; the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from heatbid_client.report.charts import Chart

Cell: TypeAlias = str | float | None


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    decimals: int | None = None
    """How many the page shows. None marks a column of text."""


@dataclass(frozen=True)
class Table:
    name: str
    """Its file's name. Never made from a user's text."""
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Figure:
    name: str
    """Its file's name. Never made from a user's text."""
    title: str
    chart: Chart
    note: str = ""


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    verdict: str = ""
    """The end of the sentence, which the page stresses."""
    detail: str = ""


@dataclass
class Section:
    name: str
    title: str
    paragraphs: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    short_title: str = ""


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    unit: str


@dataclass(frozen=True)
class Page:
    study: str
    title: str
    subtitle: str
    answer: str
    key_figures: Sequence[KeyFigure]
    findings: Sequence[Finding]
    warnings: Sequence[str]
    sections: Sequence[Section]
    footer: str
