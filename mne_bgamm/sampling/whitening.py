"""A change of variables that brings a density close to the standard normal."""

import numpy as np

from ..arrays import Array
from .mode import LogDensity, guarded


class Whitening:
    """The density of ``z``, where ``x = mode + root @ (a z + b (sqrt(z^2 + 4) - 2))``.

    ``root`` is the Cholesky factor of a Gaussian approximation's covariance. The log of an SD that
    may be zero has a long tail on one side and a wall on the other, which no Gaussian fits. So each
    axis is also bent, until the log density falls by 2 at ``z = -2`` and at ``z = 2``.
    The Jacobian is included: the change affects a sampler's speed, and not what it samples.
    With no covariance, ``x = mode + z``.
    """

    def __init__(self, log_density: LogDensity, mode: Array, covariance: Array | None) -> None:
        self._log_density, self._mode = log_density, mode
        self._root = None if covariance is None else np.linalg.cholesky(covariance)
        if self._root is not None:
            peak = guarded(log_density, mode)[0]
            up, down = (
                np.array([self._reach(sign * axis, peak) for axis in self._root.T])
                for sign in (1, -1)
            )
            self._a = (up + down) / 4
            self._b = np.clip((up - down) / (4 * np.sqrt(2) - 4), -0.8 * self._a, 0.8 * self._a)

    def _reach(self, direction: Array, peak: float) -> float:
        """Find roughly how far along a direction the log density has fallen by 2."""
        distance = 2.0
        for _ in range(3):
            fall = peak - guarded(self._log_density, self._mode + distance * direction)[0]
            distance *= np.sqrt(2 / np.clip(np.nan_to_num(fall, nan=2), 0.8, 5))
        return distance

    def original(self, z: Array) -> Array:
        """Map ``z``, of shape (..., n), to ``x``."""
        if self._root is None:
            return self._mode + z
        return self._mode + (self._a * z + self._b * (np.hypot(z, 2) - 2)) @ self._root.T

    def __call__(self, z: Array) -> tuple[float, Array]:
        """Return the log density of ``z`` and its gradient."""
        value, gradient = guarded(self._log_density, self.original(z))
        if self._root is None:
            return value, np.asarray(gradient, float)
        radius = np.hypot(z, 2)
        slope = self._a + self._b * z / radius
        bend = 4 * self._b / radius**3
        return value + np.log(slope).sum(), gradient @ self._root * slope + bend / slope
