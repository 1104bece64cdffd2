"""Numbers, dates and settings in the words that the page uses."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from heatbid.settings.case import Case
from heatbid.settings.method import AS_METERED, DEFAULT_POLICY, RULE_OF_THUMB
from heatbid_client.report import cases
from heatbid_client.report.content import Numeral
from heatbid_client.report.results import Outcome
from heatbid_client.report.savings import CONFIDENCE, Saving

MINUS = "\N{MINUS SIGN}"
INTERVAL = f"{CONFIDENCE:.0%} interval"
# Month names are spelt out here so that a page does not depend on the machine's locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_KEY_NAMES = {
    cases.POLICY: "bidding policy",
    cases.BALANCING: "balancing bids",
    cases.RESERVES: "reserves sold",
    cases.STEPS: "steps in the day-ahead curve",
    cases.UNCERTAIN: "forecast quantities",
    cases.RISK: "weight on the worst outcomes",
    cases.SETTLEMENT: "settlement rule",
    "method.forecaster": "price forecaster",
}
_POLICY_NAMES = {
    DEFAULT_POLICY: "bidding with heatbid",
    AS_METERED: "how the plant really ran",
    RULE_OF_THUMB: "running by rule of thumb",
    cases.PAPER: "the published method of 2018",
    cases.SINGLE_BID: "a single bid at the forecast price",
    cases.PERFECT: "bidding with the future known",
    "firm-bid": "bidding a fixed plan at any price",
}
_COLUMN_NAMES = {
    "production_cost": "Production",
    "day_ahead": "Day-ahead",
    "capacity": "Reserve capacity",
    "afrr": "aFRR energy",
    "fcr": "FCR",
    **{f"{kind}frr_{way}": f"{kind}FRR {way}" for kind in "ma" for way in ("up", "down")},
}
_SETTING_NAMES = {"initial_mwh": "starting level", "minimum_mwh": "lowest level"}
_UNITS = {
    "_per_mwh_heat": "{}/MWh of heat",
    "_per_mwh_power": "{}/MWh of power",
    "_per_mwh": "{}/MWh",
    "_mwh": "MWh",
    "_mw": "MW",
    "_m2": "m²",
    "_hours": "hours",
    "_days": "days",
    "_minutes": "minutes",
}
_PARTS = ("plant.units.", "plant.storages.", "plant.generators.", "plant.", "method.", "market.")
TARIFF = ".own_power_tariff."


def number(value: float, decimals: int = 0) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", MINUS)


def rough(value: float) -> str:
    """Three significant digits, for sentences. Tables keep the rest."""
    value = float(f"{value:.3g}")
    if abs(value) >= 1e6:
        return f"{rough(value / 1e6)} million"
    if abs(value) < 0.005:
        return "0"
    return number(value, min(max(2 - math.floor(math.log10(abs(value))), 0), 2))


def money(amount: float, currency: str) -> str:
    return f"{rough(amount)} {currency}"


def signed(text: str) -> str:
    """A number in words, with a plus where it is above zero."""
    return text if text.startswith(MINUS) or text == "0" else f"+{text}"


def movement(amount: float, currency: str) -> str:
    if abs(amount) < 0.5:
        return "stays the same"
    return f"{'rises' if amount > 0 else 'falls'} by {money(abs(amount), currency)}"


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def day_name(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def span(case: Case) -> str:
    first, last = day_name(case.first_day), day_name(case.last_day)
    return first if first == last else f"{first.removesuffix(last[-5:])} to {last}"


def policy_name(policy: str) -> str:
    return _POLICY_NAMES.get(policy, f'the policy "{policy}"')


def rival_names(outcome: Outcome, baseline: Outcome) -> tuple[str, str]:
    """A case and its baseline, in words that tell them apart."""
    ours, theirs = (each.settings.method for each in (outcome, baseline))
    name = policy_name(ours.policy)
    if ours.policy != theirs.policy:
        return name, policy_name(theirs.policy)
    market = "reserves" if ours.balancing == theirs.balancing else "the balancing market"
    return name, f"the same bidding without {market}"


def column_name(column: str) -> str:
    """A market, a reserve product or a column of money, in words."""
    stem = column.removesuffix("_income")
    return _COLUMN_NAMES.get(stem, capital(stem.replace("_", " ")))


def key_name(key: str, currency: str) -> tuple[str, str]:
    """A swept key in words, and its unit where the key tells it."""
    if key in _KEY_NAMES:
        return _KEY_NAMES[key], ""
    key = cases.unquoted(key)
    name = next((key.removeprefix(part) for part in _PARTS if key.startswith(part)), key)
    if TARIFF in name:
        unit, _, generator = name.partition(TARIFF)
        return f"{unit} tariff on {generator} power", f"{currency}/MWh"
    part, _, setting = name.rpartition(".")
    suffix = next((suffix for suffix in _UNITS if setting.endswith(suffix)), "")
    words = _SETTING_NAMES.get(setting, setting.removesuffix(suffix).replace("_", " "))
    words = f"{part} {words}".strip()
    unit = currency if setting == "start_cost" else _UNITS.get(suffix, "").format(currency)
    return words, unit


def key_label(key: str, currency: str) -> str:
    name, unit = key_name(key, currency)
    return capital(f"{name} ({unit})" if unit else name)


def value_name(key: str, value: Any) -> str:
    """A swept value, for a cell under its key."""
    if key == cases.UNCERTAIN:
        return listing([*value, "prices"]) if value else "prices only"
    if key == cases.RESERVES:
        return listing([column_name(product) for product in value]) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value_name(key, each) for each in value) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{name} = {value_name(name, each)}" for name, each in value.items())
    if isinstance(value, float):
        return Numeral(f"{float(f'{value:.5g}'):,.10g}".replace("-", MINUS), value)
    return Numeral(str(value), value) if isinstance(value, int) else str(value)


def choice(key: str, value: Any, currency: str) -> str:
    """A swept value in words that stand alone."""
    text = value_name(key, value)
    phrases = {
        cases.POLICY: f"{text} policy",
        cases.BALANCING: "with balancing" if value else "without balancing",
        cases.RESERVES: f"with {text} reserves" if value else "without reserves",
        cases.STEPS: f"{text} step{'' if value == 1 else 's'}",
        cases.UNCERTAIN: f"{text} uncertain",
        cases.RISK: f"risk weight {text}",
        cases.SETTLEMENT: f"{text} settlement",
    }
    name, unit = key_name(key, currency)
    return phrases.get(key, f"{name} {text} {unit}".strip())


def change(key: str, old: Any, new: Any, currency: str) -> str:
    """The subject of a sentence on changing a setting."""
    name, unit = key_name(key, currency)
    before, after = value_name(key, old), value_name(key, new)
    if key == cases.STEPS:
        return f"Going from {before} to {choice(key, new, currency)}"
    if cases.is_number(old) and cases.is_number(new):
        verb = "Raising" if new > old else "Lowering"
        return f"{verb} the {name} from {before} to {after} {unit}".strip()
    return f"Changing the {name} from {before} to {after}"


def choices(values: Mapping[str, Any], currency: str) -> str:
    return ", ".join(choice(key, value, currency) for key, value in values.items())


def approach(case: Case) -> str:
    markets = "and balancing markets" if case.method.balancing else "market alone"
    return f"the {case.method.policy} policy in the day-ahead {markets}"


def verdict(saved: float, currency: str, per: str = "") -> str:
    if abs(saved) < 0.5:
        return "makes no difference."
    return f"{'saves' if saved > 0 else 'costs an extra'} {money(abs(saved), currency)}{per}."


def evidence(saving: Saving, currency: str) -> list[str]:
    """Sentences that back the verdict, with signs that match it."""
    if abs(saving.money) < 0.5:
        return []
    sentences = []
    if saving.per_mwh is not None:
        share = "" if saving.share is None else f", or {abs(saving.share):.1%} of the cost"
        sentences.append(f"That is {money(abs(saving.per_mwh), currency)} per MWh of heat{share}.")
    if saving.interval:
        low, high = sorted(math.copysign(1, saving.money) * bound for bound in saving.interval)
        doubt = ", so it could be chance" if saving.may_be_chance else ""
        sentences.append(f"The {INTERVAL} is {rough(low)} to {money(high, currency)}{doubt}.")
    return sentences
