from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from heatbid.scenarios.reduction import medoids
from tests.forecast.views import rng


def test_medoids_are_those_of_an_exhaustive_search():
    centres = np.repeat([[0, 0], [20, 0], [0, 20]], [11, 6, 3], axis=0)
    paths = rng().permutation(centres + rng(1).standard_normal((20, 2)))
    distances = cdist(paths, paths)
    best = min(combinations(range(20), 3), key=lambda rows: distances[rows, :].min(axis=0).sum())
    rows, probabilities = medoids(paths, 3)
    assert sorted(rows) == list(best)
    assert sorted(probabilities) == pytest.approx([3 / 20, 6 / 20, 11 / 20])


def test_copies_collapse_into_one():
    rows, probabilities = medoids(np.array([[0.0, 1], [1, 0], [-0.0, 1], [0, 1]]), 3)
    assert list(rows) == [0, 1]
    assert list(probabilities) == [0.75, 0.25]


def test_mostly_equal_paths_still_give_different_medoids():
    paths = np.maximum(rng().standard_normal((500, 3)) - 2, 0)
    rows, probabilities = medoids(paths, 10)
    assert len(np.unique(paths[rows], axis=0)) == len(rows) == 10
    assert probabilities.min() > 0
    assert probabilities.sum() == pytest.approx(1)
