"""CVXPY's names, imported at first use. A bid that finds its models kept on disk needs none."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module("cvxpy"), name)
