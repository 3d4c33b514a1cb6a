"""Other effects, and detail that the knots miss, as Gaussian terms that are integrated out."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array

_DETAILS, _LEAST_CORNER = np.linspace(0.12, 0.88, 32)[:, None], 1.0
_CLEAR_HEIGHT = 40.0
_HARMONICS = np.arange(8)[:, None]

# What is allowed for another window: a mean, and a factor F of its covariance F'F.
Allowance = tuple[Array, Array]


def _position(curve: Array) -> tuple[Array, int]:
    """Return an axis that runs from 0 to 1 over a curve's support, and that support's length."""
    on = np.flatnonzero(np.abs(curve) >= 0.02 * np.abs(curve).max())
    length = on[-1] - on[0] + 2
    return (np.arange(len(curve)) - on[0] + 0.5) / length, length


def around_lobe(curve: Array) -> Array:
    """Allow any smooth curve of about a lobe's size, over it and a little beyond."""
    u, length = _position(curve)
    envelope = gaussian_filter1d(np.abs(curve), max(length / 8, 1), mode="nearest")
    return envelope * np.cos(np.pi * _HARMONICS * (u + 0.25) / 1.5) / (1 + _HARMONICS / 3)


def around_fit(curves: Array) -> Allowance:
    """Allow a fitted window twice its posterior's spread, and smooth changes of its height."""
    mean = curves.mean(axis=0)
    heights = 0.5 * mean * np.cos(np.pi * _HARMONICS * _position(mean)[0]) / (1 + _HARMONICS)
    spread = curves[1::2] - mean
    return mean, np.vstack([heights, 2 * spread / np.sqrt(len(spread))])


def around_corners(curve: Array) -> list[Allowance]:
    """Allow for the inner corners of a curve, in standard errors, to fall between the knots.

    A very clear effect would otherwise move its edges to put a knot on each, and be sure of them.
    """
    if np.abs(curve).max() < _CLEAR_HEIGHT:
        return []
    u, length = _position(curve)
    detail = np.abs(curve - gaussian_filter1d(curve, length / len(_DETAILS), mode="nearest"))
    near = np.abs(u - _DETAILS) * len(_DETAILS) < 1
    sizes = np.max(near * detail, axis=1, keepdims=True)
    if sizes.max() < _LEAST_CORNER:
        return []
    bumps = np.exp(-(np.minimum(np.abs(u - _DETAILS) * len(_DETAILS), 6) ** 2))
    return [(0 * curve, 2 * sizes * bumps)]


def allow_for(precision: Array, data: Array, others: list[Allowance]) -> tuple[Array, Array, float]:
    """Move other effects into the noise: return its precision, the score and the log likelihood."""
    log_volume = 0.0
    if others:
        data = data - sum(mean for mean, _ in others)
        factor = np.vstack([factor for _, factor in others])
        weighed = factor @ precision
        root = np.linalg.cholesky(np.eye(len(factor)) + weighed @ factor.T)
        taken = np.linalg.inv(root) @ weighed
        precision = precision - taken.T @ taken
        log_volume = np.log(root.diagonal()).sum()
    score = precision @ data
    return precision, score, -data @ score / 2 - log_volume
