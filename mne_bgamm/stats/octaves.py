"""Curves split into overlapping octaves of frequency, by the discrete cosine transform."""

from functools import lru_cache

import numpy as np
from scipy.fft import dct, idct

from ..arrays import Array

_UNITS_AT_ONCE = 64


@lru_cache(maxsize=8)
def octaves(n_times: int) -> tuple[Array, Array]:
    """Return each octave's share of each cosine, and the gains that average over its period."""
    cosines = np.arange(n_times)
    position = np.log2(cosines + 2.0)
    centres = np.linspace(position[0], position[-1], round(position[-1] - position[0]) + 1)
    shares = np.array([np.interp(position, centres, one) for one in np.eye(len(centres))])
    sds = np.maximum(n_times / 2 ** centres[:, None], 2)  # Half a period, in samples.
    return shares, np.exp(-0.5 * np.minimum(np.pi * cosines / n_times * sds, 8) ** 2)


def _split(curves: Array) -> Array:
    """Filter curves (..., n_times) into octaves (..., n_octaves, n_times), keeping their power."""
    shares = octaves(curves.shape[-1])[0]
    return idct(dct(curves, norm="ortho")[..., None, :] * np.sqrt(shares), norm="ortho")


def octave_power(curves: Array) -> Array:
    """Return the curves' summed squares by octave and time, averaged over about a period."""
    parts = range(0, len(curves), _UNITS_AT_ONCE)
    squares = sum(np.sum(_split(curves[i : i + _UNITS_AT_ONCE]) ** 2, axis=0) for i in parts)
    power = idct(dct(squares) * octaves(curves.shape[-1])[1])
    return np.maximum(power, 1e-12 * power.max() + 1e-300)


def with_gains(curves: Array, gains: Array) -> Array:
    """Filter curves (..., n_times) by gains of shape (..., n_octaves, n_times)."""
    shares = octaves(curves.shape[-1])[0]
    kept = np.sum(dct(gains * _split(curves), norm="ortho") * np.sqrt(shares), axis=-2)
    return idct(kept, norm="ortho")
