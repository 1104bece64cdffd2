"""The least that a span could cost in the day-ahead market, with everything known."""

import cvxpy as cp

from heatbid.arrays import Floats
from heatbid.model.outlook import Outlook
from heatbid.model.plant import PlantModel
from heatbid.model.statement import Statement
from heatbid.settings.plant import Plant
from heatbid.solver.highs import Highs


def least_cost(plant: Plant, outlook: Outlook, price: Floats) -> float:
    """One LP over the whole outlook. On/off units stay relaxed, so it is a bound for them too."""
    statement = Statement(outlook.shape, only_for=outlook)
    physics = PlantModel(statement, plant)
    income = cp.multiply(statement.hours * price, physics.export)
    statement.minimise(-income)
    statement.outputs = {"cost": statement.outputs["production_cost"] - income}
    model = statement.compile()
    scenarios = model.fill(outlook)
    return float(model.program.read(scenarios, Highs().solve(scenarios.single()))["cost"].sum())
