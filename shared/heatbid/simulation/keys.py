"""The keys that results are stored under, and the versions of the code that they cover."""

import hashlib
import json
import re
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from heatbid.settings.case import Case
from heatbid.version import METHOD_VERSION

Versions = dict[str, str]
"""By the name of a piece of code, as in `numpy` or `policy my-policy`."""

LIBRARIES = (
    "cvxpy",
    "dask",
    "highspy",
    "kmedoids",
    "numba",
    "numpy",
    "pandas",
    "scipy",
    "statsmodels",
)
PLUG_IN_GROUPS = {"policy": "heatbid.policies", "forecaster": "heatbid.forecasters"}
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


def key_of(*parts: object) -> str:
    """A hash of the method, the numerical libraries and everything that a job reads."""
    return hashlib.sha256(json.dumps([method_versions(), *parts]).encode()).hexdigest()


@cache
def method_versions() -> Versions:
    """Of the code behind every result."""
    return {"method version": str(METHOD_VERSION), **_installed(*LIBRARIES)}


def installed_versions() -> Versions:
    """Of all the code that this process could run."""
    return method_versions() | dict(ChainMap(*plug_in_versions().values()))


def plug_ins_of(case: Case) -> Versions:
    """Of the code that only some cases use."""
    method = case.method
    return plug_ins_named(policy=method.policy, forecaster=method.forecaster, solver=method.solver)


def plug_ins_named(**names: str) -> Versions:
    found = (plug_in_versions().get(f"{kind} {name}", {}) for kind, name in names.items())
    return dict(ChainMap(*found))


@cache
def plug_in_versions() -> dict[str, Versions]:
    """For each installed policy, forecaster and optional solver, its own and its requirements'."""
    versions = {"solver ecos": _installed("ecos")}
    for kind, group in PLUG_IN_GROUPS.items():
        for entry in metadata.entry_points(group=group):
            label, package = f"{kind} {entry.name}", entry.dist
            assert package is not None
            required = [line for line in package.requires or [] if "extra ==" not in line]
            names = sorted({re.split(r"[^\w.-]", line)[0] for line in required} - {"heatbid"})
            versions[label] = {label: _with_source_hash(entry, package), **_installed(*names)}
    return versions


def _with_source_hash(entry: metadata.EntryPoint, package: metadata.Distribution) -> str:
    """An editable install changes without a new version number."""
    digest = hashlib.sha256()
    for name, source in sorted(_sources(entry.module.partition(".")[0], package)):
        digest.update(name.encode() + hashlib.sha256(source).digest())
    return f"{package.version}+{digest.hexdigest()[:12]}"


def _sources(module: str, package: metadata.Distribution) -> Iterator[tuple[str, bytes]]:
    """The files of a top-level module, and of its own that it imports from the same folder."""
    spec = find_spec(module)
    if spec is None:
        return
    listed = {path.parts[0].removesuffix(".py") for path in package.files or []}
    unread = [Path(place) for place in spec.submodule_search_locations or [spec.origin or module]]
    seen = {module}
    while unread:
        top = unread.pop()
        folder = top.parent
        for path in [top, *top.rglob("*")]:
            if path.suffix not in _CODE_SUFFIXES or not path.is_file():
                continue
            source = path.read_bytes()
            yield path.relative_to(folder).as_posix(), source.replace(b"\r\n", b"\n")
            for name in _imported(source) - seen:
                seen.add(name)
                if name in listed or folder.name not in ("site-packages", "dist-packages"):
                    unread += [folder / name, folder / f"{name}.py"]


def _imported(source: bytes) -> set[str]:
    names = (name for found in _IMPORT.findall(source) for name in b"".join(found).split(b","))
    return {first[0].decode() for name in names if (first := re.search(rb"\w+", name))}


def _installed(*names: str) -> Versions:
    versions = {}
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
