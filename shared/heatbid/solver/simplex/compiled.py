"""How this package's loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def allocating(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def inner(function: Function) -> Function:
    """For one that also makes no array, and so need not count references to those it is given."""
    return cast(Function, numba.njit(**_INNER, _nrt=False, forceinline=True)(function))


def spliced(function: Function) -> Function:
    """For one that returns a view, which is then made by its caller."""
    return cast(Function, numba.njit(inline="always")(function))


def entry(function: Function) -> Function:
    """Kept on disk with all that it calls, where there is a folder to write to."""
    # Numba notices a change to the function's own file alone, and names its cache after it.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, numba.njit(error_model="numpy")(function))
