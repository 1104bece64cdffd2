"""Danish prices from Energinet's Energi Data Service."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeAlias

from pydantic import BaseModel

from heatbid.data.fetch.client import Client, FetchError, Query, months
from heatbid.data.fetch.records import Record, as_table
from heatbid.data.fetch.request import FetchRequest
from heatbid.data.table import Table

_ADDRESS = "https://api.energidataservice.dk"
_ADDRESS_VARIABLE = "HEATBID_ENERGINET_URL"
# Each dataset allows about one call a minute, so all months are asked for at once: up to this
# many, which come to some 50 MB.
_MOST_MONTHS = 30
# A month of one area has under 3,000.
_MOST_RECORDS = 20_000 * _MOST_MONTHS

_Month: TypeAlias = tuple[date, date]


class _Page(BaseModel):
    records: list[Record]
    total: int = 0


@dataclass(frozen=True)
class _Dataset:
    name: str
    time: str
    prices: tuple[str, ...]
    """How their headings start; the first settles a period. A record with none is left out."""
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
_RESERVES = (
    _Dataset("MfrrCapacityMarket", "TimeUTC", ("UpPrice", "DownPrice")),
    _Dataset("AfrrReservesNordic", "TimeUTC", ("UpPrice", "DownPrice")),
    # Here a blank means that nothing was activated, so every record counts.
    _Dataset("MfrrEnergyActivationMarket", "TimeUTC", ("TimeUTC",), first_day=_BALANCING_CHANGE),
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
    return auction + balancing + list(_reserve_tables(client, request))


def _reserve_tables(client: Client, request: FetchRequest) -> Iterator[Table]:
    for dataset in _RESERVES if request.reserves else ():
        if records := _published(client, request, dataset):
            yield as_table(f"Energinet's {dataset.name}", records)
        else:
            client.report(f"Energinet's {dataset.name} has nothing for these days.")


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
    hours = f"{start:%Y-%m-%dT%H}", f"{end:%Y-%m-%dT%H}"
    return [
        record
        for record in _records(client, dataset, str(request.area), list(months(first, last)))
        if hours[0] <= _hour(record, dataset) < hours[1] and _has_price(record, *dataset.prices)
    ]


def _records(client: Client, dataset: _Dataset, area: str, wanted: list[_Month]) -> list[Record]:
    """Months are cached one by one, so that other spans can share them."""
    address = f"{os.environ.get(_ADDRESS_VARIABLE, _ADDRESS).rstrip('/')}/dataset/{dataset.name}"
    held: dict[_Month, list[Record]] = {}
    for month in wanted:
        page = client.cached(address, _query(dataset, area, *month), _Page)
        if page and len(page.records) >= page.total:
            held[month] = page.records
    while lacking := [at for at, month in enumerate(wanted) if month not in held]:
        asked = wanted[lacking[0] : lacking[-1] + 1][:_MOST_MONTHS]
        first, last = asked[0][0], asked[-1][1]
        client.report(f"{dataset.name}, {first:%Y-%m} to {last:%Y-%m}")
        by_month = defaultdict(list)
        for record in _all_pages(client, address, _query(dataset, area, first, last)):
            if not record.get(dataset.time):
                raise FetchError(f"Energinet's {dataset.name}: a record has no {dataset.time}")
            by_month[_hour(record, dataset)[: len("2025-03")]].append(record)
        for month in asked:
            held[month] = records = by_month[f"{month[0]:%Y-%m}"]
            if records:
                page = _Page.model_construct(records=records, total=len(records))
                client.keep(address, _query(dataset, area, *month), page, month[1])
    return [record for month in wanted for record in held[month]]


def _query(dataset: _Dataset, area: str, first: date, last: date) -> Query:
    return {
        "start": f"{first}T00:00",
        "end": f"{last + timedelta(days=1)}T00:00",
        "timezone": "UTC",
        "filter": json.dumps({"PriceArea": [area]}, separators=(",", ":")),
        "sort": f"{dataset.time} ASC",
        "limit": 0,
        "offset": 0,
    }


def _all_pages(client: Client, address: str, query: Query) -> list[Record]:
    """All rows are asked for at once; further pages are for a service that caps its replies."""
    records: list[Record] = []
    while True:
        page = client.ask(address, {**query, "offset": len(records)}, _Page)
        is_repeat = bool(records) and page.records[:1] == records[:1]
        records += page.records
        if is_repeat or page.total > _MOST_RECORDS or (not page.records and records):
            raise FetchError(f"{address}: its pages do not add up to the records that it counts")
        if len(records) >= page.total or not page.records:
            return records
