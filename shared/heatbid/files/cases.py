"""One case's settings: the study file and its plant, as `--set` and a sweep change them."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from heatbid.data.readers import SeriesSource
from heatbid.errors import InputError
from heatbid.files.keys import Change, changed
from heatbid.files.plant import plant_from
from heatbid.files.toml import TomlFile, read_toml
from heatbid.files.validation import Fault, blame, validate
from heatbid.forecast.price import forecaster_names
from heatbid.policies.registry import policy_names
from heatbid.problems import Problems
from heatbid.schema import Flag, Name
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.wording import did_you_mean

# Takes a faulty plant's place, so that the study's own faults are found too.
_STAND_IN = Plant(currency="EUR")
_OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list) else [given])


class StudyKeys(Case):
    """Every key of a study file."""

    format_version: Literal[1] = 1
    name: Name | None = None
    synthetic: Flag = False
    notes: Annotated[tuple[str, ...], _OneOrMore] = ()
    series: Annotated[tuple[SeriesSource, ...], _OneOrMore] = Field(min_length=1)
    sweep: Any = None

    def case(self) -> Case:
        return Case(**{key: getattr(self, key) for key in Case.model_fields})


class CaseReader:
    """Reads each plant file once, and checks each variant of a plant once."""

    def __init__(self, study: TomlFile) -> None:
        self._study = study
        self._files: dict[str, TomlFile] = {}
        self._plants: dict[str, Plant] = {}

    @property
    def plant_hashes(self) -> dict[str, str]:
        return {name: file.sha256 for name, file in self._files.items()}

    def read(self, changes: Sequence[Change]) -> StudyKeys:
        in_plant = [change for change in changes if change.is_inside_plant]
        in_study = [change for change in changes if not change.is_inside_plant]
        keys = changed(self._study.keys, in_study)
        problems, plant = Problems(), _STAND_IN
        with problems.gathering():
            plant = self._plant(keys.get("plant"), in_plant)
        settings, faults = _validate(keys, plant)
        if faults:
            own_faults = _validate(self._study.keys, plant)[1]
            for fault in faults:
                is_own = fault in own_faults or not in_study
                problems.add(f"{self._study.path if is_own else blame(fault, in_study)}: {fault}")
        if problems or not settings:
            raise problems.error()
        return settings

    def _plant(self, name: object, changes: Sequence[Change]) -> Plant:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'{self._study.path}: plant: must name a file, as in "plant.toml"')
        if name not in self._files:
            self._files[name] = read_toml(self._study.path.parent / Path(name.replace("\\", "/")))
        variant = repr((name, changes))
        if variant not in self._plants:
            self._plants[variant] = plant_from(self._files[name], changes)
        return self._plants[variant]


def _validate(keys: dict[str, Any], plant: Plant) -> tuple[StudyKeys | None, list[Fault]]:
    settings, faults = validate(StudyKeys, keys | {"plant": plant})
    if isinstance(keys.get("method"), dict):
        faults += not_installed(keys["method"])
    if settings and settings.market.has_price_rules and plant is not _STAND_IN:
        try:
            settings.market.rate_for(plant.currency)
        except ValueError as error:
            faults.append(Fault((), str(error)))
    return settings, faults


def not_installed(method: dict[str, Any]) -> Iterator[Fault]:
    for key, installed in (("policy", policy_names), ("forecaster", forecaster_names)):
        name = method.get(key)
        if isinstance(name, str) and name not in (names := installed()):
            advice = did_you_mean(name, names) or f"; there are {', '.join(names)}"
            yield Fault(("method", key), f'"{name}" is not a known {key}{advice}')
    if cause := solver_problem(method.get("solver")):
        yield Fault(("method", "solver"), cause)


def solver_problem(solver: object) -> str | None:
    if solver == "ecos" and find_spec("ecos") is None:
        return 'ECOS is not installed; add it with: pip install "heatbid[ecos]"'
    return None
