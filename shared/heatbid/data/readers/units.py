"""Units as headings spell them, and how each becomes the series' own."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from heatbid.arrays import Floats
from heatbid.data.series import (
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    PRICES,
    RADIATION,
    TEMPERATURE,
    WIND_SPEED,
)

KRONER = "kr"
WIND_POWER = "wind_power"


class Quantity(StrEnum):
    """Named by the unit that a series holds it in."""

    POWER = "MW"
    PRICE = "money per MWh"
    SPEED = "m/s"
    RADIATION = "W/m2"
    TEMPERATURE = "C"
    SHARE = "a share of 1"


@dataclass(frozen=True)
class Unit:
    quantity: Quantity
    factor: float = 1.0
    offset: float = 0.0
    is_total: bool = False
    """A sum over its period, such as kWh, which the period's length turns into a rate."""
    currency: str | None = None

    @property
    def converts(self) -> bool:
        return self.factor != 1 or self.offset != 0 or self.is_total

    def convert(self, values: Floats, period_hours: Floats) -> Floats:
        return (values + self.offset) * self.factor / (period_hours if self.is_total else 1.0)


# The columns that need no mapping, in the order that a tidy file has them.
QUANTITIES = dict.fromkeys(PRICES, Quantity.PRICE) | {
    HEAT_DEMAND: Quantity.POWER,
    WIND_POWER: Quantity.POWER,
    "solar_heat": Quantity.POWER,
    WIND_SPEED: Quantity.SPEED,
    RADIATION: Quantity.RADIATION,
    TEMPERATURE: Quantity.TEMPERATURE,
}
QUANTITIES |= {name + FORECAST_SUFFIX: quantity for name, quantity in QUANTITIES.items()}

_MWH = {"wh": 1e-6, "kwh": 1e-3, "mwh": 1.0, "gwh": 1e3, "mj": 1 / 3600, "gj": 1 / 3.6}
_UNITS = {
    **{name: Unit(Quantity.POWER, mwh, is_total=True) for name, mwh in _MWH.items()},
    **{f"{name}/h": Unit(Quantity.POWER, mwh) for name, mwh in _MWH.items()},
    **{name[:-1]: Unit(Quantity.POWER, mwh) for name, mwh in _MWH.items() if name.endswith("h")},
    "mj/s": Unit(Quantity.POWER),
    **dict.fromkeys(("m/s", "ms"), Unit(Quantity.SPEED)),
    **dict.fromkeys(("km/h", "km/t", "kmh"), Unit(Quantity.SPEED, 1 / 3.6)),
    **dict.fromkeys(("kn", "kt", "knots"), Unit(Quantity.SPEED, 1852 / 3600)),
    **dict.fromkeys(("mph", "mp/h"), Unit(Quantity.SPEED, 0.44704)),
    "w/m2": Unit(Quantity.RADIATION),
    "kw/m2": Unit(Quantity.RADIATION, 1e3),
    "wh/m2": Unit(Quantity.RADIATION, is_total=True),
    "kwh/m2": Unit(Quantity.RADIATION, 1e3, is_total=True),
    "j/m2": Unit(Quantity.RADIATION, 1 / 3600, is_total=True),
    **dict.fromkeys(("c", "degc", "celsius"), Unit(Quantity.TEMPERATURE)),
    **dict.fromkeys(("f", "degf"), Unit(Quantity.TEMPERATURE, 5 / 9, -32)),
    "k": Unit(Quantity.TEMPERATURE, offset=-273.15),
    "%": Unit(Quantity.SHARE, 0.01),
}
_CODES = ("EUR", "DKK", "SEK", "NOK", "GBP", "USD", "CHF", "PLN", "CZK", "HUF", "RON", "BGN")
_MONEY: dict[str, tuple[str | None, float]] = {code.lower(): (code, 1.0) for code in _CODES} | {
    **dict.fromkeys(("€", "euro"), ("EUR", 1.0)),
    **dict.fromkeys(("ct", "cent"), ("EUR", 0.01)),
    **dict.fromkeys(("kr", "kr."), (KRONER, 1.0)),
    **dict.fromkeys(("øre", "öre", "ore"), (KRONER, 0.01)),
    "£": ("GBP", 1.0),
    "currency": (None, 1.0),
}
_BRACKETS = re.compile(r"\s*[(\[\uff08\uff3b]([^()\[\]\uff08\uff3b]*?)[)\]\uff09\uff3d]")
_UNIT_AT_END = re.compile(rf"(?:{'|'.join(_CODES)}|kWh?|MWh?|GJ)$")
_LIKE_A_UNIT = re.compile(r"[kMG]Wh?|GJ|[kmg]wh|cal\b|btu|[$€£]|\w/[hs]\b")


def parse_unit(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", text.replace("º", "")).lower()
    plain = re.sub(r"[\s°^]", "", re.sub(r"[\s_](per|pr\.?)[\s_]|_", "/", plain))
    if plain in _UNITS:
        return _UNITS[plain]
    money, _, energy = plain.partition("/")
    if (energy or "mwh") not in _MWH:
        return None
    if money in _MONEY:
        currency, share = _MONEY[money]
        return Unit(Quantity.PRICE, share / _MWH[energy or "mwh"], currency=currency)
    if "/" in text and re.fullmatch("[a-z]{3}", money) and money not in _MWH and energy:
        return Unit(Quantity.PRICE, 1 / _MWH[energy], currency=money.upper())
    return None


def split_brackets(heading: str) -> tuple[str, str | None]:
    """A heading less what stands in brackets, and that part: a known unit if there is one."""
    found = list(_BRACKETS.finditer(heading))
    if not found:
        return heading, None
    match = next((match for match in found if parse_unit(match[1])), found[-1])
    return (heading[: match.start()] + heading[match.end() :]).strip(), match[1].strip()


def split_unit(heading: str) -> tuple[str, str | None]:
    """As `split_brackets`, but also for a unit among the words: heat_kWh, Price EUR/MWh."""
    name, unit = split_brackets(heading)
    if unit and parse_unit(unit):
        return name, unit
    for gap in re.finditer(r"[\s_,]+", name):
        rest = name[gap.end() :]
        # A lone letter is more often a label, as in "Boiler C", than a unit.
        if parse_unit(rest) and (len(rest) > 1 or not rest.isalpha()):
            return name[: gap.start()], rest
    words = re.split(r"[\s_,]+", name)
    for word in words:
        if len(word) > 1 and parse_unit(word):
            return name, word
    if "/" not in name and (joined := _UNIT_AT_END.search(name)):
        return name[: joined.start()], joined[0]
    # What looks like a unit is passed on though it is unknown, so that the user is asked.
    return name, unit or next(filter(_LIKE_A_UNIT.search, words), None)
