"""Weather, and forecasts of it, from Open-Meteo."""

import os
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Self

from pydantic import BaseModel, model_validator

from heatbid.data.fetch.client import Client, FetchError, months
from heatbid.data.fetch.records import Record, as_table
from heatbid.data.fetch.request import FetchRequest
from heatbid.data.table import Table

FORECAST_DAYS = 14
FORECAST_NOTE = (
    "The weather forecasts of past hours are those made two days before; of hours to come, the "
    "latest at {now:%Y-%m-%dT%H:%MZ}."
)

_ADDRESS_VARIABLE = "HEATBID_OPEN_METEO_URL"
_ARCHIVE = ("https://archive-api.open-meteo.com", "/v1/archive")
_LATEST = ("https://api.open-meteo.com", "/v1/forecast")
_PREVIOUS_RUNS = ("https://previous-runs-api.open-meteo.com", "/v1/forecast")
_VARIABLES = ("wind_speed_100m", "shortwave_radiation", "temperature_2m")
# A forecast one day old at the hour that it is for may be newer than the gate at noon the day
# before. The "historical forecast" service is newer still, and nearly equals the outcome.
_ISSUED_BEFORE_THE_GATE = "_previous_day2"
_ARCHIVE_DELAY = timedelta(days=7)
_DAY = timedelta(days=1)
_IN_UTC = (("utc_offset_seconds",), ("0",))


class _Reply(BaseModel):
    hourly_units: dict[str, str] = {}
    hourly: dict[str, list[str | float | None]] = {}

    @model_validator(mode="after")
    def _one_value_an_hour(self) -> Self:
        if any(len(values) != len(self.hourly.get("time", ())) for values in self.hourly.values()):
            raise ValueError("its lists of times and values differ in length")
        return self

    def lacking(self, variables: Iterable[str]) -> list[str]:
        return [name for name in variables if name not in self.hourly.keys() & self.hourly_units]

    def is_whole(self, variables: Iterable[str]) -> bool:
        has_values = all(values and None not in values for values in self.hourly.values())
        return has_values and not self.lacking(variables)


def weather_tables(client: Client, request: FetchRequest) -> list[Table]:
    """From a day before the span, for the estimate of demand, to an hour past it, for radiation."""
    start, end = request.span
    first, last, today = (start - _DAY).date(), end.date(), client.now.date()
    archived = today - _ARCHIVE_DELAY
    hours = _hours(client, request, _ARCHIVE, _months(first, min(last, archived), archived))
    if last > archived:
        hours += _hours(client, request, _LATEST, [(max(first, archived + _DAY), last)])
    if not any(value is not None for hour in hours for key, value in hour.items() if key != "time"):
        raise FetchError(
            f"Open-Meteo has no weather for {request.latitude}, {request.longitude} "
            f"from {request.first_day} to {request.last_day}"
        )
    now = f"{client.now:%Y-%m-%dT%H:%M}"
    past = [hour for hour in hours if str(hour["time"]) <= now]
    forecasts = [_as_forecast(hour) for hour in hours if str(hour["time"]) > now]
    if has_forecasts(client, request):
        spans = _months(first, min(last, today), today)
        earlier = _hours(client, request, _PREVIOUS_RUNS, spans, _ISSUED_BEFORE_THE_GATE)
        forecasts = [hour for hour in earlier if str(hour["time"]) <= now] + forecasts
    else:
        forecasts = []
    named = {"Open-Meteo's weather": past, "Open-Meteo's forecasts": forecasts}
    kept = {
        name: [hour for hour in records if str(first) <= str(hour["time"]) < str(last + _DAY)]
        for name, records in named.items()
    }
    return [as_table(name, records, _IN_UTC) for name, records in kept.items() if len(records) > 1]


def has_forecasts(client: Client, request: FetchRequest) -> bool:
    return request.has_place and (request.forecasts or request.span[1] > client.now)


def _months(first: date, last: date, latest: date) -> list[tuple[date, date]]:
    return [(start, min(end, latest)) for start, end in months(first, last)]


def _as_forecast(hour: Record) -> Record:
    """Under the headings of the earlier forecasts, which it continues."""
    return {key.replace(" (", f"{_ISSUED_BEFORE_THE_GATE} ("): value for key, value in hour.items()}


def _hours(
    client: Client,
    request: FetchRequest,
    service: tuple[str, str],
    spans: Iterable[tuple[date, date]],
    suffix: str = "",
) -> list[Record]:
    host, path = service
    address = os.environ.get(_ADDRESS_VARIABLE, host).rstrip("/") + path
    variables = [variable + suffix for variable in _VARIABLES]
    hours: list[Record] = []
    for first, last in spans:
        client.report(f"{'Past forecasts' if suffix else 'Weather'}, {first:%Y-%m}")
        query = {
            "latitude": str(request.latitude),
            "longitude": str(request.longitude),
            "start_date": str(first),
            "end_date": str(last),
            "hourly": ",".join(variables),
            "wind_speed_unit": "ms",
            "timezone": "GMT",
        }
        reply = client.get(
            address, query, _Reply, last_day=last, is_whole=lambda got: got.is_whole(variables)
        )
        if not reply.hourly.get("time"):
            continue
        if lacking := reply.lacking(variables):
            raise FetchError(f"{address}: the reply lacks {', '.join(lacking)}")
        headings = ["time", *(f"{name} ({reply.hourly_units[name]})" for name in variables)]
        rows = zip(*(reply.hourly[name] for name in ("time", *variables)), strict=True)
        hours += [dict(zip(headings, row, strict=True)) for row in rows]
    return hours
