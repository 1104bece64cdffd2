"""Units as headings spell them, and how each becomes the series' own."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import lru_cache

from heatbid.arrays import Floats
from heatbid.data.series import (
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    PRICES,
    RADIATION,
    RESERVE_PRICES,
    RESERVE_VOLUMES,
    TEMPERATURE,
    WIND_SPEED,
)

KRONER = "kr"
KRONER_CURRENCIES = ("DKK", "NOK", "SEK")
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
    per: str | None = None
    """What it is stated to be for: "kwh", "mw" of capacity by the hour, or "period"."""
    text: str = field(default="", compare=False)

    @property
    def converts(self) -> bool:
        return self.factor != 1 or self.offset != 0 or self.is_total

    @property
    def is_per_energy(self) -> bool:
        return self.per is None or self.per in _MWH

    def convert(self, values: Floats, period_hours: Floats | float) -> Floats:
        return (values + self.offset) * self.factor / (period_hours if self.is_total else 1.0)


# The columns that need no mapping, in the order that a tidy file has them.
QUANTITIES = {
    **dict.fromkeys((*PRICES, *RESERVE_PRICES), Quantity.PRICE),
    **dict.fromkeys(RESERVE_VOLUMES, Quantity.POWER),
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
    **{
        f"{name}/period": Unit(Quantity.POWER, mwh, is_total=True, per="period")
        for name, mwh in _MWH.items()
    },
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
    "kj/m2": Unit(Quantity.RADIATION, 1 / 3.6, is_total=True),
    "mj/m2": Unit(Quantity.RADIATION, 1e3 / 3.6, is_total=True),
    "j/cm2": Unit(Quantity.RADIATION, 10 / 3.6, is_total=True),
    **dict.fromkeys(("c", "degc", "celsius"), Unit(Quantity.TEMPERATURE)),
    **dict.fromkeys(("f", "degf", "fahrenheit"), Unit(Quantity.TEMPERATURE, 5 / 9, -32)),
    **dict.fromkeys(("k", "kelvin"), Unit(Quantity.TEMPERATURE, offset=-273.15)),
    "%": Unit(Quantity.SHARE, 0.01),
}
_CODES = ("EUR", "DKK", "SEK", "NOK", "GBP", "USD", "CHF", "PLN", "CZK", "HUF", "RON", "BGN")
_MONEY: dict[str, tuple[str | None, float]] = {code.lower(): (code, 1.0) for code in _CODES} | {
    **dict.fromkeys(("€", "euro", "euros"), ("EUR", 1.0)),
    **dict.fromkeys(("ct", "cent", "cents", "eurocent", "eurcent", "eurct", "€ct"), ("EUR", 0.01)),
    **dict.fromkeys(("kr", "kr.", "kroner", "kronor"), (KRONER, 1.0)),
    **dict.fromkeys(("øre", "öre", "ore"), (KRONER, 0.01)),
    "£": ("GBP", 1.0),
    "$": ("USD", 1.0),
    "dkkøre": ("DKK", 0.01),
    "dkr": ("DKK", 1.0),
    "currency": (None, 1.0),
}
_OTHER_BASES = ("t", "ton", "tonne", "tco2", "start", "h", "hour")
_BRACKETS = re.compile(r"\s*[(\[\uff08\uff3b]([^()\[\]\uff08\uff3b]*?)[)\]\uff09\uff3d]")
_UNIT_AT_END = re.compile(rf"(?:{'|'.join(_CODES)}|kWh?|MWh?|GJ)$")
_LIKE_A_UNIT = re.compile(r"[kMG]Wh?|GJ|[kmg]wh|cal\b|btu|[$€£]|\w/[hs]\b")
_OTHER_UNIT = re.compile(r"[kmg]cal|(mm)?btu|therms?|n?m[3³](/h)?|twh|tj", re.IGNORECASE)
_SPELT_OUT = re.compile(r"(k)ilo(?=watt)|(m)ega(?=watt)|(g)iga(?=watt|joule)", re.IGNORECASE)
_TOKEN = re.compile(
    r"(?P<amount>(?<![\d.,/-])(?!(?:19|20)\d\d\b)\d[\d.,]*\s?)?"
    r"(?P<unit>(?:[€£°/]|[^\W\d_])(?:[^\W_]|[/€£°^.])*)"
)
# In running text these are more often something else.
_COMMON_WORDS = {"c", "f", "k", "w", "ms", "kn", "kt", "ct", "mj", "wh", "ore", "ron", "currency"}
_PRICE_NAME = re.compile(
    r"(?!.*(?:start|hour|co2|tonne)).*(?:price|pris|cost|tariff)", re.IGNORECASE
)


def quantity_of(name: str) -> Quantity | None:
    """What a series column holds, as far as its name shows."""
    return QUANTITIES.get(name) or (Quantity.PRICE if _PRICE_NAME.match(name) else None)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", _abbreviated(text).replace("º", "")).lower()
    plain = re.sub(r"[\s°^]", "", re.sub("^(in|i) ", "", plain).replace("_", "/"))
    unit = _UNITS.get(plain) or _price_unit(*plain.partition("/")[::2], is_rate="/" in text)
    return unit and replace(unit, text=text)


def _price_unit(money: str, per: str, *, is_rate: bool) -> Unit | None:
    per = "mw" if per in ("mw/h", "mw/hour", "mw/time") else per
    is_other = per in _OTHER_BASES and money in _MONEY
    if per and not (per in _MWH or per == "mw" or is_other):
        return None
    if money in _MONEY:
        currency, share = _MONEY[money]
    elif per and money in ("", "c"):
        currency, share = _MONEY["ct" if money else "currency"]
    elif per and is_rate and re.fullmatch("[a-z]{3}", money) and money not in _MWH:
        currency, share = money.upper(), 1.0
    else:
        return None
    return Unit(Quantity.PRICE, share / _MWH.get(per, 1.0), currency=currency, per=per or None)


def _abbreviated(text: str) -> str:
    text = _SPELT_OUT.sub(lambda match: match[match.lastindex or 0], text)
    text = re.sub(r"(?i)(?<=[kmg])watt[- ]?(hours?|timer?|stunden?)", "Wh", text)
    text = re.sub(r"(?i)(?<=[kmg])(w)atts?|(?<=g)(j)oules?", r"\1\2", text)
    return re.sub(r"(?i)(?:^|[\s_])(?:per|pr\.?|pro|je)[\s_]|\s*/\s*", "/", text)


def looks_like_a_unit(text: str) -> bool:
    return bool(_LIKE_A_UNIT.search(text) or _OTHER_UNIT.fullmatch(text))


def units_in(text: str) -> Iterator[str]:
    """The units that a sentence names. A size, as in "Boiler of 10 MW", names none."""
    for match in _TOKEN.finditer(_abbreviated(text)):
        token = match["unit"].rstrip(".")
        if amount := match["amount"]:
            if re.fullmatch(r"1[.,]?000\s?", amount):
                yield match[0]
        elif token.lower() in _COMMON_WORDS:
            if text == token or f"({token})" in text or f"[{token}]" in text:
                yield token
        elif parse_unit(token) or _OTHER_UNIT.fullmatch(token):
            yield token
        elif "/" in token and parse_unit(tail := token[token.find("/") :]):
            yield tail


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
