"""What the control room reports of the plant, and the state that it amounts to."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from heatbid.problems import Problems
from heatbid.settings.plant import Plant
from heatbid.state import State, Switch
from heatbid.wording import did_you_mean

# A gauge may read this share of the tank beyond empty or full. More than that is a slip.
_GAUGE_ERROR = 0.5


@dataclass(frozen=True)
class Readings:
    """The plant at the start of what is being bid."""

    levels_mwh: Mapping[str, float] = field(default_factory=dict)
    """A tank left out is at its `initial_mwh`."""
    hours_on: Mapping[str, float] = field(default_factory=dict)
    """How long each on/off unit that is running has run."""
    hours_off: Mapping[str, float] = field(default_factory=dict)
    """How long each has stood still. A unit in neither is as the plant file starts it."""

    def state(self, plant: Plant) -> State:
        problems = Problems()
        problems.add(*self._level_problems(plant), *self._switch_problems(plant))
        problems.raise_any()
        initial = State.initial(plant)
        switches, stores = dict(initial.switches), plant.stores
        levels_mwh = {
            name: min(max(level, 0.0), stores[name].capacity_mwh)
            for name, level in self.levels_mwh.items()
        }
        for name, hours in self.hours_on.items():
            switches[name] = _switch(True, plant.units[name].minimum_up_hours - hours)
        for name, hours in self.hours_off.items():
            switches[name] = _switch(False, plant.units[name].minimum_down_hours - hours)
        return State(levels_mwh=initial.levels_mwh | levels_mwh, switches=switches)

    def assumptions(self, plant: Plant) -> Iterator[str]:
        for name, tank in plant.stores.items():
            if (level := self.levels_mwh.get(name)) is None:
                yield f"no --level for {name}: the plant file's {tank.initial_mwh:g} MWh is used"
            elif level > tank.capacity_mwh:
                yield f"{name} reads {level:g} MWh, above its capacity: it is taken to be full"
            elif level < tank.minimum_mwh:
                yield (
                    f"{name} reads {level:g} MWh, below its minimum of {tank.minimum_mwh:g}: "
                    "the plan restores it"
                )
        for name, unit in plant.on_off_units.items():
            if name not in self.hours_on and name not in self.hours_off:
                taken = "on, and free to stop" if unit.initially_on else "off, and free to start"
                yield f"no --on or --off for {name}: it is taken to be {taken}"

    def _level_problems(self, plant: Plant) -> Iterator[str]:
        for name, level in self.levels_mwh.items():
            if (tank := plant.stores.get(name)) is None:
                yield _unknown("--level", name, "tank", plant.stores)
            elif not abs(level - tank.capacity_mwh / 2) <= (0.5 + _GAUGE_ERROR) * tank.capacity_mwh:
                yield (
                    f"--level: {level} MWh is far outside {name}, which holds "
                    f"{tank.minimum_mwh:g} to {tank.capacity_mwh:g} MWh"
                )

    def _switch_problems(self, plant: Plant) -> Iterator[str]:
        for option, given in (("--on", self.hours_on), ("--off", self.hours_off)):
            for name, hours in given.items():
                if name not in plant.on_off_units:
                    yield _unknown(option, name, "on/off unit", plant.on_off_units)
                elif not hours >= 0:
                    yield f"{option}: the hours of {name} must be 0 or more, not {hours:g}"
        for name in self.hours_on:
            if name in self.hours_off:
                yield f"--on: {name} is given as --off too"


def _switch(on: bool, hours_left: float) -> Switch:
    return Switch(on=on, locked_hours=round(max(hours_left, 0.0), 9))


def _unknown(option: str, name: str, kind: str, names: Collection[str]) -> str:
    advice = did_you_mean(name, names) or f"; it has {', '.join(names) or 'none'}"
    return f'{option}: the plant has no {kind} "{name}"{advice}'
