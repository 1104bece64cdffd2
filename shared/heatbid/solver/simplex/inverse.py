"""The inverse of a basis in product form: an elementary matrix, or eta, for each pivot.

A product visits only the etas that its vector meets (Hall and McKinnon, 2005). So a pivot costs
no more among hundreds of scenarios than in one.
"""

from typing import NamedTuple

import numpy as np

from heatbid.arrays import Bools, Ints
from heatbid.solver.simplex.compiled import allocating, inner
from heatbid.solver.simplex.sparse import Sparse, Vector, add, clear, listed

NEGLIGIBLE = 1e-13
LEAST_PIVOT = 1e-7
_BLOCK = 32


class _Chains(NamedTuple):
    """For each row, a list of etas from the latest back. A link of -1 ends it."""

    first: Ints
    following: Ints
    etas: Ints


class Inverse(NamedTuple):
    etas: Sparse
    """Each pivot's column, with the pivot first."""
    length: Ints
    effort: Ints
    """How many entries its products have visited."""
    pivoting: _Chains
    crossing: _Chains
    is_due: Bools
    is_due_in_block: Bools


@allocating
def new_inverse(height: int, most_pivots: int, most_entries: int) -> Inverse:
    at, values = np.empty(most_entries, np.int64), np.empty(most_entries, np.float64)
    blocks = most_pivots // _BLOCK + 1
    return Inverse(
        Sparse(np.zeros(most_pivots + 1, np.int64), at, values),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
        _new_chains(height, most_pivots),
        _new_chains(height, most_entries),
        np.zeros(blocks * _BLOCK, np.bool_),
        np.zeros(blocks, np.bool_),
    )


@allocating
def _new_chains(height: int, links: int) -> _Chains:
    return _Chains(np.empty(height, np.int64), np.empty(links, np.int64), np.empty(links, np.int64))


@inner
def _link(chains: _Chains, row: int, link: int, eta: int) -> None:
    chains.following[link], chains.etas[link], chains.first[row] = chains.first[row], eta, link


@inner
def _call_up(inverse: Inverse, chains: _Chains, row: int, after: int, before: int) -> None:
    link = chains.first[row]
    while link >= 0 and chains.etas[link] > after:
        eta = chains.etas[link]
        if eta < before:
            inverse.is_due[eta] = inverse.is_due_in_block[eta // _BLOCK] = True
        link = chains.following[link]


@inner
def solve_right(inverse: Inverse, x: Vector) -> None:
    """x becomes inverse @ x"""
    (starts, at, values), length, is_due = inverse.etas, inverse.length[0], inverse.is_due
    for row in listed(x):
        _call_up(inverse, inverse.pivoting, row, -1, length)
    for block in range(length // _BLOCK + 1):
        if not inverse.is_due_in_block[block]:
            continue
        for eta in range(block * _BLOCK, (block + 1) * _BLOCK):
            if is_due[eta] and abs(x.values[at[starts[eta]]]) > NEGLIGIBLE:
                pivot = starts[eta]
                inverse.effort[0] += starts[eta + 1] - pivot
                x.values[at[pivot]] = step = x.values[at[pivot]] / values[pivot]
                for k in range(pivot + 1, starts[eta + 1]):
                    if add(x, at[k], -step * values[k]):
                        _call_up(inverse, inverse.pivoting, at[k], eta, length)
            is_due[eta] = False
        inverse.is_due_in_block[block] = False


@inner
def solve_left(inverse: Inverse, y: Vector) -> None:
    """y becomes y @ inverse"""
    (starts, at, values), length, is_due = inverse.etas, inverse.length[0], inverse.is_due
    for row in listed(y):
        _call_up(inverse, inverse.crossing, row, -1, length)
    for block in range(length // _BLOCK, -1, -1):
        if not inverse.is_due_in_block[block]:
            continue
        for eta in range((block + 1) * _BLOCK - 1, block * _BLOCK - 1, -1):
            if is_due[eta]:
                is_due[eta], row = False, at[starts[eta]]
                inverse.effort[0] += starts[eta + 1] - starts[eta]
                total, y.values[row] = y.values[row], 0.0
                for k in range(starts[eta] + 1, starts[eta + 1]):
                    total -= y.values[at[k]] * values[k]
                if abs(total) > NEGLIGIBLE and add(y, row, total / values[starts[eta]]):
                    _call_up(inverse, inverse.crossing, row, -1, eta)
        inverse.is_due_in_block[block] = False


@inner
def pivot_on(inverse: Inverse, column: Vector, row: int) -> bool:
    """`column` has been through `solve_right`, and is left clear. False if there is no room."""
    (starts, at, values), eta = inverse.etas, inverse.length[0]
    end = starts[eta]
    has_room = end + column.length[0] <= len(at)
    if has_room:
        at[end], values[end], column.values[row], end = row, column.values[row], 0.0, end + 1
        for other in listed(column):
            if abs(column.values[other]) > NEGLIGIBLE:
                at[end], values[end], end = other, column.values[other], end + 1
        _link(inverse.pivoting, row, eta, eta)
        for k in range(starts[eta], end):
            _link(inverse.crossing, at[k], k, eta)
        starts[eta + 1], inverse.length[0] = end, eta + 1
    clear(column)
    return bool(has_room)
