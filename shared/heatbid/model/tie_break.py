"""Tiny fixed costs that pick one plausible dispatch among equally cheap ones."""

from heatbid.model.plant import PlantModel
from heatbid.model.statement import Statement
from heatbid.settings.plant import Plant

# Well above the solver's tolerance, and well below a price tick.
_NUDGE_PER_MWH = 1e-5


def tie_break(statement: Statement, plant: Plant, physics: PlantModel) -> None:
    """Earlier units before later ones; heat made late rather than early; sun never turned away.

    Making heat late leaves room in the tanks for whatever turns up, and tanks that only the sun
    can fill are drained first for the same reason.
    """
    hours = statement.hours
    for rank, (name, heat) in enumerate(physics.heat.items()):
        statement.minimise(_NUDGE_PER_MWH * rank * hours @ heat)
        if plant.units[name].conversion.supply_column:
            # Outweighs its rank and the cost of holding it to the horizon's end.
            reward = _NUDGE_PER_MWH * (rank + 3 * hours.sum())
            statement.minimise(-reward * hours @ heat)
    refillable = refillable_storages(plant)
    for name, level in physics.levels.items():
        statement.minimise(_NUDGE_PER_MWH * (1 if name in refillable else 2) * hours @ level)


def refillable_storages(plant: Plant) -> set[str]:
    """The tanks that some unit can fill at will."""
    at_will = (unit for unit in plant.units.values() if not unit.conversion.supply_column)
    return {target for unit in at_will for target in unit.feeds if target in plant.storages}
