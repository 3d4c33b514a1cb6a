"""The bank of half sines on which the existence of an effect is tested."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Array

_SHORTEST_SECONDS = 0.016
_SHORTEST_SAMPLES = 3
_LENGTH_RATIO = 1.5
_STRIDES_PER_LENGTH = 6


@dataclass(frozen=True, eq=False)
class Bank:
    """Half sines of many lengths, at many positions.

    Attributes
    ----------
    first, last : ndarray of int, shape (n_probes,)
        The samples on which each begins and ends.
    lengths : tuple of int
        The distinct lengths, in the order in which they appear.
    """

    first: Array
    last: Array
    lengths: tuple[int, ...]

    def project(self, curves: Array) -> Array:
        """Return the curves' weighted sums, from shape (..., n_times) to (..., n_probes)."""
        sums = []
        for length in self.lengths:
            sine = np.sin(np.pi * np.arange(1, length + 1) / (length + 1))
            windows = sliding_window_view(curves, length, axis=-1)
            stride = _stride(length)
            sums.append(np.einsum("...l,l", windows[..., ::stride, :], sine / sine.sum()))
        return np.concatenate(sums, axis=-1)


def _stride(length: int) -> int:
    return max(1, round(length / _STRIDES_PER_LENGTH))


@lru_cache(maxsize=8)
def make_bank(n_times: int, step: float) -> Bank:
    """Build the bank for ``n_times`` samples, ``step`` seconds apart."""
    shortest = min(max(_SHORTEST_SAMPLES, round(_SHORTEST_SECONDS / step)), max(n_times // 8, 1))
    n_lengths = 1 + round(np.log(n_times / shortest) / np.log(_LENGTH_RATIO))
    lengths = np.unique(np.geomspace(shortest, n_times, n_lengths).round().astype(int)).tolist()
    first = [np.arange(0, n_times - length + 1, _stride(length)) for length in lengths]
    last = [starts + length - 1 for starts, length in zip(first, lengths, strict=True)]
    return Bank(np.concatenate(first), np.concatenate(last), tuple(lengths))
