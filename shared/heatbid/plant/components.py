"""A plant's settings as a list of components, and what they amount to together."""

from functools import lru_cache

import numpy as np

from heatbid.arrays import Floats
from heatbid.model.inputs import ModelInputs
from heatbid.model.kept import CACHED_MODELS
from heatbid.plant.battery import PowerStorage
from heatbid.plant.component import Component
from heatbid.plant.converter import Converter
from heatbid.plant.generator import PowerGenerator
from heatbid.plant.storage import HeatStorage
from heatbid.settings.plant import Plant
from heatbid.state import State

# Coarser than the solver's noise, so that two chains that meet stay the same to the last bit.
_DECIMALS = 9


@lru_cache(maxsize=CACHED_MODELS)
def components_of(plant: Plant) -> tuple[Component, ...]:
    return (
        *(Converter(name, unit, plant) for name, unit in plant.units.items()),
        *(PowerGenerator(name, generator, plant) for name, generator in plant.generators.items()),
        *(HeatStorage(name, storage, plant) for name, storage in plant.storages.items()),
        *(PowerStorage(name, battery) for name, battery in plant.batteries.items()),
    )


def nameplate_export_mw(inputs: ModelInputs) -> tuple[Floats, Floats]:
    """The smallest and the largest export: every consumer, or every producer, at capacity."""
    smallest = largest = np.zeros(len(inputs.hours))
    for component in components_of(inputs.values.plant):
        least, most = component.nameplate_mw(inputs)
        smallest, largest = smallest + least, largest + most
    return smallest, largest


def export_reach_mw(inputs: ModelInputs) -> float:
    """More than the gap between any two exports, even where a meter reads above its nameplate."""
    if export_reach_mw not in inputs.memo:
        smallest, largest = nameplate_export_mw(inputs)
        generators = inputs.values.plant.generators.values()
        metered = sum(inputs.values[generator.column].max() for generator in generators)
        inputs.memo[export_reach_mw] = np.ceil(largest.max() - smallest.min() + metered + 1)
    return float(inputs.memo[export_reach_mw])


def completed(plan: dict[str, Floats], inputs: ModelInputs) -> dict[str, Floats]:
    for component in components_of(inputs.values.plant):
        component.complete(plan, inputs)
    return plan


def carry_out(
    plant: Plant, planned: dict[str, float], state: State, hours: float
) -> tuple[dict[str, float], State]:
    """A period's ledger row, with nothing a hair outside its limits, and the state after it."""
    row = {column: round(value, _DECIMALS) + 0.0 for column, value in planned.items()}
    after = state.model_copy(update={part: dict(values) for part, values in state})
    for component in components_of(plant):
        component.carry_out(row, after, hours)
    return row, after
