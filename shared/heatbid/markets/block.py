"""Block orders: volumes over consecutive periods, accepted whole or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.curve import PRICE_RESOLUTION

PREFIX = "block"


@dataclass(frozen=True)
class Block:
    name: str
    """`block.2`, or `block.2.1` for one that is accepted only along with `block.2`."""
    first: int
    """Counted from the first period of the auction."""
    volumes_mw: tuple[float, ...]
    """All sales, or all purchases."""
    price: float

    @property
    def parent(self) -> str | None:
        stem = self.name.rpartition(".")[0]
        return None if stem == PREFIX else stem

    @property
    def periods(self) -> slice:
        return slice(self.first, self.first + len(self.volumes_mw))


def accepted(blocks: Sequence[Block], prices: Floats) -> dict[str, Floats]:
    """By name, 1 where the volume-weighted mean price meets the block's. Rows are price paths.

    Parents come before their children.
    """
    verdicts: dict[str, Floats] = {}
    for block in blocks:
        volumes = np.array(block.volumes_mw)
        surplus = (prices[..., block.periods] - block.price) @ volumes / np.abs(volumes).sum()
        verdict = 1.0 * (surplus >= -PRICE_RESOLUTION)
        verdicts[block.name] = verdict * verdicts.get(block.parent or "", 1.0)
    return verdicts


def won_mw(blocks: Sequence[Block], prices: Floats) -> Floats:
    total = np.zeros(prices.shape)
    for block, verdict in zip(blocks, accepted(blocks, prices).values(), strict=True):
        total[..., block.periods] += np.multiply.outer(verdict, block.volumes_mw)
    return total
