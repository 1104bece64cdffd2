"""Wind turbines and solar panels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.plant.component import Component, Flows, Span
from heatbid.settings.plant import Generator, Plant


@dataclass(frozen=True, eq=False)
class PowerGenerator(Component):
    name: str
    generator: Generator
    plant: Plant

    def add_to(self, model: ModelBuilder) -> Flows:
        """output = what the weather gives (1l), or anything less where it can be curtailed"""
        available = model.value(self.generator.column)
        if self.generator.curtailable:
            usable = output = model.variable(0, available)
        else:
            usable, output = available, model.variable(available, available)
            if self.plant.export_limit_mw is not None:
                # The grid connection trips a generator that nothing else would stop.
                price = model.given(lambda at: at.unmet_heat_cost / 10)
                usable = output = output - model.last_resort(available, price)
        model.outputs[f"power.{self.name}"] = output
        return Flows(export=output, own_power={self.name: usable})

    def nameplate_mw(self, inputs: ModelInputs) -> tuple[float, float]:
        return 0.0, self.generator.capacity_mw

    def exports_mw(self, inputs: ModelInputs) -> Sequence[Span]:
        """An output that is not known could be anything up to the capacity."""
        outcomes = np.atleast_2d(inputs.values[self.generator.column])
        can_stop = self.generator.curtailable or self.plant.export_limit_mw is not None
        least = np.nan_to_num(outcomes.min(axis=0)) * (not can_stop)
        return [(least, np.nan_to_num(outcomes.max(axis=0), nan=self.generator.capacity_mw))]
