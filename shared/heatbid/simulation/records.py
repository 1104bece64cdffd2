"""What one back-tested day leaves behind."""

import zlib
from collections.abc import Sequence
from datetime import date
from typing import Literal, Self

from heatbid.markets.block import Block
from heatbid.markets.curve import Curve
from heatbid.schema import Settings
from heatbid.state import State


class DayResult(Settings):
    """Volumes and production costs. Incomes come later, so one day serves both settlement rules."""

    format_version: Literal[1] = 1
    day: date
    start: State
    end: State
    fallbacks: int
    rows: dict[str, list[float]]
    """By ledger column, a value per period."""
    curves: dict[str, list[Curve]]
    """By product, a curve per period."""
    blocks: Sequence[Block] = ()

    def to_bytes(self) -> bytes:
        return zlib.compress(self.model_dump_json().encode())

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        try:
            return cls.model_validate_json(zlib.decompress(packed))
        except zlib.error as error:
            raise ValueError(f"damaged day result: {error}") from error
