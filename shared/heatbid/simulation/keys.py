"""The names that results are stored under."""

import hashlib
import json

from heatbid.version import METHOD_VERSION


def key_of(*parts: object) -> str:
    """A hash of the method's version and of everything that a job reads."""
    return hashlib.sha256(json.dumps([METHOD_VERSION, *parts]).encode()).hexdigest()
