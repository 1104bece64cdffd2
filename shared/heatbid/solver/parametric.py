"""The exact best response of an LP to one price."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from heatbid.arrays import Floats
from heatbid.solver.lp import Lp

# Corners that save less than this, in money, are tie-breaks and rounding.
_LEAST_SAVING = 1e-2
_LEAST_QUANTITY = 1e-6


@dataclass(frozen=True)
class _Corner:
    quantity: float
    cost: float


def trace(
    solve: Callable[[Lp], Floats], lp: Lp, sold: Floats, lowest: float, highest: float
) -> tuple[float, list[tuple[float, float]]]:
    """The best quantity `sold @ x` at the lowest price, and each (price, quantity) it steps to.

    Cost is convex in the quantity. At the price where two known corners tie, a solve either
    finds a better corner between them or proves that there is none (Eisner and Severance, 1976),
    so n steps take about 2n solves.
    """

    def best_at(price: float) -> _Corner:
        solution = solve(replace(lp, cost=lp.cost - price * sold))
        return _Corner(float(sold @ solution), float(lp.cost @ solution))

    ahead = [best_at(highest)]
    first = here = best_at(lowest)
    steps: list[tuple[float, float]] = []
    while ahead:
        gap = ahead[-1].quantity - here.quantity
        if gap < _LEAST_QUANTITY:
            ahead.pop()
            continue
        price = (ahead[-1].cost - here.cost) / gap
        found = best_at(price)
        saving = here.cost - found.cost + price * (found.quantity - here.quantity)
        if saving > _LEAST_SAVING and here.quantity < found.quantity < ahead[-1].quantity:
            ahead.append(found)
        else:
            here = ahead.pop()
            steps.append((max(price, steps[-1][0]) if steps else price, here.quantity))
    return first.quantity, steps
