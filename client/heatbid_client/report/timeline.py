"""Every period and every bid of a case, packed for timeline.js."""

import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND, RESERVE_PRODUCTS, capacity_price_of
from heatbid_client.report import wording
from heatbid_client.report.charts import Layer
from heatbid_client.report.colours import INK, MARKETS, RESERVES, UNFORESEEN, Pen
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import wall_clock

# With the chart library and the still figures, this keeps a page under 15 MB.
MOST_BYTES = 8_000_000
_STEPS_EACH_SIDE = (None, 8, 4, 3, 2, 1, 0)
_SCALE, _MISSING = 100, -(2**31)
_MARKET_NAMES = {"up": "Up-regulation", "down": "Down-regulation"}


def timeline(operation: Operation, baseline: Operation | None) -> list[dict[str, Any]]:
    if not baseline:
        return [_case(wording.policy_name(operation.settings.method.policy), operation, MOST_BYTES)]
    ours, theirs = wording.rival_names(operation.outcome, baseline.outcome)
    first = _case(ours, operation, MOST_BYTES * 3 // 4)
    return [first, _case(theirs, baseline, MOST_BYTES - len(first["columns"]) - len(first["bids"]))]


class _Columns:
    """Gathers columns of a value per period, which the page refers to by number."""

    def __init__(self) -> None:
        self.values: list[Floats] = []

    def add(self, values: Floats) -> int:
        for number, known in enumerate(self.values):
            if np.array_equal(known, values, equal_nan=True):
                return number
        self.values.append(values)
        return len(self.values) - 1

    def layers(self, layers: Sequence[Layer]) -> list[dict[str, Any]]:
        """Those that show anything."""
        return [
            {"label": each.label, "pen": asdict(each.pen), "column": self.add(each.values)}
            for each in layers
            if (np.abs(each.values) >= 0.5 / _SCALE).any()
        ]


def _case(name: str, operation: Operation, most_bytes: int) -> dict[str, Any]:
    columns, currency = _Columns(), operation.plant.currency
    demand = [Layer("Demand", operation.column(HEAT_DEMAND), Pen(INK))]
    shortfall = [Layer("Sold and not kept", operation.column("reserve_shortfall"), Pen(INK))]
    panels: list[tuple[str, str, list[Layer], list[Layer]]] = [
        ("Prices", f"{currency}/MWh", [], operation.prices()),
        ("Heat by unit", "MW", operation.heat(), demand),
        ("Storage levels", "MWh", [], operation.levels()),
        ("Power made (+) and used (\N{MINUS SIGN})", "MW", operation.power(), []),
        ("Positions: sold (+) and bought (\N{MINUS SIGN})", "MW", operation.trades(), []),
        ("Reserves: up (+) and down (\N{MINUS SIGN})", "MW", operation.reserves(), shortfall),
        ("Capacity prices", f"{currency}/MW an hour", [], operation.capacity_prices()),
    ]
    drawn = [
        {
            "title": title,
            "unit": unit,
            "areas": columns.layers(areas),
            "lines": columns.layers(lines),
        }
        for title, unit, areas, lines in panels
    ]
    case = {
        "name": wording.capital(name),
        "currency": currency,
        "periodMinutes": operation.series.period_minutes,
        "startMinute": operation.ledger.index[0].timestamp() // 60,
        "clock": _packed([wall_clock(operation.ledger).to_numpy("datetime64[m]").astype(int)]),
        "panels": [panel for panel in drawn if panel["areas"] or panel["lines"]],
        "money": columns.layers(operation.money()),
    }
    names = list(operation.bids["market"].astype(str).unique())
    markets = [_market(name, operation, columns) for name in names]
    packed = _packed([_scaled(each) for each in columns.values])
    prices = {name: columns.values[x["price"]] for name, x in zip(names, markets, strict=True)}
    bids = _bids(operation, prices, most_bytes - len(packed))
    return case | bids | {"markets": markets, "columns": packed}


def _bids(operation: Operation, prices: Mapping[str, Floats], most_bytes: int) -> dict[str, Any]:
    """Where they do not all fit, each curve keeps the steps nearest to where it cleared."""
    bids, times = operation.bids, pd.DatetimeIndex(operation.ledger.index)
    stamps = np.datetime_as_string(times.to_numpy("datetime64[s]"), timezone="UTC")
    rows = bids.assign(
        period=pd.Index(stamps).get_indexer(pd.Index(bids["time"])),
        market=pd.Index(list(prices)).get_indexer(pd.Index(bids["market"].astype(str))),
    )
    rows = rows[rows["period"] >= 0].sort_values(["period", "market"], kind="stable")
    real = np.reshape(list(prices.values()), (-1, len(times)))[rows["market"], rows["period"]]
    curves = rows.assign(reached=rows["price"] <= real).groupby(["period", "market"])
    cleared = (curves["reached"].transform("sum") - 1).clip(lower=0)
    distance = (curves.cumcount() - cleared).abs()
    for steps in _STEPS_EACH_SIDE:
        kept = rows if steps is None else rows[distance <= steps]
        numbers = np.hstack([kept[["period", "market"]], _scaled(kept[["price", "volume"]])])
        if len(packed := _packed(numbers.T)) <= most_bytes:
            break
    return {"bids": packed, "stepsEachSide": steps}


def _market(name: str, operation: Operation, columns: _Columns) -> dict[str, Any]:
    # A reserve product's own name is its capacity market, so its energy market has a suffix.
    currency, stem = operation.plant.currency, name.removesuffix("_energy")
    label = _MARKET_NAMES.get(name, wording.column_name(stem)) + (" energy" if stem != name else "")
    price, won, unit = f"{stem}_price", stem, f"{currency}/MWh"
    if is_block := name.startswith("block."):
        label, price, won = name.replace("block.", "Block "), "day_ahead_price", "day_ahead"
    elif name in RESERVE_PRODUCTS or f"reserve.{name}" in operation.ledger:
        label, price, won = f"{label} capacity", capacity_price_of(name), f"reserve.{name}"
        unit = f"{currency}/MW an hour"
    return {
        "label": label,
        "isBlock": is_block,
        "unit": unit,
        "colour": (MARKETS | RESERVES).get(stem, UNFORESEEN).colour,
        "price": columns.add(operation.column(price)),
        "won": columns.add(operation.column(won)),
    }


def _scaled(values: ArrayLike) -> Floats:
    """In hundredths."""
    hundredths = np.round(np.asarray(values, np.float64) * _SCALE).clip(_MISSING + 1, -_MISSING - 1)
    return np.where(np.isnan(hundredths), _MISSING, hundredths)


def _packed(columns: ArrayLike) -> str:
    """32-bit integers, deflated. Their first bytes come first, and so on, which packs tighter."""
    by_byte = np.array(columns).astype("<i4").reshape(-1, 1).view(np.uint8).T
    return b64encode(zlib.compress(by_byte.tobytes())).decode()
