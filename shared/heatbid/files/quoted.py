"""Numbers and flags in quotes, read as what they mean wherever the settings take one."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel

# 1,000 could be one or a thousand, so it is left for the checks to refuse.
_NUMBER = re.compile(
    r"[-+]?(?![1-9]\d{0,2},\d{3}$)(\d{1,20}|\d{1,3}([ _]\d{3}){1,5})([.,]\d+)?([eE][-+]?\d{1,3})?",
    re.ASCII,
)
_FLAGS = {"true": True, "false": False}


def unquoted(model: type[BaseModel], keys: Mapping[str, Any]) -> Any:
    """Where a key takes a number or a name, digits are a number unless they name a table."""
    names = {name for table in keys.values() if isinstance(table, dict) for name in table}
    return _unquoted(keys, [model], names)


def _unquoted(value: object, annotations: list[Any], names: Collection[str]) -> object:
    kinds = [kind for annotation in annotations for kind in _kinds(annotation)]
    if isinstance(value, Mapping) and kinds:
        return {key: _unquoted(own, _under(kinds, key), names) for key, own in value.items()}
    if isinstance(value, list) and kinds:
        return [_unquoted(item, kinds, names) for item in value]
    if not isinstance(value, str) or (str in kinds and value in names):
        return value
    text = value.strip().replace("\u2212", "-")
    if (float in kinds or int in kinds) and _NUMBER.fullmatch(text):
        text = text.replace(" ", "").replace(",", ".")
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return _FLAGS.get(text.lower(), value) if bool in kinds else value


def _kinds(annotation: Any) -> Iterator[Any]:
    """The types that a value, or each entry of a list, may have."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None or origin is dict:
        yield annotation
    elif origin is Literal:
        yield from map(type, arguments)
    else:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _kinds(argument)


def _under(kinds: list[Any], key: str) -> list[Any]:
    """The annotations that a table's key may have."""
    models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
    return [
        *(model.model_fields[key].annotation for model in models if key in model.model_fields),
        *(get_args(kind)[1] for kind in kinds if get_origin(kind) is dict),
    ]
