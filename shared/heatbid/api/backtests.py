"""Runs a study in this process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from heatbid.files.study import load_study
from heatbid.forecast.price import PriceForecaster
from heatbid.policies.base import Policy
from heatbid.simulation.backtest import backtest
from heatbid.simulation.ledger import CaseResult
from heatbid.study import Study
from heatbid.wording import did_you_mean


@dataclass(frozen=True, eq=False)
class Results:
    summary: pd.DataFrame
    """A row per case, indexed by its name, with the columns of summary.csv."""
    _cases: Mapping[str, CaseResult] = field(repr=False)

    def ledger(self, case: str | None = None) -> pd.DataFrame:
        """A row per period, indexed by UTC time. The name may be left out if there is one case."""
        return self._case(case).ledger.copy()

    def bids(self, case: str | None = None) -> pd.DataFrame:
        """Every curve submitted, as rows of time, market, price and volume."""
        return self._case(case).bids.copy()

    def _case(self, name: str | None) -> CaseResult:
        if name is None and len(self._cases) == 1:
            (name,) = self._cases
        if name is None or name not in self._cases:
            advice = did_you_mean(name or "", self._cases)
            raise KeyError(f"name one of the {len(self._cases)} cases in summary.index{advice}")
        return self._cases[name]


def run(
    study: Study | Path | str,
    *,
    policy: type[Policy] | None = None,
    forecaster: PriceForecaster | None = None,
) -> Results:
    """Back-tests each case in turn. A policy or forecaster replaces the one that the cases name."""
    if not isinstance(study, Study):
        study = load_study(study)
    cases = study.outline.cases
    results = {
        case.name: backtest(case.settings, study.series_of(case), policy, forecaster)
        for case in cases
    }
    settings = pd.DataFrame([{"case": c.name, "sweep": c.sweep, **c.swept} for c in cases])
    totals = pd.DataFrame([result.totals for result in results.values()])
    return Results(settings.join(totals).set_index("case"), results)
