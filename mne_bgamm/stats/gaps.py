"""Missing samples: bridging them, and working around them."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..data.averages import mean_over_gaps
from .design import unit_loads

_BLOCK_VALUES = 100_000


def complete_blocks(
    present: Array, values_per_entry: int = 1
) -> Iterator[tuple[Array, Array | slice]]:
    """Split a mask of shape (n_units, n_points) into blocks that have no gaps, and fit in cache.

    Yields the positions of each block's units and points. Points without any unit are skipped.
    """
    groups = [np.arange(present.shape[1])]
    if not present.all():
        pattern = np.unique(np.packbits(present, axis=0), axis=1, return_inverse=True)[1].ravel()
        groups = np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1])
    for points in groups:
        units = np.flatnonzero(present[:, points[0]])
        if len(units):
            step = max(_BLOCK_VALUES // (len(units) * values_per_entry), 64)
            for start in range(0, len(points), step):
                part = slice(start, start + step)
                yield units, part if len(groups) == 1 else points[part]


def unit_effect(values: Array, design: Array, weights: Array) -> Array:
    """Return the least-squares contrast of units' curves; a gap takes the mean of the others."""
    seen = ~np.isnan(values)
    if not seen.all():
        values = np.where(seen, values, mean_over_gaps(values))
    return np.tensordot(unit_loads(design, weights), values, 1)


def bridge(curves: Array, known: Array) -> Array:
    """Fill each curve linearly where it is not known, or with zeros if it never is."""
    samples = np.arange(curves.shape[1])
    known = np.broadcast_to(known, curves.shape)
    filled = np.where(known, curves, 0.0)
    for row in np.flatnonzero(~known.all(axis=1) & known.any(axis=1)):
        filled[row] = np.interp(samples, samples[known[row]], curves[row, known[row]])
    return filled


def known_mean(values: Array, known: Array) -> Array:
    """Return at each point the mean of the units that are known, or zero. Gaps must be zero."""
    return values.sum(axis=0) / np.maximum(known.sum(axis=0), 1)


def less_known_mean(values: Array, known: Array) -> Array:
    """Subtract at each point the mean of the units that are known. Gaps are zero, and stay so."""
    return known * (values - known_mean(values, known))
