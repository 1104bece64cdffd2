"""Prices from the currency of their file into that of the series."""

from heatbid.data.readers.units import KRONER
from heatbid.data.table.wording import option
from heatbid.errors import InputError

_DKK_PER_EURO = 7.46
_KRONER_CURRENCIES = ("DKK", "NOK", "SEK")


def conversion(
    stated: str, target: str | None, exchange_rate: float | None, where: str
) -> tuple[float, str | None]:
    """What to multiply prices by, and a remark on it if they change."""
    if stated == KRONER and target in _KRONER_CURRENCIES:
        return 1.0, f"kroner are read as {target}."
    if stated == KRONER or target is None:
        raise InputError(unknown_currency(where))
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


def unknown_currency(where: str) -> str:
    return (
        f"{where}: the currency is unknown; give it with --currency, or with "
        f"{option('--unit HEADER=EUR/MWh', 'units')}"
    )
