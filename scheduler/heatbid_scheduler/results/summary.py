"""`summary.csv`: a row per finished case."""

import csv
import io
import json
from collections.abc import Mapping, Sequence

from pydantic import JsonValue

from heatbid.study import StudyCase

Totals = Mapping[str, float]

_FIRST_TOTALS = ("cost", "heat_mwh", "unmet_heat_mwh", "stored_heat_change_mwh")
_FORMULA_STARTS = ("=", "+", "-", "@")


def summary_csv(cases: Sequence[StudyCase], totals: Mapping[str, Totals]) -> bytes:
    swept_keys = list(dict.fromkeys(key for case in cases for key in case.swept))
    names = (name for case in cases for name in totals[case.name])
    total_names = list(dict.fromkeys([*_FIRST_TOTALS, *names]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, ["case", "sweep", *swept_keys, *total_names]))
    for case in cases:
        swept = [case.swept.get(key) for key in swept_keys]
        sums = [totals[case.name].get(name) for name in total_names]
        writer.writerow(map(_cell, [case.name, case.sweep, *swept, *sums]))
    return text.getvalue().encode()


def _cell(value: JsonValue) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe. Numbers stay numbers."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value + 0.0)
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
