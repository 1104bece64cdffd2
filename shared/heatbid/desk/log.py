"""A desk's records as a table."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd

from heatbid.desk.journal import Record


def log_table(records: Sequence[Record]) -> pd.DataFrame:
    """`details` is the whole record, as JSON."""
    rows = [
        (
            record.number,
            record.recorded_at,
            record.kind,
            # A spreadsheet would run a name that begins with "=".
            f"unit {record.subject}" if record.kind == "outage" else record.subject,
            *((record.start, record.end) if record.kind != "open" else (None, None)),
            "; ".join(_summary(record)),
            json.dumps(record.body, ensure_ascii=False),
        )
        for record in records
    ]
    columns = ["record", "recorded_at", "kind", "subject", "start", "end", "summary", "details"]
    times = dict.fromkeys(("recorded_at", "start", "end"), "datetime64[s, UTC]")
    return pd.DataFrame(rows, columns=columns).astype(times)


def _summary(record: Record) -> Iterator[str]:
    body = record.body
    match record.kind:
        case "open":
            yield from (f"study {body['study']}", *body["overrides"])
        case "state":
            state = body["state"]
            yield from (f"level of {name} {mwh:g} MWh" for name, mwh in state["levels_mwh"].items())
            for name, switch in state["switches"].items():
                yield f"unit {name} {'on' if switch['on'] else 'off'}"
        case "outage":
            yield f"{body['available']:.0%} available"
        case "bid":
            for product, curves in body["bids"]["curves"].items():
                volumes = [volume for curve in curves for volume in curve["volumes"]]
                yield f"{product} from {min(volumes):g} to {max(volumes):g} MW"
        case "won":
            volumes = [volume for volume in body["volumes_mw"] if volume is not None]
            yield f"net {sum(volumes) * body['minutes'] / 60:g} MWh"
        case "commitment":
            for name, on in body["on"].items():
                yield f"unit {name} on for {sum(on) * body['minutes'] / 60:g} h of the plan"
