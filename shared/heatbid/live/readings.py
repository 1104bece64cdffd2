"""What the control room reports of the plant, and the state that it amounts to."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

from heatbid.errors import InputError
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
    heat_mw: Mapping[str, float] = field(default_factory=dict)
    """The output of each unit that has a ramp limit. One left out may begin at any load."""

    @classmethod
    def of(cls, *parts: Mapping[str, float] | None) -> Self:
        """From the fields in order, as any mappings of numbers, or None."""
        try:
            return cls(
                *({n: float(v) for n, v in dict({} if p is None else p).items()} for p in parts)
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"readings are names with a number each: {error}") from None

    def state(self, plant: Plant, otherwise: State | None = None) -> State:
        """What was not read comes from `otherwise`, or else from the plant file."""
        problems = Problems()
        problems.add(*self._level_problems(plant), *self._switch_problems(plant))
        problems.add(*self._heat_problems(plant))
        problems.raise_any()
        initial = otherwise or State.initial(plant)
        switches, stores = dict(initial.switches), plant.stores
        levels_mwh = {
            name: min(max(level, 0.0), stores[name].capacity_mwh)
            for name, level in self.levels_mwh.items()
        }
        for name, hours in self.hours_on.items():
            switches[name] = _switch(True, plant.units[name].minimum_up_hours - hours)
        for name, hours in self.hours_off.items():
            switches[name] = _switch(False, plant.units[name].minimum_down_hours - hours)
        heat_mw = {n: min(mw, plant.units[n].capacity_mw) for n, mw in self.heat_mw.items()}
        return State(levels_mwh=initial.levels_mwh | levels_mwh, switches=switches, heat_mw=heat_mw)

    def left_out(self, plant: Plant) -> list[str]:
        given = {*self.hours_on, *self.hours_off}
        return [
            *(name for name in plant.stores if name not in self.levels_mwh),
            *(name for name in plant.on_off_units if name not in given),
        ]

    def assumptions(self, plant: Plant) -> Iterator[str]:
        yield from self.out_of_band(plant)
        for name, tank in plant.stores.items():
            if name not in self.levels_mwh:
                yield f"no --level for {name}: the plant file's {tank.initial_mwh:g} MWh is used"
        for name, unit in plant.on_off_units.items():
            if name not in self.hours_on and name not in self.hours_off:
                taken = "on, and free to stop" if unit.initially_on else "off, and free to start"
                yield f"no --on or --off for {name}: it is taken to be {taken}"
        for name in _ramped(plant):
            if name not in self.heat_mw and name not in self.hours_off:
                yield f"no --heat for {name}: it is taken to be free to begin at any load"

    def out_of_band(self, plant: Plant) -> Iterator[str]:
        for name, tank in plant.stores.items():
            if (level := self.levels_mwh.get(name, tank.minimum_mwh)) > tank.capacity_mwh:
                yield f"{name} reads {level:g} MWh, above its capacity: it is taken to be full"
            elif level < tank.minimum_mwh:
                yield (
                    f"{name} reads {level:g} MWh, below its minimum of {tank.minimum_mwh:g}: "
                    "the plan restores it"
                )

    def _heat_problems(self, plant: Plant) -> Iterator[str]:
        for name, mw in self.heat_mw.items():
            if name not in _ramped(plant):
                yield _unknown("--heat", name, "unit with a ramp limit", _ramped(plant))
            elif not 0 <= mw <= (1 + _GAUGE_ERROR) * plant.units[name].capacity_mw:
                yield f"--heat: {name} makes 0 to {plant.units[name].capacity_mw:g} MW, not {mw:g}"
            elif plant.units[name].is_on_off and (mw > 0) != (name in self.hours_on):
                yield f"--heat: {mw:g} MW from {name} needs {'--on' if mw else '--off'} for it too"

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
                elif not 0 <= hours < math.inf:
                    yield f"{option}: the hours of {name} must be 0 or more, not {hours:g}"
        for name in self.hours_on:
            if name in self.hours_off:
                yield f"--on: {name} is given as --off too"


def _ramped(plant: Plant) -> list[str]:
    return [name for name, unit in plant.units.items() if unit.conversion.ramp_mw_per_hour]


def _switch(on: bool, hours_left: float) -> Switch:
    return Switch(on=on, locked_hours=round(max(hours_left, 0.0), 9))


def _unknown(option: str, name: str, kind: str, names: Collection[str]) -> str:
    advice = did_you_mean(name, names) or f"; it has {', '.join(names) or 'none'}"
    return f'{option}: the plant has no {kind} "{name}"{advice}'
