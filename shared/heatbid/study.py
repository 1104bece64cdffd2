"""A study with its files read and its sweeps expanded. It holds values, never paths."""

from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import JsonValue

from heatbid.data.series import Series
from heatbid.schema import Settings
from heatbid.settings.case import Case


class StudyCase(Settings):
    name: str
    """Unique in its study, and safe as a folder's name."""
    sweep: str
    """The name of the block that it came from; empty where the study has none."""
    swept: dict[str, JsonValue]
    """Its value of each of that block's dotted keys."""
    settings: Case
    series_digest: str


class Outline(Settings):
    """A study less its series: what the manifest records and the service is sent."""

    name: str
    synthetic: bool
    notes: tuple[str, ...]
    """What a reader should know of the data: credits, estimates, filled gaps."""
    input_hashes: dict[str, str]
    """SHA-256 of each file read, under the name that the study gave it."""
    base: Case | None = None
    """The study's own settings, before any sweep."""
    cases: tuple[StudyCase, ...]


@dataclass(frozen=True)
class Study:
    outline: Outline
    series_by_digest: Mapping[str, Series]

    def series_of(self, case: StudyCase) -> Series:
        return self.series_by_digest[case.series_digest]
