"""`summary.csv` and `units.csv`: a row per finished case, and per unit of a case."""

import csv
import io
import json
from collections.abc import Mapping, Sequence

import pandas as pd
from pydantic import JsonValue

from heatbid.data.series import Series
from heatbid.plant.accounts import unit_accounts, unit_totals
from heatbid.settings.case import Case
from heatbid.study import StudyCase

Totals = Mapping[str, float]

_FIRST_TOTALS = ("cost", "heat_mwh", "unmet_heat_mwh", "stored_heat_change_mwh")
_FORMULA_STARTS = ("=", "+", "-", "@")


def summary_csv(cases: Sequence[StudyCase], totals: Mapping[str, Totals]) -> bytes:
    swept_keys = list(dict.fromkeys(key for case in cases for key in case.swept))
    names = (name for case in cases for name in totals[case.name])
    total_names = list(dict.fromkeys([*_FIRST_TOTALS, *names]))
    lines = [_line(["case", "sweep", *swept_keys, *total_names])]
    for case in cases:
        swept = [case.swept.get(key) for key in swept_keys]
        sums = [totals[case.name].get(name) for name in total_names]
        lines.append(_line([case.name, case.sweep, *swept, *sums]))
    return "".join(lines).encode()


def units_csv(case: Case, series: Series, ledger_csv: bytes) -> bytes:
    totals = unit_totals(unit_accounts(case, series, pd.read_csv(io.BytesIO(ledger_csv))))
    rows = totals.round(6).astype({"starts": int}).reset_index().to_dict("split")
    return "".join(map(_line, [rows["columns"], *rows["data"]])).encode()


def _line(values: Sequence[JsonValue]) -> str:
    text = io.StringIO()
    # The writer quotes only the line breaks that are in its terminator, so it is given both.
    csv.writer(text, lineterminator="\r\n").writerow(map(_cell, values))
    return text.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: JsonValue) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe. Numbers stay numbers."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value + 0.0)
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
