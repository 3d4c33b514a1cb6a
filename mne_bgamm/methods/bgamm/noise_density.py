"""The posterior of the noise's weights and the spreads of latency, in a form cheap to sample.

The residuals are rotated to coordinates that are white under the fitted covariance. The first few
(the windows' curves and slopes, then the slowest cosines) keep their full covariance; the rest,
which the weights move almost without correlating them, are taken as independent.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import idct
from scipy.linalg import solve_triangular
from scipy.special import expit

from ...arrays import Array
from .latency import MISFIT_LOG_SD, MISFIT_MEDIAN, log_spread_prior
from .noise import Noise, invert
from .windows import WindowModel

_DENSE = 24


class NoiseDensity:
    """A log density over the noise's weights, then each window's log misfit and log spread.

    A weight is ``unit * softplus(x)``, with its standard error as the unit: linear where the data
    pin it down, so that ridges stay straight, and logarithmic near zero. Its square root is
    half-normal, on the scale at which that component alone would hold all the variance.
    """

    def __init__(self, model: WindowModel) -> None:
        noise, pooled, self.n_windows = model.noise, model.pooled, len(model.lobes)
        self._noise, self._dof, self._load = noise, pooled.dof, pooled.latency_load
        n_cells, self.n_free = len(model.cells), len(noise.weights) - self.n_windows
        self._medians = np.array([spread.median for spread in model.spreads])
        self._misfits = MISFIT_MEDIAN * np.array([spread.noise for spread in model.spreads])

        root = np.linalg.cholesky(noise.covariance())
        cosines = idct(np.eye(n_cells), norm="ortho")[1:]
        leading = np.hstack(
            [solve_triangular(root, noise.vectors.T, lower=True), root.T @ cosines.T]
        )
        rotation = np.linalg.qr(leading[:, :n_cells])[0]
        basis = solve_triangular(root, rotation, lower=True, trans="T")
        outer = noise.vectors[:, :, None] * noise.vectors[:, None]
        parts = np.concatenate([noise.matrices, outer, noise.fixed[None]])
        moved, residuals = parts @ basis, pooled.residuals @ basis
        n = self._n_dense = min(_DENSE + len(noise.vectors), n_cells)
        self._blocks = (basis[:, :n].T @ moved[:, :, :n]).reshape(len(parts), -1)
        self._diagonals = np.einsum("tc,jtc->jc", basis[:, n:], moved[:, :, n:])
        self._scatter = residuals[:, :n].T @ residuals[:, :n]
        self._power = np.sum(residuals[:, n:] ** 2, axis=0)

        information = np.sum(self._blocks**2, axis=1) + np.sum(self._diagonals**2, axis=1)
        self._units = (self._dof / 2 * information[: self.n_free]) ** -0.5
        self._sizes = np.einsum("jtt->j", parts)[: self.n_free] / np.sum(pooled.residuals**2)
        spreads = np.sqrt([spread.moment(2) for spread in model.spreads])
        free = noise.weights[: self.n_free] / self._units
        self.start = np.concatenate(
            [free, np.zeros(self.n_windows), np.log(spreads / self._medians)]
        )

    def unpack(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the free weights, the misfits and the spreads, along the last axis of ``x``."""
        free, misfit, spread = x[..., : self.n_free], self._misfit(x), x[..., -self.n_windows :]
        weights = self._units * np.logaddexp(0, free)
        return weights, self._misfits * np.exp(misfit), self._medians * np.exp(spread)

    def _misfit(self, x: Array) -> Array:
        return x[..., self.n_free : -self.n_windows]

    def shares(self, x: Array) -> Array:
        """Return the share of the residuals' variance that each free component holds."""
        return self.unpack(x)[0] * self._sizes

    def state(self, x: Array) -> tuple[Noise, Array]:
        """Return the noise and the spreads of one draw."""
        weights, misfits, spreads = self.unpack(x)
        weights = np.append(weights, misfits + self._load * spreads**2)
        return replace(self._noise, weights=weights), spreads

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Return the log density and its gradient."""
        free, misfits, spreads = self.unpack(x)
        jitter = self._load * spreads**2
        weights = np.concatenate([free, misfits + jitter, [1.0]])
        precision, log_volume = invert((weights @ self._blocks).reshape(self._n_dense, -1))
        inverse = 1 / (weights @ self._diagonals)
        solved, ratios = precision @ self._scatter, self._power * inverse
        value = -self._dof / 2 * (log_volume + solved.trace() + np.sum(ratios - np.log(inverse)))
        slope = self._blocks @ (solved @ precision - precision).ravel()
        slope = self._dof / 2 * (slope + self._diagonals @ ((ratios - 1) * inverse))

        gate, z = expit(x[: self.n_free]), self._misfit(x) / MISFIT_LOG_SD
        spread_prior, spread_slope = log_spread_prior(x[-self.n_windows :])
        value += np.sum(np.log(gate) - np.log(free) / 2 - free * self._sizes / 2)
        value += spread_prior.sum() - z @ z / 2
        by_free = slope[: self.n_free] - 0.5 / free - self._sizes / 2
        by_slope = slope[self.n_free : -1]
        gradient = [
            by_free * self._units * gate + 1 - gate,
            by_slope * misfits - z / MISFIT_LOG_SD,
            2 * by_slope * jitter + spread_slope,
        ]
        return float(value), np.concatenate(gradient)
