"""Scan windows: half sines of many lengths at many positions, on which curves are projected."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Array
from . import constants

# The grid's resolution in length and position: the nearest loses under 4 % of any bump's t.
_GROWTH, _PER_LENGTH = 1.5, 6


@dataclass(frozen=True, eq=False)
class Scan:
    """The scan windows of an epoch.

    Attributes
    ----------
    first, last, stride : ndarray of int, shape (n_scans,)
        The samples on which each begins and ends, and those between it and the next.
    lengths : tuple of int
        The distinct lengths, in the order in which they appear.
    """

    first: Array
    last: Array
    stride: Array
    lengths: tuple[int, ...]

    def project(self, curves: Array) -> Array:
        """Return the curves' weighted means, from shape (..., n_times) to (..., n_scans)."""
        means = []
        for length in self.lengths:
            windows = sliding_window_view(curves, length, axis=-1)[..., :: _stride(length), :]
            weights = half_sine(length)
            means.append(np.einsum("...l,l", windows, weights / weights.sum()))
        return np.concatenate(means, axis=-1)

    def centres(self, chosen: Array) -> Array:
        """Mark the samples in the middle third of any of the chosen scan windows."""
        return self.covers(chosen, (self.last - self.first)[chosen] // 3)

    def covers(self, chosen: Array, margin: Array | int = 0) -> Array:
        """Mark the samples in any of the chosen scan windows, but for a margin at their ends."""
        ends = self.first[chosen] + margin, self.last[chosen] - margin + 1
        starts, stops = (np.bincount(x, minlength=self.last.max() + 2) for x in ends)
        return np.cumsum(starts - stops)[:-1] > 0

    def by_length(self, values: Array) -> list[Array]:
        """Split the last axis into the scan windows of each length."""
        return np.split(values, np.flatnonzero(self.first == 0)[1:], axis=-1)


def half_sine(length: int) -> Array:
    """Return a bump of unit height that is above zero on ``length`` samples."""
    return np.sin(np.pi * np.arange(1, length + 1) / (length + 1))


def _stride(length: int) -> int:
    return max(1, round(length / _PER_LENGTH))


@lru_cache(maxsize=8)
def make_scan(n_times: int, step: float) -> Scan:
    """List the scan windows of ``n_times`` samples, ``step`` seconds apart.

    Parameters
    ----------
    n_times, step : int, float
        The lengths are evenly spaced on a log scale, from ``SHORTEST_SCAN`` to the epoch.
    """
    # A half sine needs three samples, unless the epoch has too few for that.
    shortest = min(max(3, round(constants.SHORTEST_SCAN / step)), max(n_times // 8, 1))
    n_lengths = 1 + round(np.log(n_times / shortest) / np.log(_GROWTH))
    lengths = np.unique(np.geomspace(shortest, n_times, n_lengths).round().astype(int)).tolist()
    starts = [np.arange(0, n_times - length + 1, _stride(length)) for length in lengths]
    first, counts = np.concatenate(starts), [len(each) for each in starts]
    strides = np.repeat([_stride(length) for length in lengths], counts)
    return Scan(first, first + np.repeat(lengths, counts) - 1, strides, tuple(lengths))
