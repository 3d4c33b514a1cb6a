"""Missing samples: bridging them, and working around them."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..design.fit import gap_patterns

_BLOCK_VALUES = 100_000


def complete_blocks(
    present: Array, values_per_entry: int = 1
) -> Iterator[tuple[Array, Array | slice]]:
    """Split a mask of shape (n_units, n_points) into blocks that have no gaps, and fit in cache.

    Yields the positions of each block's units and points. Points without any unit are skipped.
    """
    which = gap_patterns(present)[1]
    groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for points in groups:
        units = np.flatnonzero(present[:, points[0]])
        if len(units):
            step = max(_BLOCK_VALUES // (len(units) * values_per_entry), 64)
            for start in range(0, len(points), step):
                part = slice(start, start + step)
                yield units, part if len(groups) == 1 else points[part]


def bridge(curves: Array, known: Array) -> Array:
    """Fill each curve linearly where it is not known, or with zeros if it never is."""
    samples = np.arange(curves.shape[1])
    known = np.broadcast_to(known, curves.shape)
    filled = np.where(known, curves, 0.0)
    for row in np.flatnonzero(~known.all(axis=1) & known.any(axis=1)):
        filled[row] = np.interp(samples, samples[known[row]], curves[row, known[row]])
    return filled
