"""Heat and tank levels over the page's hours, as shapes in a box of 100 by 100."""

from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.settings.plant import Plant


@dataclass(frozen=True)
class Chart:
    top_mw: float
    heat: dict[str, str]
    """By unit, the outline of its band in the stack."""
    demand: str
    levels: dict[str, str]
    """By store, as a share of its capacity."""

    @classmethod
    def of(cls, plant: Plant, schedule: pd.DataFrame) -> "Chart":
        heat_mw = [schedule[f"heat.{name}"].to_numpy() for name in plant.units]
        stack = np.cumsum([np.zeros(len(schedule)), *heat_mw], axis=0)
        demand_mw = schedule["heat_demand"].to_numpy()
        top_mw = _rounded_up(max(stack.max(), demand_mw.max(), 0.1))
        ends = np.linspace(0, 100, len(schedule) + 1)

        def steps(values_mw: Floats) -> list[str]:
            return _points(ends.repeat(2)[1:-1], values_mw.repeat(2) / top_mw)

        return cls(
            top_mw,
            {
                name: " ".join(steps(upper) + steps(lower)[::-1])
                for name, lower, upper in zip(plant.units, stack, stack[1:], strict=False)
            },
            " ".join(steps(demand_mw)),
            {
                name: " ".join(
                    _points(ends[1:], schedule[f"level.{name}"].to_numpy() / store.capacity_mwh)
                )
                for name, store in plant.stores.items()
                if store.capacity_mwh
            },
        )


def _points(across: Floats, shares: Floats) -> list[str]:
    return [f"{x:.2f},{100 - 100 * share:.1f}" for x, share in zip(across, shares, strict=True)]


def _rounded_up(number: float) -> float:
    step = 10.0 ** floor(log10(number)) / 2
    return ceil(1.02 * number / step) * step
