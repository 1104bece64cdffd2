"""The questions that every market answers. The simulation asks no others."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import TYPE_CHECKING, ClassVar

from heatbid.arrays import Floats
from heatbid.data.series import Series
from heatbid.markets.block import Block
from heatbid.markets.curve import Curve
from heatbid.settings.case import Case

if TYPE_CHECKING:
    from heatbid.markets.positions import Positions
    from heatbid.model.horizon import Horizon
    from heatbid.plant.runnable import Ranges

BINDS = "binds"


@dataclass(frozen=True)
class Gate:
    """The closing of one auction."""

    market: Market
    closes: datetime
    periods: range
    """Those that it trades, as indices into the day's series."""
    contract_periods: int = 1
    """How many periods share one curve."""
    in_real_time: bool = False
    """Whether it closes as the day runs, after all of the day's auctions."""


@dataclass(frozen=True)
class Bids:
    curves: Mapping[str, Sequence[Curve]]
    """By product, a curve for each of the gate's periods."""
    blocks: Sequence[Block] = ()


@dataclass(frozen=True)
class Cleared:
    """What a bidder learns: by product, a value for each of the gate's periods."""

    volumes_mw: Mapping[str, Floats]
    prices: Mapping[str, Floats]


@dataclass(frozen=True)
class Obligation:
    """What a position demands of every later plan, beyond the energy that it owes."""

    add_terms: Callable[..., None]
    """Called with the builder and the plant's model. Equal ones share a compiled model."""
    inputs: Mapping[str, Floats]
    """What those terms read with `ModelBuilder.market`. BINDS is positive where they bind."""


class Market(ABC):
    name: ClassVar[str]
    products: Mapping[str, int]
    """The MW that the plant must export for each MW that it wins: 1, -1, or 0 for capacity."""
    is_activated: ClassVar[bool] = False
    """Whether a period's result comes only as it begins, after all of its gates have closed."""

    def __init__(self, case: Case) -> None:
        self.case = case

    @abstractmethod
    def columns(self, series: Series) -> set[str]:
        """What clearing reads. `series` tells which optional columns are there."""

    def published(self) -> Mapping[str, time]:
        """Columns whose whole day is known once an auction has closed, on the day before.

        Any other column is known for the periods that have ended.
        """
        return {}

    @abstractmethod
    def gates(self, series: Series, day: date, periods: range) -> Sequence[Gate]: ...

    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        """The bids as they would really be submitted.

        `runnable` has, for each period, what the plant can export beyond what it owes already.
        """
        return bids

    def with_mandatory_bids(self, bids: Bids, gate: Gate, positions: Positions) -> Bids:
        """The conformed bids, with what earlier positions oblige the plant to offer."""
        return bids

    @abstractmethod
    def clear(self, bids: Bids, gate: Gate, series: Series) -> Cleared:
        """At the real prices: the plant is a price taker."""

    def obligation(self, positions: Positions, horizon: Horizon) -> Obligation | None:
        return None

    def ledger_column(self, product: str) -> str:
        """Where the ledger has the MW that were won."""
        return product

    def ledger_columns(self, positions: Positions) -> dict[str, Floats]:
        return {self.ledger_column(name): positions.won_mw[name] for name in self.products}

    @abstractmethod
    def settle(self, rows: Mapping[str, Floats], series: Series) -> dict[str, Floats]:
        """Its incomes by ledger column, for rows that cover exactly `series`."""
