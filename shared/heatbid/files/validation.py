"""Checks keys against a settings class, and says in plain words all that is wrong."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, to_json

from heatbid.files.keys import Change, Key, dotted
from heatbid.files.quoted import unquoted
from heatbid.wording import closest

Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS = 200
_A_DATE = "must be a date such as 2024-03-31"
_A_TIME = "must be a time such as 12:00:00"
_WORDING = {
    "bool_type": "must be true or false",
    "dict_type": "must be a table",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "int_type": "must be a whole number",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "list_type": "must be a list in [brackets]",
    "literal_error": "must be {expected}",
    "model_attributes_type": "must be a table",
    "model_type": "must be a table",
    "string_type": "must be text in quotes",
    "tuple_type": "must be a list in [brackets]",
}
_WORDING_WITHOUT_VALUE = {
    "missing": "is missing",
    "reference": "{cause}",
    "string_too_long": "is longer than {max_length} characters",
    "too_long": "has more than {max_length} entries",
    "too_short": "must not be empty",
    "union_tag_invalid": 'kind must be one of {expected_tags}, not "{tag}"',
    "union_tag_not_found": "kind is missing",
}


@dataclass(frozen=True)
class Fault:
    key: Key
    cause: str

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.cause}" if self.key else self.cause


def validate(model: type[Model], keys: Mapping[str, Any]) -> tuple[Model | None, list[Fault]]:
    """The settings, or else every fault."""
    keys = unquoted(model, keys)
    try:
        return model.model_validate(keys), []
    except ValidationError as failure:
        errors = failure.errors()[:_MOST_ERRORS]
    # A list whose entries are all faulty is also called empty.
    errors = [e for e in errors if not (e["type"] == "too_short" and e["input"])]
    found = [fault for error in errors for fault in _faults(model, keys, error)]
    # A check that compares keys runs only once each of them is sound. So the faulty ones are left
    # out, round by round, to hear those checks too.
    while (fewer := _without(keys, _blocking(keys, errors))) != keys:
        keys, errors = fewer, _comparisons_failed(model, fewer)
        found += [fault for error in errors for fault in _faults(model, keys, error)]
    return None, list(dict.fromkeys(found))


def blame(fault: Fault, changes: Sequence[Change]) -> str:
    """The origin of the change that lies nearest to the fault."""

    def shared_depth(change: Change) -> int:
        return max(n for n in range(len(change.key) + 1) if change.key[:n] == fault.key[:n])

    return max(changes, key=shared_depth).origin


def _blocking(keys: Mapping[str, Any], errors: Sequence[ErrorDetails]) -> set[Key]:
    return {_key(keys, error) for error in errors if error["type"] != "reference"}


def _comparisons_failed(model: type[BaseModel], keys: Mapping[str, Any]) -> list[ErrorDetails]:
    try:
        model.model_validate(keys)
    except ValidationError as failure:
        return [error for error in failure.errors() if error["type"] == "value_error"]
    return []


def _without(table: Mapping[str, Any], unwanted: set[Key], at: Key = ()) -> Mapping[str, Any]:
    return {
        name: _without(value, unwanted, (*at, name)) if isinstance(value, dict) else value
        for name, value in table.items()
        if (*at, name) not in unwanted
    }


def _key(keys: Mapping[str, Any], error: ErrorDetails) -> Key:
    """The error's place as the user wrote it: with no unit kinds or list positions."""
    key: list[str] = []
    inside: Any = keys
    for part in error["loc"]:
        if isinstance(inside, Mapping) and part in inside:
            key.append(str(part))
            inside = inside[part]
        elif isinstance(inside, list) and isinstance(part, int):
            inside = inside[part]
    if error["type"] == "missing":
        key.append(str(error["loc"][-1]))
    return tuple(key)


def _faults(model: type[BaseModel], keys: Mapping[str, Any], error: ErrorDetails) -> list[Fault]:
    key = _key(keys, error)
    return [Fault(key, cause) for cause in _cause(model, error).split("\n")]


def _cause(model: type[BaseModel], error: ErrorDetails) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key{_key_advice(model, error['loc'])}"
    if error["loc"][-1:] == ("format_version",):
        return f"is {_shown(error['input'])}, but this heatbid reads only version 1"
    if kind in _WORDING_WITHOUT_VALUE:
        return _WORDING_WITHOUT_VALUE[kind].format(**context).replace("\n", " ")
    if kind == "value_error":
        cause = str(context["error"])
        if isinstance(error["input"], dict) or error["loc"][-1:] == ("[key]",):
            return cause
        shown = _shown(error["input"])
        return f"{cause}, not {shown}" if cause.startswith("must") else f"{shown} {cause}"
    wording = {"date": _A_DATE, "time": _A_TIME}.get(kind.split("_")[0]) or _WORDING.get(kind)
    cause = wording.format(**context) if wording else error["msg"]
    return f"{cause}, not {_shown(error['input'])}"


def _shown(value: object) -> str:
    text = to_json(value, fallback=str).decode()
    return text if len(text) <= 60 else f"{text[:57]}..."


def _key_advice(root: type[BaseModel], place: Sequence[int | str]) -> str:
    *path, unknown = map(str, place)
    models = [root]
    for part in path:
        models = _models_under(models, part)
    allowed = [name for model in models for name in model.model_fields]
    if path and unknown in root.model_fields:
        return "; it belongs at the top of the file, above every [table]"
    for table in root.model_fields:
        inner = list(_models_in(root.model_fields[table].annotation))
        if table in ("market", "method") and any(unknown in m.model_fields for m in inner):
            return f"; it belongs in [{table}]"
    if match := closest(unknown, allowed):
        return f'; did you mean "{match}"?'
    return f"; the keys here are {', '.join(allowed)}" if allowed else ""


def _models_under(models: list[type[BaseModel]], part: str) -> list[type[BaseModel]]:
    """One step down an error's place, which is a key, a unit's kind, or a name that users chose."""
    fields = [model.model_fields[part] for model in models if part in model.model_fields]
    if fields:
        return [inner for field in fields for inner in _models_in(field.annotation)]
    kinds = [model for model in models if "kind" in model.model_fields]
    return [m for m in kinds if part in get_args(m.model_fields["kind"].annotation)] or models


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
