"""Tiny fixed costs that pick one plausible dispatch among equally cheap ones."""

from heatbid.model.builder import ModelBuilder
from heatbid.settings.plant import Plant

# Well above the solver's tolerance, and well below a price tick.
_NUDGE_PER_MWH = 1e-5


def tie_break(model: ModelBuilder, plant: Plant) -> None:
    """Earlier units before later ones; heat made late rather than early; sun never turned away.

    Making heat late leaves room in the tanks for whatever turns up, and tanks that only the sun
    can fill are drained first for the same reason. A last resort is put off for as long as it can.
    """
    hours = model.hours
    for rank, (name, unit) in enumerate(plant.units.items()):
        # The sun's reward outweighs the cost of holding its heat to the horizon's end.
        nudges = -3 * hours.sum() if unit.conversion.supply_column else rank
        model.pay(_NUDGE_PER_MWH * nudges, model.outputs[f"heat.{name}"])
    at_will = (unit for unit in plant.units.values() if not unit.conversion.supply_column)
    refillable = {target for unit in at_will for target in unit.feeds}
    for name in plant.stores:
        model.pay(_NUDGE_PER_MWH * (1 if name in refillable else 2), model.outputs[f"level.{name}"])
    for flow in model.last_resorts:
        model.pay(100 * _NUDGE_PER_MWH * (hours.sum() - hours.cumsum()), flow)
