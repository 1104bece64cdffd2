"""The exports that a plant can really run at. On/off units leave gaps between them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from heatbid.model.inputs import ModelInputs
from heatbid.plant.components import components_of
from heatbid.settings.plant import Plant

Ranges: TypeAlias = Sequence[tuple[float, float]]
"""Closed ranges of MW, in rising order."""

# Many unequal units could split the range without end. Past this, gaps no longer matter.
_MOST_RANGES = 256


def has_export_rules(plant: Plant) -> bool:
    """Whether anything but the nameplate limits what it can export."""
    has_limits = (plant.import_limit_mw, plant.export_limit_mw) != (None, None)
    return has_limits or any(unit.conversion.power_sign for unit in plant.on_off_units.values())


def runnable_exports(inputs: ModelInputs) -> list[Ranges]:
    """For each step."""
    plant = inputs.values.plant
    exports: list[Ranges] = [[(0.0, 0.0)]] * len(inputs.hours)
    for component in components_of(plant):
        if spans := component.exports_mw(inputs):
            by_step = np.array(spans).transpose(2, 0, 1).tolist()
            exports = [_sums(*pair) for pair in zip(exports, by_step, strict=True)]
    lowest = -np.inf if plant.import_limit_mw is None else -plant.import_limit_mw
    highest = np.inf if plant.export_limit_mw is None else plant.export_limit_mw
    return [
        [(max(a, lowest), min(b, highest)) for a, b in ranges if b >= lowest and a <= highest]
        for ranges in exports
    ]


def _sums(first: Ranges, second: Ranges) -> Ranges:
    """Every value of the one plus every value of the other, with overlaps merged."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted((a + c, b + d) for a, b in first for c, d in second if c <= d):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged if len(merged) <= _MOST_RANGES else [(merged[0][0], merged[-1][1])]
