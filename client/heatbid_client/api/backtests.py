"""Runs a study: in this process, or on every core with a folder to resume from."""

import copy
import io
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import pandas as pd

from heatbid.errors import HeatbidError, InputError
from heatbid.files.overrides import Overrides, as_texts
from heatbid.files.study import load_study
from heatbid.forecast.price import PriceForecaster
from heatbid.plant.investment import capital_cost, outlays
from heatbid.policies.base import Policy, PolicyMaker
from heatbid.settings.case import Case
from heatbid.simulation.backtest import backtest
from heatbid.simulation.ledger import CaseResult
from heatbid.study import Study
from heatbid.wording import did_you_mean
from heatbid_client.api.studies import with_method
from heatbid_client.results.collector import collect, result_names
from heatbid_client.results.folder import OutFolder
from heatbid_client.results.running import run_in_folder
from heatbid_worker.case_files import CaseFiles
from heatbid_worker.store import FolderStore


@dataclass(frozen=True, eq=False)
class Results:
    summary: pd.DataFrame
    """A row per case, indexed by its name, with the columns of summary.csv."""
    _cases: Mapping[str, CaseResult | CaseFiles] = field(repr=False)
    _study: Study = field(repr=False)

    def ledger(self, case: str | None = None) -> pd.DataFrame:
        """A row per period, indexed by UTC time. The name may be left out if there is one case."""
        found = self._case(case)
        if isinstance(found, CaseFiles):
            return _frame(found.ledger_csv).set_index("time")
        return found.ledger.copy()

    def bids(self, case: str | None = None) -> pd.DataFrame:
        """Every curve submitted, as rows of time, market, price and volume."""
        found = self._case(case)
        return _frame(found.bids_csv) if isinstance(found, CaseFiles) else found.bids.copy()

    def save(self, folder: Path | str) -> Path:
        """Writes the files of `heatbid run`, and gives the report's path."""
        out, keys = (
            OutFolder(Path(folder)),
            {name: f"{at:064}" for at, name in enumerate(self._cases)},
        )
        out.check_free(result_names(self._study.outline))
        with TemporaryDirectory() as scratch:
            store = FolderStore(Path(scratch))
            for name, found in self._cases.items():
                files = found if isinstance(found, CaseFiles) else CaseFiles.of(found)
                store.put(keys[name], files.to_bytes())
            return collect(self._study, keys, store, out).report

    def _case(self, name: str | None) -> CaseResult | CaseFiles:
        if name is None and len(self._cases) == 1:
            (name,) = self._cases
        if name is None or name not in self._cases:
            advice = did_you_mean(name or "", self._cases)
            raise KeyError(f"name one of the {len(self._cases)} cases in summary.index{advice}")
        return self._cases[name]


def run(
    study: Study | Path | str,
    *,
    policy: str | Policy | type[Policy] | None = None,
    forecaster: str | PriceForecaster | type[PriceForecaster] | None = None,
    overrides: Overrides = (),
    out: Path | str | None = None,
    workers: int | None = None,
) -> Results:
    """Back-tests each case. A policy or forecaster replaces the one that the cases name.

    With `out` or `workers`, it works as `heatbid run` does. Otherwise it stays in this process.
    """
    given = {"policy": policy, "forecaster": forecaster}
    names = {key: name for key, name in given.items() if isinstance(name, str)}
    own = {key: code for key, code in given.items() if code is not None and key not in names}
    study = _loaded(study, overrides, names)
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers: must be a whole number from 1, not {workers!r}")
    if own and workers not in (None, 1):
        raise InputError(
            f"workers: other processes can load a {' or '.join(own)} only by its name; install "
            "it with an entry point, or leave workers out"
        )
    if not own and (out is not None or workers is not None):
        return _in_parallel(study, out, workers)

    make_policy = None if policy is None or isinstance(policy, str) else _policy_maker(policy)
    fitter = None if forecaster is None or isinstance(forecaster, str) else _fitter(forecaster)
    cases = {
        case.name: backtest(case.settings, study.series_of(case), make_policy, fitter)
        for case in study.outline.cases
    }
    notes = (
        f"The {key} {getattr(code, '__name__', type(code).__name__)}, given from Python, took the "
        f"place of method.{key}."
        for key, code in own.items()
    )
    outline = study.outline.model_copy(update={"notes": (*study.outline.notes, *notes)})
    results = _results(replace(study, outline=outline), cases)
    if out is not None:
        results.save(out)
    return results


def write_report(folder: Path | str) -> Path:
    """Writes the report of a results folder again, and gives its path."""
    from heatbid_client import report

    return report.write_report(Path(folder))


def _loaded(study: Study | Path | str, overrides: Overrides, names: Mapping[str, str]) -> Study:
    if not isinstance(study, Study):
        by_key = {f"method.{key}": name for key, name in names.items()}
        return load_study(study, [*as_texts(overrides), *as_texts(by_key)])
    if overrides:
        raise InputError("overrides: this study is loaded already; give them to load_study")
    return with_method(study, names)


def _in_parallel(study: Study, out: Path | str | None, workers: int | None) -> Results:
    with TemporaryDirectory() as scratch, _hiding_the_script():
        folder = OutFolder(Path(scratch if out is None else out))
        keys, failures = run_in_folder(study, folder, workers)
        store = FolderStore(folder.store_folder)
        if keys and out is not None:
            collect(study, keys, store, folder)
        if failures:
            raise HeatbidError("\n".join(map(str, failures)))
        cases = {name: CaseFiles.from_bytes(store.get(key) or b"") for name, key in keys.items()}
    return _results(study, cases)


@contextmanager
def _hiding_the_script() -> Iterator[None]:
    """A new process would otherwise run the user's script again, of which it needs nothing."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _results(study: Study, results: Mapping[str, CaseResult | CaseFiles]) -> Results:
    cases = study.outline.cases
    settings = pd.DataFrame([{"case": c.name, "sweep": c.sweep, **c.swept} for c in cases])
    totals = pd.DataFrame([results[case.name].totals for case in cases])
    if any(outlays(case.settings.plant) for case in cases):
        totals["capital_cost"] = [round(capital_cost(case.settings), 6) for case in cases]
    return Results(settings.join(totals).set_index("case"), results, study)


def _policy_maker(policy: Policy | type[Policy]) -> PolicyMaker:
    """Each day has a policy of its own, so an instance is copied with its attributes."""
    if callable(policy):
        return policy
    if not isinstance(policy, Policy):
        raise InputError(f"policy: must be a name, or a Policy or its class, not {policy!r}")

    def make(case: Case, forecaster: PriceForecaster | None) -> Policy:
        own = copy.copy(policy)
        Policy.__init__(own, case, forecaster)
        return own

    return make


def _fitter(forecaster: PriceForecaster | type[PriceForecaster]) -> PriceForecaster:
    if not hasattr(forecaster, "fit"):
        raise InputError(f"forecaster: must be a name, or have a fit method, unlike {forecaster!r}")
    return forecaster() if isinstance(forecaster, type) else forecaster


def _frame(csv: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(csv), parse_dates=["time"])
