"""What every part of a plant gives to the plant's model, and to the simulation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import cvxpy as cp

from heatbid.arrays import Floats
from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.state import State

Span: TypeAlias = tuple[Floats, Floats]
"""The least and the most, in each step. Where the least is the greater, it is empty."""


@dataclass(frozen=True)
class Headroom:
    """How far a component could raise and lower its export from the plan, in MW."""

    up: cp.Expression
    down: cp.Expression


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
