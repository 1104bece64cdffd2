"""A bid: volume as a step function of price."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

# The first row covers every lower price too, so its own price is only a label.
ANY_LOWER_PRICE = -99_999.0
DECIMALS = 6
PRICE_RESOLUTION = 10.0**-DECIMALS


@dataclass(frozen=True)
class Curve:
    """Each volume (MW) holds from its price up to the next; the first also holds below."""

    prices: tuple[float, ...]
    volumes: tuple[float, ...]

    @classmethod
    def flat(cls, volume: float) -> Curve:
        return cls.from_steps(volume, ())

    @classmethod
    def from_steps(cls, below: float, steps: Iterable[tuple[float, float]]) -> Curve:
        """`below` holds under the first of the (price, volume) steps, given in rising price.

        Numbers are rounded to what a file keeps. Of steps at one price the last counts, and
        steps of equal volume are merged.
        """
        prices, volumes = [ANY_LOWER_PRICE], [_rounded(below)]
        for price, volume in {_rounded(price): _rounded(volume) for price, volume in steps}.items():
            if volume != volumes[-1]:
                prices.append(price)
                volumes.append(volume)
        if len(prices) > 1:
            prices[0] = min(ANY_LOWER_PRICE, prices[1] - 1)
        return cls(tuple(prices), tuple(volumes))

    @property
    def steps(self) -> list[tuple[float, float]]:
        """The rows after the first: each price at which the volume changes, and the new volume."""
        return list(zip(self.prices[1:], self.volumes[1:], strict=True))

    def volume_at(self, price: float) -> float:
        return self.volumes[max(bisect_right(self.prices, price) - 1, 0)]


def _rounded(number: float) -> float:
    return round(float(number), DECIMALS) + 0.0  # Adding zero turns -0.0 into 0.0.


NO_BID = Curve.flat(0.0)
