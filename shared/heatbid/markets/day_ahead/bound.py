"""The least that a span could cost in the day-ahead market, with everything known."""

from heatbid.arrays import Floats
from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.plant.model import PlantModel
from heatbid.solver.highs import Highs


def least_cost(inputs: ModelInputs, price: Floats) -> float:
    """One LP over the whole span. On/off units stay relaxed, so it is a bound for them too."""
    model = ModelBuilder(inputs.shape, only_for=inputs)
    model.pay(-price, PlantModel(model, inputs.values.plant).export)
    model.outputs = {}
    compiled = model.compile()
    scenarios = compiled.fill(inputs)
    solution = Highs().solve(scenarios.single())
    # Penalties steer the plan, but are no part of a cost.
    solution[compiled.last_resorts] = 0.0
    return float(scenarios.costs_at(solution)[0])
