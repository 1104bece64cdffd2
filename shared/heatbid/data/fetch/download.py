"""Prices, weather and estimates as one series."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.fetch import estimates
from heatbid.data.fetch.client import Client, FetchError
from heatbid.data.fetch.energinet import price_tables
from heatbid.data.fetch.open_meteo import (
    FORECAST_DAYS,
    FORECAST_NOTE,
    has_forecasts,
    weather_tables,
)
from heatbid.data.fetch.request import FetchRequest
from heatbid.data.readers import ReadSeries, SeriesSource, join_tables
from heatbid.data.readers.money import conversion
from heatbid.data.readers.tidy import currency_note
from heatbid.data.readers.units import WIND_POWER
from heatbid.data.series import HEAT_DEMAND, TEMPERATURE, WIND_SPEED, Series, forecast_of
from heatbid.data.table import Table
from heatbid.errors import InputError


@dataclass(frozen=True)
class Download:
    series: Series
    """Exactly the days asked for; NaN where a service has nothing."""
    notes: tuple[str, ...]


def download(request: FetchRequest, client: Client) -> Download:
    _check_before_asking(request, client)
    tables = price_tables(client, request) if request.area else []
    if request.has_place:
        tables += weather_tables(client, request)
    read = _joined(tables, request)
    start, end = request.span
    series = _covering(read.series, start - timedelta(days=1), end)
    notes = []
    if request.annual_heat_mwh:
        series = series.with_columns({HEAT_DEMAND: _heat_demand(series, request.annual_heat_mwh)})
        notes.append(estimates.heat_demand_note(request.annual_heat_mwh))
    if request.wind_mw and WIND_SPEED in series:
        power = estimates.wind_power(series[WIND_SPEED], request.wind_mw)
        series = series.with_columns({WIND_POWER: power})
        notes.append(estimates.wind_power_note(request.wind_mw))
    if request.has_place:
        notes.append(
            f"The weather is a model's, for {request.latitude}, {request.longitude}, with wind at "
            "100 m. Open-Meteo's free service is for non-commercial use."
        )
    if has_forecasts(client, request):
        notes.append(FORECAST_NOTE.format(now=client.now))
    if request.area:
        notes += [f"The price area is {request.area}.", currency_note(request.currency.upper())]
    return Download(series.between(start, end), (*notes, *read.notes))


def _check_before_asking(request: FetchRequest, client: Client) -> None:
    if request.last_day > (latest := client.now.date() + timedelta(days=FORECAST_DAYS)):
        raise InputError(f"--to {request.last_day} is past {latest}, the end of the forecasts")
    if request.area:
        conversion("EUR", request.currency.upper(), request.exchange_rate, "--currency")


def _joined(tables: list[Table], request: FetchRequest) -> ReadSeries:
    options = request.model_dump(include={"area", "exchange_rate", "fill_gaps_hours"})
    sources = [SeriesSource(path=table.name, keep_gaps=True, **options) for table in tables]
    try:
        files = list(zip(tables, sources, strict=True))
        return join_tables(files, request.currency, None, reserves=request.reserves)
    except InputError as error:
        # The fault is the service's, not the user's.
        raise FetchError(str(error)) from None


def _covering(series: Series, start: datetime, end: datetime) -> Series:
    """Cut, or padded with blanks, to the span."""
    padding = (max(-series.index(start), 0), max(series.index(end) - len(series), 0))
    columns = {
        name: np.pad(values, padding, constant_values=np.nan)
        for name, values in series.columns.items()
    }
    return Series(series.time(-padding[0]), series.period_minutes, columns).between(start, end)


def _heat_demand(series: Series, annual_mwh: float) -> Floats:
    blank = np.full(len(series), np.nan)
    past, coming = (series.columns.get(n, blank) for n in (TEMPERATURE, forecast_of(TEMPERATURE)))
    temperature = np.where(np.isnan(past), coming, past)
    # Hourly weather gives hourly demand, whatever the period of the prices.
    parts = series.periods_in(1)
    return estimates.heat_demand(temperature[::parts], annual_mwh).repeat(parts)
