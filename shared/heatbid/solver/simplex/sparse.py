"""Vectors and matrices for compiled loops, whose work follows their entries and not their size."""

from typing import NamedTuple

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.simplex.compiled import allocating, inner, spliced


class Sparse(NamedTuple):
    """Line `i` of a matrix has the entries from `starts[i]` to `starts[i + 1]`."""

    starts: Ints
    at: Ints
    values: Floats


class Vector(NamedTuple):
    """All its values, and a list of the places where they may not be zero."""

    values: Floats
    is_listed: Bools
    places: Ints
    length: Ints
    """Of the list, in an array so that it can change."""


@allocating
def new_vector(size: int) -> Vector:
    values, is_listed = np.zeros(size, np.float64), np.zeros(size, np.bool_)
    return Vector(values, is_listed, np.empty(size, np.int64), np.zeros(1, np.int64))


@spliced
def listed(vector: Vector) -> Ints:
    return vector.places[: vector.length[0]]


@inner
def add(vector: Vector, place: int, value: float) -> bool:
    """Returns whether the place is new to the list."""
    vector.values[place] += value
    if vector.is_listed[place]:
        return False
    vector.is_listed[place], vector.places[vector.length[0]] = True, place
    vector.length[0] += 1
    return True


@inner
def add_line(vector: Vector, matrix: Sparse, line: int, times: float) -> None:
    for k in range(matrix.starts[line], matrix.starts[line + 1]):
        add(vector, matrix.at[k], times * matrix.values[k])


@inner
def clear(vector: Vector) -> None:
    for place in listed(vector):
        vector.values[place], vector.is_listed[place] = 0.0, False
    vector.length[0] = 0


@allocating
def transposed(rows: Sparse, size: int) -> Sparse:
    starts = np.zeros(size + 2, np.int64)
    at, values = np.empty(len(rows.at), np.int64), np.empty(len(rows.at), np.float64)
    for column in rows.at:
        starts[column + 2] += 1
    for column in range(size):
        starts[column + 2] += starts[column + 1]
    for row in range(len(rows.starts) - 1):
        for k in range(rows.starts[row], rows.starts[row + 1]):
            place = starts[rows.at[k] + 1]
            at[place], values[place], starts[rows.at[k] + 1] = row, rows.values[k], place + 1
    return Sparse(starts[:-1], at, values)
