"""Prices from the currency of their file into that of the series."""

from heatbid.data.readers.services import Field
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.units import KRONER, KRONER_CURRENCIES, QUANTITIES, Quantity, Unit
from heatbid.data.series import CAPACITY_PRICES, FORECAST_SUFFIX
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError

_DKK_PER_EURO = 7.46


def in_currency(
    table: Table,
    field: Field,
    stated: Unit | None,
    source: SeriesSource,
    currency: str | None,
    is_noted: bool,
) -> Unit:
    """The unit that takes a field's prices to the series' `currency`."""
    unit, where = stated or Unit(Quantity.PRICE), table.where_heading(field.column)
    is_standard = field.name in QUANTITIES
    is_capacity = field.name.removesuffix(FORECAST_SUFFIX) in CAPACITY_PRICES
    if is_standard and not (unit.is_per_energy or (is_capacity and unit.per == "mw")):
        raise InputError(
            f"{where}: {quoted(unit.text)} is no price of energy, which {field.name} is; read a "
            f"price of capacity as a column such as {CAPACITY_PRICES[0]}, or correct the unit with "
            + option("--unit HEADER=UNIT", "units")
        )
    # A plant's own column that names no unit is in the plant's currency.
    own = _own_currency(table, field, unit, source) if stated or is_standard else None
    if own is None:
        # A tidy file's prices are in the series' currency by definition.
        if is_standard and heading_key(table.header[field.column]) != heading_key(field.name):
            if currency is None:
                raise InputError(_unknown_currency(where, unit))
            table.note(f"prices that name no currency are read as {currency}.")
        return unit
    if own == KRONER and currency not in KRONER_CURRENCIES:
        raise InputError(_unknown_currency(where, unit))
    rate, remark = conversion(own, currency or own, source.exchange_rate, where)
    if own not in (currency, KRONER) and source.exchange_rate:
        table.options_used[f"rate of {own if currency == 'EUR' else currency}"] = None
    if remark and is_noted:
        table.note(remark)
    return Unit(Quantity.PRICE, unit.factor * rate)


def _own_currency(table: Table, field: Field, unit: Unit, source: SeriesSource) -> str | None:
    given = source.currency and source.currency.upper()
    if given and (
        unit.currency is None or (unit.currency == KRONER and given in KRONER_CURRENCIES)
    ):
        table.options_used["currency"] = None
        return given
    # Energinet's files offer two currencies, and --unit is meant to override.
    if given and given != unit.currency and not (field.adjust or field.is_unit_given):
        table.options_used.setdefault(
            "currency",
            f"{table.where_heading(field.column)}: the file says {quoted(unit.text)}, against "
            f'currency = "{given}"; leave that out, and the prices are converted',
        )
    return unit.currency


def conversion(
    stated: str, target: str, exchange_rate: float | None, where: str
) -> tuple[float, str | None]:
    """What to multiply prices by, and a remark on it if they change."""
    if stated == KRONER and target in KRONER_CURRENCIES:
        return 1.0, f"kroner are read as {target}."
    if stated == target:
        return 1.0, None
    if "EUR" not in (stated, target):
        raise InputError(
            f"{where}: prices are in {stated}, and heatbid converts only to and from EUR, so "
            f"it cannot give {target}; export them in {target} or EUR, or keep them in {stated} "
            f"with --currency {stated}"
        )
    other = target if stated == "EUR" else stated
    rate = exchange_rate or (_DKK_PER_EURO if other == "DKK" else None)
    if rate is None:
        raise InputError(
            f"{where}: prices are in {stated}, and no rate to {target} is known; give the {other} "
            f"that a euro is worth with {option('--exchange-rate', 'exchange_rate')}"
        )
    remark = f"prices are converted from {stated} to {target} at {rate:g} {other} to the euro."
    return (rate if stated == "EUR" else 1 / rate), remark


def _unknown_currency(where: str, unit: Unit) -> str:
    if unit.currency == KRONER:
        advice = "say which kroner they are with --currency DKK, NOK or SEK, or give the whole unit"
    else:
        advice = "give the one that they are in with --currency, or give their whole unit"
    return (
        f"{where}: the currency is unknown; {advice}, such as DKK/kWh, with "
        f"{option('--unit HEADER=UNIT', 'units')}"
    )
