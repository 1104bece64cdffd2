"""Danish prices from Energinet's Energi Data Service."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from pydantic import BaseModel

from heatbid.data.fetch.client import Client, FetchError, months
from heatbid.data.fetch.records import Record, as_table
from heatbid.data.fetch.request import FetchRequest
from heatbid.data.table import Table

_ADDRESS = "https://api.energidataservice.dk"
_ADDRESS_VARIABLE = "HEATBID_ENERGINET_URL"
# A month of one area has under 3,000.
_MOST_RECORDS = 20_000


class _Page(BaseModel):
    records: list[Record]
    total: int = 0

    def is_whole(self, time: str) -> bool:
        return bool(self.records) and all(record.get(time) for record in self.records)


@dataclass(frozen=True)
class _Dataset:
    name: str
    time: str
    prices: tuple[str, ...]
    """How their headings start. The first is what settles a period."""
    first_day: date = date.min
    last_day: date = date.max
    """In UTC. A dataset and its successor share the day of the change."""


_AUCTION_CHANGE, _BALANCING_CHANGE = date(2025, 9, 30), date(2025, 3, 4)
_AUCTION = (
    _Dataset("Elspotprices", "HourUTC", ("SpotPrice",), last_day=_AUCTION_CHANGE),
    _Dataset("DayAheadPrices", "TimeUTC", ("DayAheadPrice",), first_day=_AUCTION_CHANGE),
)
_BALANCING = (
    _Dataset(
        "RegulatingBalancePowerdata",
        "HourUTC",
        ("ImbalancePrice", "BalancingPowerPrice"),
        last_day=_BALANCING_CHANGE,
    ),
    _Dataset(
        "ImbalancePrice",
        "TimeUTC",
        ("ImbalancePrice", "mFRRMarginalPrice"),
        first_day=_BALANCING_CHANGE - timedelta(days=1),
    ),
)


def price_tables(client: Client, request: FetchRequest) -> list[Table]:
    auction = list(_tables(client, request, *_AUCTION))
    if not auction:
        raise FetchError(
            f"Energinet has no day-ahead prices for {request.area} "
            f"from {request.first_day} to {request.last_day}"
        )
    balancing = list(_tables(client, request, *_BALANCING))
    if not balancing:
        client.report("Energinet has no balancing or imbalance prices for these days.")
    return auction + balancing


def _tables(client: Client, request: FetchRequest, old: _Dataset, new: _Dataset) -> Iterator[Table]:
    """Where both have settled an hour, the hourly dataset serves."""
    hourly = _published(client, request, old)
    settled = {_hour(row, old) for row in hourly if _has_price(row, old.prices[0])}
    finer = [row for row in _published(client, request, new) if _hour(row, new) not in settled]
    replaced = {_hour(row, new) for row in finer}
    hourly = [row for row in hourly if _hour(row, old) not in replaced]
    for dataset, records in ((old, hourly), (new, finer)):
        if records:
            yield as_table(f"Energinet's {dataset.name}", records)


def _hour(record: Record, dataset: _Dataset) -> str:
    return str(record[dataset.time])[: len("2025-03-04T00")]


def _has_price(record: Record, *prices: str) -> bool:
    return any(key.startswith(prices) and value is not None for key, value in record.items())


def _published(client: Client, request: FetchRequest, dataset: _Dataset) -> list[Record]:
    start, end = request.span
    first, last = max(start.date(), dataset.first_day), min(end.date(), dataset.last_day)
    records = [
        record
        for month in months(first, last)
        for record in _month(client, dataset, str(request.area), *month)
    ]
    if not all(record.get(dataset.time) for record in records):
        raise FetchError(f"Energinet's {dataset.name}: a record has no {dataset.time}")
    return [
        record
        for record in records
        if f"{start:%Y-%m-%dT%H}" <= _hour(record, dataset) < f"{end:%Y-%m-%dT%H}"
        and _has_price(record, *dataset.prices)
    ]


def _month(client: Client, dataset: _Dataset, area: str, first: date, last: date) -> list[Record]:
    client.report(f"{dataset.name}, {first:%Y-%m}")
    address = f"{os.environ.get(_ADDRESS_VARIABLE, _ADDRESS).rstrip('/')}/dataset/{dataset.name}"
    query: dict[str, str | float] = {
        "start": f"{first}T00:00",
        "end": f"{last + timedelta(days=1)}T00:00",
        "timezone": "UTC",
        "filter": json.dumps({"PriceArea": [area]}, separators=(",", ":")),
        "sort": f"{dataset.time} ASC",
        "limit": 0,
    }
    records: list[Record] = []
    # All rows are asked for at once; further pages are for a service that caps its replies.
    while True:
        page = client.get(
            address,
            query | {"offset": len(records)},
            _Page,
            last_day=last,
            is_whole=lambda page: page.is_whole(dataset.time),
        )
        is_repeat = bool(records) and page.records[:1] == records[:1]
        records += page.records
        if is_repeat or page.total > _MOST_RECORDS or (not page.records and records):
            raise FetchError(f"{address}: its pages do not add up to the records that it counts")
        if len(records) >= page.total or not page.records:
            return records
