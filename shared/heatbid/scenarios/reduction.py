"""Many equally likely paths reduced to a few, by partitioning around medoids."""

import kmedoids
import numpy as np

from heatbid.arrays import Floats, Ints


def medoids(paths: Floats, count: int) -> tuple[Ints, Floats]:
    """The rows of at most `count` different paths, and the share of all paths nearest to each."""
    _, different = np.unique(paths.sum(axis=1), return_index=True)
    if len(different) <= count:
        # Equal totals are only a hint that paths are equal.
        different, copies = _distinct(paths, np.ones(len(paths)))
        if len(different) <= count:
            return different, copies / len(paths)
    # The paths are in random order already, so the first few are a random start.
    start = np.sort(different)[:count].astype(np.uintp)
    clusters = kmedoids.fasterpam(_distances(paths), start, n_cpu=1)
    sizes = np.bincount(clusters.labels.astype(np.int64))
    chosen = clusters.medoids.astype(np.int64)[np.flatnonzero(sizes)]
    kept, members = _distinct(paths[chosen], sizes[sizes > 0].astype(np.float64))
    return chosen[kept], members / len(paths)


def _distinct(paths: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """The first row of each different path, and the total weight of its copies."""
    first_rows: dict[bytes, int] = {}
    # Adding zero makes -0.0 and 0.0 the same bytes.
    owners = [first_rows.setdefault(path.tobytes(), row) for row, path in enumerate(paths + 0.0)]
    rows = np.array(list(first_rows.values()))
    return rows, np.asarray(np.bincount(owners, weights)[rows], np.float64)


def _distances(paths: Floats) -> np.typing.NDArray[np.float32]:
    """Euclidean, in single precision, which halves the memory that PAM sweeps through."""
    varying = paths[:, np.ptp(paths, axis=0) > 0]
    centred = (varying - varying.mean(axis=0)).astype(np.float32)
    squares = np.einsum("ij,ij->i", centred, centred)[:, None]
    ones = np.ones_like(squares)
    # |a - b|^2 = |a|^2 + |b|^2 - 2 a.b, as one product.
    distances = np.hstack([squares, ones, -2 * centred]) @ np.hstack([ones, squares, centred]).T
    np.fill_diagonal(distances, 0.0)
    return np.asarray(np.sqrt(np.abs(distances, out=distances), out=distances))
