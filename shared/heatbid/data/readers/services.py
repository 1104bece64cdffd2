"""What the downloads of Energinet, Open-Meteo and ENTSO-E hold, and how to tell them."""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import combinations
from zoneinfo import ZoneInfo

from heatbid.data.readers.units import split_brackets
from heatbid.data.series import (
    DAY_AHEAD_PRICE,
    DOWN_PRICE,
    IMBALANCE_PRICE,
    RADIATION,
    TEMPERATURE,
    UP_PRICE,
    WIND_SPEED,
    forecast_of,
)
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key

ENERGINET_CREDIT = "Prices: Energinet, Energi Data Service (energidataservice.dk), CC BY 4.0."
OPEN_METEO_CREDIT = "Weather: Open-Meteo (open-meteo.com), CC BY 4.0."
ENTSO_E_CREDIT = "Prices: ENTSO-E Transparency Platform (transparency.entsoe.eu)."

# Each heading is followed by EUR or DKK.
_ENERGINET_PRICES = {
    "SpotPrice": DAY_AHEAD_PRICE,
    "DayAheadPrice": DAY_AHEAD_PRICE,
    "BalancingPowerPriceUp": UP_PRICE,
    "BalancingPowerPriceDown": DOWN_PRICE,
    "mFRRMarginalPriceUp": UP_PRICE,
    "mFRRMarginalPriceDown": DOWN_PRICE,
    "ImbalancePrice": IMBALANCE_PRICE,
}
_ENERGINET_TIMES = {"HourUTC": 60, "TimeUTC": 15, "HourDK": 60, "TimeDK": 15}
# Matched against heading keys, which have no underscores.
_OPEN_METEO_VARIABLE = re.compile(
    r"(?P<variable>temperature2m|windspeed\d+m|shortwaveradiation|globaltiltedirradiance)"
    r"(?P<instant>instant)?(?P<forecast>previousday\d)?"
)


@dataclass(frozen=True)
class Field:
    """A column of a file, as a column of the series."""

    column: int
    name: str
    unit: str | None = None
    stamped_at_end: bool = False
    """Its stamps mark the period's end, though the rest of its row's mark the start."""
    decimals: int | None = None
    stand_in: "Field | None" = None
    """Where to look when a cell is blank."""


@dataclass(frozen=True)
class Service:
    credit: str
    time_column: int
    fields: list[Field]
    zone: tzinfo | None = None
    period_minutes: int | None = None
    day_first: bool = False
    has_kroner: bool = False
    has_fixed_columns: bool = True
    """Its users do not choose the columns, so those left out need no mention."""


def recognise(table: Table) -> Service | None:
    return _energinet(table) or _entso_e(table) or _open_meteo(table)


def _energinet(table: Table) -> Service | None:
    fields = {}
    for heading, name in _ENERGINET_PRICES.items():
        price = None
        # Euros come first: the DKK columns have holes, and mixing their daily rate with a fixed
        # one would part prices that are equal, which reads as regulation.
        for currency in ("DKK", "EUR"):
            if (column := table.find(heading + currency)) is not None:
                # The rounding removes single-precision noise, as in 54,580002.
                price = Field(column, name, f"{currency}/MWh", decimals=3, stand_in=price)
        if price:
            fields[heading] = price
    if "ImbalancePrice" in fields:
        # That dataset only quotes the spot price; the auction's own dataset is its source.
        fields.pop("SpotPrice", None)
    for heading, minutes in _ENERGINET_TIMES.items():
        if fields and (column := table.find(heading)) is not None:
            zone = UTC if heading.endswith("UTC") else ZoneInfo("Europe/Copenhagen")
            prices = list(fields.values())
            return Service(ENERGINET_CREDIT, column, prices, zone, minutes, has_kroner=True)
    return None


def _entso_e(table: Table) -> Service | None:
    headings = [split_brackets(heading) for heading in table.header]
    keys = [heading_key(name) for name, _ in headings]
    if "mtu" not in keys or "dayaheadprice" not in keys:
        return None
    column = keys.index("dayaheadprice")
    price = Field(column, DAY_AHEAD_PRICE, headings[column][1])
    return Service(ENTSO_E_CREDIT, keys.index("mtu"), [price], day_first=True)


def _open_meteo(table: Table) -> Service | None:
    fields: dict[str, Field] = {}
    for column, heading in enumerate(table.header):
        variable, unit = split_brackets(heading)
        if match := _OPEN_METEO_VARIABLE.fullmatch(heading_key(variable)):
            measured = {"t": TEMPERATURE, "w": WIND_SPEED}.get(match["variable"][0], RADIATION)
            name = forecast_of(measured) if match["forecast"] else measured
            mean_before = measured == RADIATION and not match["instant"]
            fields.setdefault(name, Field(column, name, unit, stamped_at_end=mean_before))
    zone, time_column = _open_meteo_zone(table), table.find("time")
    has_units = any(field.unit for field in fields.values())
    if time_column is None or not (zone or has_units):
        return None
    return Service(
        OPEN_METEO_CREDIT, time_column, list(fields.values()), zone, has_fixed_columns=False
    )


def _open_meteo_zone(table: Table) -> tzinfo | None:
    """A download keeps one offset from end to end, even across a clock change."""
    for headings, values in combinations(table.title, 2):
        place = dict(zip(map(heading_key, headings), values, strict=False))
        seconds = place.get(heading_key("utc_offset_seconds"), "")
        if match := re.fullmatch(r"([-+]?[0-5]?\d{1,4})(?:[.,]0+)?", seconds):
            return timezone(timedelta(seconds=int(match[1])))
    return None
