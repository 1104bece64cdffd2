"""The plant file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from heatbid.files.keys import Change, changed
from heatbid.files.toml import TomlFile, read_toml
from heatbid.files.validation import Fault, blame, validate
from heatbid.problems import Problems
from heatbid.settings.plant import Plant
from heatbid.wording import did_you_mean


def load_plant(path: Path | str) -> Plant:
    return plant_from(read_toml(Path(path)))


def plant_from(file: TomlFile, changes: Sequence[Change] = ()) -> Plant:
    """The file's plant, after changes whose keys start with `plant`."""
    plant, faults = _validate(file, changes)
    if plant:
        return plant
    own_faults = _validate(file, ())[1]
    problems = Problems()
    for fault in faults:
        if fault in own_faults:
            problems.add(f"{file.path}: {fault}")
        else:
            in_study = replace(fault, key=("plant", *fault.key))
            problems.add(f"{blame(in_study, changes)}: {in_study}{_if_new_part(file, fault)}")
    raise problems.error()


def _validate(file: TomlFile, changes: Sequence[Change]) -> tuple[Plant | None, list[Fault]]:
    return validate(Plant, changed({"plant": file.keys}, changes)["plant"])


def _if_new_part(file: TomlFile, fault: Fault) -> str:
    """A slip in a part's name makes a new part, which then seems to lack its keys."""
    if len(fault.key) < 2 or not fault.cause.endswith("is missing"):
        return ""
    table, name = fault.key[:2]
    parts = file.keys.get(table, {})
    if not isinstance(parts, dict) or name in parts:
        return ""
    return f', as {file.path.name} has no "{name}" among its {table}{did_you_mean(name, parts)}'
