"""What every part of a plant gives to the plant's model, and to the simulation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from heatbid.arrays import Floats
from heatbid.model.builder import ModelBuilder, Term
from heatbid.model.inputs import ModelInputs
from heatbid.solver import cvx as cp
from heatbid.state import State

Span: TypeAlias = tuple[Floats, Floats]
"""The least and the most, in each step. Where the least is the greater, it is empty."""


@dataclass(frozen=True)
class Headroom:
    """How far a unit could move its export from the plan: MW up under 1, and down under -1."""

    running: Mapping[int, cp.Expression]
    """With no start or stop."""
    switching: Mapping[int, cp.Expression]
    """With one, if it is free to make it."""
    heat_per_power: Term


@dataclass(frozen=True)
class Buffer:
    """How far a storage could depart from the plan. Amounts are at a step's end, and its start."""

    heat_mwh: Sequence[cp.Expression]
    room_mwh: Sequence[cp.Expression]
    spare_discharge_mw: Sequence[cp.Expression]
    """Empty where there is no limit, as is `spare_charge_mw`."""
    spare_charge_mw: Sequence[cp.Expression]

    def can_give_mw(self, hours: float) -> list[cp.Expression]:
        """The limits on the heat that it could give for so long."""
        return [*(mwh / hours for mwh in self.heat_mwh), *self.spare_discharge_mw]

    def can_take_mw(self, hours: float) -> list[cp.Expression]:
        return [*(mwh / hours for mwh in self.room_mwh), *self.spare_charge_mw]


@dataclass(frozen=True)
class Flows:
    """A component's terms in the plant's balances: MW in each step, and money."""

    heat: Mapping[str, cp.Expression] = field(default_factory=dict)
    """What it adds to each storage's heat balance, or to the network's."""
    export: cp.Expression | None = None
    own_power: Mapping[str, cp.Expression] = field(default_factory=dict)
    """By generator, what it makes available to the plant's units, less what it draws."""
    cost_per_hour: cp.Expression | None = None
    unmet_heat: cp.Expression | None = None
    headroom: Headroom | None = None
    buffer: Buffer | None = None


class Component(ABC):
    name: str

    @abstractmethod
    def add_to(self, model: ModelBuilder) -> Flows:
        """States its variables and constraints."""

    def nameplate_mw(self, inputs: ModelInputs) -> tuple[Floats | float, Floats | float]:
        """Its smallest and largest export, whatever is in service."""
        return 0.0, 0.0

    def exports_mw(self, inputs: ModelInputs) -> Sequence[Span]:
        """The exports that it can run at, in some scenario or other. None means only zero."""
        return ()

    def complete(self, plan: dict[str, Floats], inputs: ModelInputs) -> None:  # noqa: B027
        """Adds to a solved plan what its model leaves out."""

    def carry_out(self, row: dict[str, float], state: State, hours: float) -> None:  # noqa: B027
        """Keeps a ledger row within its limits, and moves its own part of `state` on by the row."""
