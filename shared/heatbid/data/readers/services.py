"""What the downloads of Energinet, Open-Meteo and ENTSO-E hold, and how to tell them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import combinations
from pathlib import PurePath
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.units import split_brackets
from heatbid.data.series import (
    AFRR_DOWN_ACTIVATED,
    AFRR_DOWN_PRICE,
    AFRR_DOWN_PROCURED,
    AFRR_UP_ACTIVATED,
    AFRR_UP_PRICE,
    AFRR_UP_PROCURED,
    CAPACITY_PRICES,
    DAY_AHEAD_PRICE,
    DOWN_ACTIVATED,
    DOWN_PRICE,
    IMBALANCE_PRICE,
    RADIATION,
    TEMPERATURE,
    UP_ACTIVATED,
    UP_PRICE,
    WIND_SPEED,
    capacity_price_of,
    forecast_of,
)
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key
from heatbid.data.table.wording import option
from heatbid.errors import InputError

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
_AFRR_PRICES = {"aFRRVWAUp": AFRR_UP_PRICE, "aFRRVWADown": AFRR_DOWN_PRICE}
_AFRR_VOLUMES = {"aFRRUpMW": AFRR_UP_ACTIVATED, "aFRRDownMW": AFRR_DOWN_ACTIVATED}
_AFRR_PROCURED = {"UpProcuredMW": AFRR_UP_PROCURED, "DownProcuredMW": AFRR_DOWN_PROCURED}
# TotalmFRR is what the area asked for. These are what it delivered.
_MFRR_VOLUMES = {"mFRRLocalUpMW": UP_ACTIVATED, "mFRRLocalDownMW": DOWN_ACTIVATED}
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
    adjust: Callable[[Floats], Floats] | None = None
    """What a service's own conventions ask for, before any conversion."""
    weights: int | None = None
    """For a mean price, the column of its volume. Where that is zero, the price is blank."""
    stand_ins: tuple["Field", ...] = ()
    """Where to look, in turn, when a cell is blank."""
    is_unit_given: bool = False
    """By the user, whatever the file says."""
    is_running_total: bool = False


@dataclass(frozen=True)
class Service:
    credit: str
    time_column: int | None
    fields: list[Field]
    zone: tzinfo | None = None
    period_minutes: int | None = None
    day_first: bool = False
    has_kroner: bool = False
    has_fixed_columns: bool = True
    """Its users do not choose the columns, so those left out need no mention."""


def recognise(table: Table, source: SeriesSource, *, reserves: bool) -> Service | None:
    """Without `reserves`, the aFRR columns beside the imbalance price are left out."""
    return _energinet(table, source, reserves) or _entso_e(table) or _open_meteo(table)


def _energinet(table: Table, source: SeriesSource, reserves: bool) -> Service | None:
    heading = next((own for own in _ENERGINET_TIMES if table.find(own) is not None), None)
    if heading is None:
        # Whatever became of their times, capacity prices must not pass for balancing prices.
        is_capacity = any(table.find(own) is not None for own in _AFRR_PROCURED)
        fields = list(filter(None, _capacity_fields(table, source) if is_capacity else ()))
        return Service(ENERGINET_CREDIT, None, fields, has_kroner=True) if fields else None
    prices = dict(_ENERGINET_PRICES)
    if _price(table, "ImbalancePrice", IMBALANCE_PRICE):
        # That dataset only quotes the spot price; the auction's own dataset is its source.
        del prices["SpotPrice"]
    found = [_price(table, stem, name) for stem, name in prices.items()]
    found += _volumes(table, _MFRR_VOLUMES, np.nan_to_num)
    if reserves:
        found += _afrr_fields(table)
    capacity = [] if any(found) else list(_capacity_fields(table, source))
    if not (fields := list(filter(None, [*found, *capacity]))):
        return None
    zone = UTC if heading.endswith("UTC") else ZoneInfo("Europe/Copenhagen")
    minutes = 60 if capacity else _ENERGINET_TIMES[heading]
    return Service(ENERGINET_CREDIT, table.find(heading), fields, zone, minutes, has_kroner=True)


def _without_noise(prices: Floats) -> Floats:
    """That of single precision, as in 54,580002."""
    return prices.round(3)


def _price(table: Table, stem: str, name: str) -> Field | None:
    # Euros come first: the DKK columns have holes, and mixing their daily rate with a fixed one
    # would part prices that are equal, which reads as regulation.
    fields = [
        Field(column, name, f"{currency}/MWh", adjust=_without_noise)
        for currency in ("EUR", "DKK")
        if (column := table.find(stem + currency)) is not None
    ]
    return replace(fields[0], stand_ins=tuple(fields[1:])) if fields else None


def _afrr_fields(table: Table) -> Iterator[Field]:
    """Where nothing was activated there is no mean price, and the spot price stands in."""
    for (stem, name), volume in zip(_AFRR_PRICES.items(), _AFRR_VOLUMES, strict=True):
        if price := _price(table, stem, name):
            own = [replace(f, weights=table.find(volume)) for f in (price, *price.stand_ins)]
            spot = filter(None, [_price(table, "SpotPrice", name)])
            yield replace(own[0], stand_ins=(*own[1:], *spot))
    yield from _volumes(table, _AFRR_VOLUMES, np.abs)


def _volumes(
    table: Table, names: dict[str, str], adjust: Callable[[Floats], Floats]
) -> Iterator[Field]:
    for heading, name in names.items():
        if (column := table.find(heading)) is not None:
            yield Field(column, name, "MW", adjust=adjust)


def _capacity_fields(table: Table, source: SeriesSource) -> Iterator[Field | None]:
    """The mFRR and aFRR datasets have the same headings, so something else must tell which."""
    if not any(_price(table, stem, "") for stem in ("UpPrice", "DownPrice")):
        return
    mapped = {name for own, name in source.columns.items() if table.find(own) is not None}
    has_volumes = any(re.search("Procured|DemandMW", own, re.IGNORECASE) for own in table.header)
    if mapped & {UP_PRICE, DOWN_PRICE} and not has_volumes:
        return
    texts = [PurePath(table.name).name, *map(" ".join, table.title)]
    stated = set(re.findall("[ma]frr", " ".join(texts).lower()))
    given = {name[:4] for name in mapped if name in CAPACITY_PRICES}
    products = (stated if len(stated) == 1 else set()) | given
    if len(products) != 1 or mapped & {UP_PRICE, DOWN_PRICE}:
        raise InputError(
            f"{table.name}: holds the capacity prices of one of Energinet's reserve markets, not "
            "balancing prices. Say which, in one way: have mFRR or aFRR in the file's name, or "
            "give "
            + option("--column UpPriceEUR=mfrr_up_capacity_price", "columns")
            + " or afrr_..."
        )
    (product,) = products
    table.note(f"is read as the {product[0]}FRR capacity market.")
    for direction in ("up", "down"):
        yield _price(table, f"{direction}Price", capacity_price_of(f"{product}_{direction}"))
    if product == "afrr":
        yield from _volumes(table, _AFRR_PROCURED, np.abs)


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
