"""Colours that the colour-blind can tell apart: Paul Tol's for parts, Okabe and Ito's for lines."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from heatbid.settings.plant import Plant

INK, GREY, PALE = "#1d2733", "#7b8591", "#e3e7eb"
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PINK, SKY = "#cc79a7", "#56b4e9"


@dataclass(frozen=True)
class Pen:
    """Lines differ in dash or marker too, so that colour is never the only clue."""

    colour: str
    dash: str = "solid"
    marker: str = ""
    hatch: str = ""


LINES = (
    Pen(BLUE, "solid", "o"),
    Pen(VERMILION, "dashed", "s"),
    Pen(GREEN, "dashdot", "^"),
    Pen(ORANGE, "dotted", "D"),
    Pen(PINK, "solid", "v"),
    Pen(SKY, "dashed", "P"),
)
MARKETS = {
    "day_ahead": Pen(INK),
    "up": Pen(VERMILION, "dashed"),
    "down": Pen(BLUE, "dashdot"),
    "imbalance": Pen(ORANGE, "dotted"),
}
SOLD, BOUGHT = Pen("#4a5868"), Pen("#c5ccd4")
ACTIVATED = {"afrr_up": Pen(VERMILION, hatch="////"), "afrr_down": Pen(BLUE, hatch="////")}
RESERVES = {
    "mfrr_up": Pen(VERMILION),
    "mfrr_down": Pen(BLUE),
    "afrr_up": Pen(ORANGE, "dashed"),
    "afrr_down": Pen(SKY, "dashed"),
    "fcr": Pen(GREEN, "dotted"),
}
MONEY = {
    "production_cost": Pen("#d9cdb5"),
    "day_ahead_income": Pen("#4a5868"),
    "balancing_income": Pen(GREEN),
    "capacity_income": Pen(BLUE),
    "afrr_income": Pen(SKY),
    "imbalance_income": Pen(ORANGE),
    "fees": Pen(VERMILION),
}
UNFORESEEN = Pen(PINK, "dashdot", hatch="xxxx")
"""For a market or product that has no pen of its own."""
BRIDGE = {"gain": BLUE, "loss": VERMILION, "total": INK}

_WINE, _ROSE, _PURPLE, _INDIGO, _CYAN = "#882255", "#cc6677", "#aa4499", "#332288", "#88ccee"
_TEAL, _FOREST, _OLIVE, _SAND = "#44aa99", "#117733", "#999933", "#ddcc77"
_BROWN, _SILVER = "#4d3b14", "#cccccc"
_FIRST_CHOICES = {
    "chp": (_WINE, _ROSE),
    "boiler": (_BROWN, _SILVER),
    "electric": (_INDIGO, _PURPLE),
    "solar": (_SAND, _OLIVE),
    "power": (_CYAN,),
    "level": (_FOREST, _TEAL),
}
_PALETTE = [colour for colours in _FIRST_CHOICES.values() for colour in colours]
_PATTERNS = (("solid", ""), ("dashed", "////"), ("dotted", "...."), ("dashdot", "xxxx"))


def part_pens(plant: Plant, columns: Iterable[str] = ()) -> dict[str, Pen]:
    """One pen for each unit, generator and store, under the name of its ledger column."""
    kinds = {f"heat.{name}": str(unit.kind) for name, unit in plant.units.items()}
    kinds |= {f"power.{name}": "power" for name in plant.generators}
    kinds |= {f"level.{name}": "level" for name in plant.stores}
    kinds |= {name: "power" for name in columns if name.startswith("power.")}
    kinds |= {name: "level" for name in columns if name.startswith("level.")}
    unused = {kind: list(colours) for kind, colours in _FIRST_CHOICES.items()}
    pens = {part: Pen(unused[kind].pop(0)) for part, kind in kinds.items() if unused.get(kind)}
    patterned = (
        Pen(each, dash, hatch=hatch) for (dash, hatch), each in product(_PATTERNS, _PALETTE)
    )
    spare = [pen for pen in patterned if pen not in pens.values()]
    others = [part for part in kinds if part not in pens]
    return pens | {part: spare[index % len(spare)] for index, part in enumerate(others)}
