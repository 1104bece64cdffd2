"""Compiled models, kept in memory and, for a process that makes one bid, on disk.

The disk is only ever a saving: a model that cannot be read or written is compiled again.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache, wraps
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from heatbid.solver.lifetime import is_short_lived

# A compiled model is a few hundred kilobytes, and a worker may serve many plants in turn.
CACHED_MODELS = 256
_UNUSED_SECONDS = 14 * 24 * 3600
_LIBRARIES = ("cloudpickle", "cvxpy", "numpy", "pydantic", "scipy")

Compiler = TypeVar("Compiler", bound=Callable[..., Any])


def kept(compiler: Compiler) -> Compiler:
    @lru_cache(maxsize=CACHED_MODELS)
    @wraps(compiler)
    def recalled(*arguments: Hashable) -> Any:
        path = _path(compiler.__module__, arguments) if is_short_lived() else None
        if path is None:
            return compiler(*arguments)
        # A damaged pickle can raise anything.
        with suppress(Exception):
            model = _read(path)
            path.touch()
            return model
        model = compiler(*arguments)
        with suppress(OSError, pickle.PicklingError):
            _write(path, model)
        return model

    return cast(Compiler, recalled)


def _path(*key: Hashable) -> Path | None:
    """None if a plug-in has a part in the model, or if others could write to the folder."""
    from platformdirs import user_cache_path

    try:
        folder = Path(os.environ.get("HEATBID_CACHE") or user_cache_path("heatbid"), "models")
        folder.mkdir(0o700, parents=True, exist_ok=True)
        status, text = folder.stat(), "\n".join([_code(), *_described(key)])
    except (OSError, RuntimeError, TypeError):
        return None
    # To load a pickle is to run it.
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder / f"{hashlib.sha256(text.encode()).hexdigest()}.model"


def _described(value: Any) -> Iterator[str]:
    """The same in every process, as neither a hash nor the order of a set is."""
    kind = type(value)
    if kind.__module__.partition(".")[0] not in ("builtins", "heatbid"):
        raise TypeError(kind)
    if isinstance(value, BaseModel):
        yield kind.__qualname__ + value.model_dump_json()
    elif is_dataclass(value):
        yield kind.__qualname__
        yield from _described(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, tuple | frozenset):
        yield f"{len(value)} items"
        for item in value if isinstance(value, tuple) else sorted(value):
            yield from _described(item)
    elif isinstance(value, str | int | float | None):
        yield repr(value)
    else:
        raise TypeError(kind)


@cache
def _code() -> str:
    digest = hashlib.sha256(repr([sys.version, *map(metadata.version, _LIBRARIES)]).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _read(path: Path) -> Any:
    stored = path.read_bytes()
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        raise ValueError(path)
    return pickle.loads(stored[32:])


def _write(path: Path, model: Any) -> None:
    """A model's parameters come with functions, which plain pickle cannot write."""
    import cloudpickle

    pickled, unfinished = cloudpickle.dumps(model), path.with_suffix(f".{uuid.uuid4().hex}")
    unfinished.write_bytes(hashlib.sha256(pickled).digest() + pickled)
    unfinished.replace(path)
    for other in path.parent.iterdir():
        is_ours = len(other.stem) == len(path.stem)
        if is_ours and other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
            other.unlink(missing_ok=True)
