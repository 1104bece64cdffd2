"""Rules for what stored energy is worth when a horizon ends."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from heatbid.arrays import Floats
from heatbid.model.horizon import Horizon
from heatbid.model.inputs import Layers, Penalties
from heatbid.model.values import PlantValues
from heatbid.policies.forecasts import Forecasts
from heatbid.policies.situation import Situation
from heatbid.settings.plant import Plant
from heatbid.settings.stores import Store

EndValues: TypeAlias = Callable[[Plant, Forecasts, Situation, Horizon], Mapping[str, Layers]]

# Just enough above the backup's cost for it to run.
_TARGET_MARGIN = 1.0001


def at_water_value(
    plant: Plant, forecasts: Forecasts, situation: Situation, horizon: Horizon
) -> Mapping[str, Layers]:
    """Each MWh is worth what it will save later."""
    return forecasts.water_values


def no_lower_than_now(
    plant: Plant, forecasts: Forecasts, situation: Situation, horizon: Horizon
) -> Mapping[str, Layers]:
    """The paper's rule (1j). A tank may still drain as far as the units' commitment has it."""
    levels, commitment = situation.state.levels_mwh, situation.commitment
    if commitment is not None:
        end, series = slice(horizon.span.stop - 1, horizon.span.stop), situation.view.series
        planned = {
            n: commitment.over(end, series, path)[0] for n, path in commitment.levels_mwh.items()
        }
        levels = {name: min(level, planned[name]) for name, level in levels.items()}
    stated = plant.unmet_heat_cost_per_mwh
    if isinstance(stated, str):
        stated = float(situation.view.expected(stated, horizon.periods)[-1])
    worth = max(stated, forecasts.penalties.least_unmet_heat) / 2
    return {name: up_to(store, levels[name], worth) for name, store in plant.stores.items()}


def with_targets(
    end_values: Mapping[str, Layers], values: PlantValues, penalties: Penalties
) -> Mapping[str, Layers]:
    """A storage's own `target_mwh` takes the place of any rule."""
    worth = _TARGET_MARGIN * penalties.departure
    return {
        **end_values,
        **{
            name: up_to(storage, float(values[storage.target_mwh][..., -1].mean()), worth)
            for name, storage in values.plant.storages.items()
            if storage.target_mwh is not None
        },
    }


def up_to(store: Store, level_mwh: float, worth: Floats | float) -> Layers:
    """Content has that worth up to the level, and none above."""
    level_mwh = min(level_mwh, store.capacity_mwh)
    sizes_mwh = np.array([store.capacity_mwh - level_mwh, level_mwh])
    return Layers(sizes_mwh, np.multiply.outer(worth, [0.0, 1.0]))
