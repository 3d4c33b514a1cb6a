"""The covariance of the effect's estimate over time: fixed components with unknown weights."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import lapack, toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import nnls

from ...arrays import Array
from .pooling import Pooled

NUGGET = 0.01  # Or filtered data would put all the weight on frequencies that hold nothing.
_UNSEEN_VARIANCE = 1e8
_N_EVOKED = 6
_SWING = 1.2  # Radians per length scale.
_QUIET_QUANTILE = 0.2
_MAX_ROWS = 48


@dataclass(frozen=True, eq=False)
class Noise:
    """The covariance ``fixed + sum_j weights[j] * component[j]``.

    Attributes
    ----------
    fixed : ndarray, shape (n_cells, n_cells)
        The nugget, and slow effects too small to count.
    matrices : ndarray, shape (n_matrices, n_cells, n_cells)
        The first components: stationary kernels, then kernels that follow the evoked variance.
    vectors : ndarray, shape (n_vectors, n_cells)
        The other components are the outer products of these.
    weights : ndarray, shape (n_matrices + n_vectors,)
        None is negative.
    """

    fixed: Array
    matrices: Array
    vectors: Array
    weights: Array

    def covariance(self) -> Array:
        """Add up the components."""
        n = len(self.matrices)
        covariance = (self.weights[:n] @ self.matrices.reshape(n, -1)).reshape(self.fixed.shape)
        covariance += self.fixed
        if len(self.vectors):
            covariance += self.vectors.T * self.weights[n:] @ self.vectors
        return covariance

    def precision(self) -> Array:
        """Invert the covariance."""
        return invert(self.covariance())[0]

    def plus(self, vectors: Array, weights: Array) -> "Noise":
        """Add components of rank one."""
        vectors = np.vstack([self.vectors, vectors])
        return replace(self, vectors=vectors, weights=np.append(self.weights, weights))


def invert(covariance: Array) -> tuple[Array, float]:
    """Return the inverse and the log determinant of a covariance, which is overwritten."""
    root, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("The noise covariance is not positive definite.")
    log_determinant = 2 * np.log(root.diagonal()).sum()
    lower = lapack.dpotri(root, lower=1, overwrite_c=1)[0]
    precision = lower.T + lower
    np.fill_diagonal(precision, lower.diagonal())
    return precision, log_determinant


def stationary_kernels(lags: Array, scales: Array, step: float) -> Array:
    """Return squared exponentials of these scales and, if it can be resolved, the alpha rhythm.

    Lags and scales count steps of ``step`` seconds.
    """
    kernels = np.exp(-0.5 * np.minimum(lags / scales[:, None], 12) ** 2)
    if step > 0.02:
        return kernels
    seconds = lags * step
    alpha = np.exp(-0.5 * np.minimum(seconds / 0.12, 12) ** 2) * np.cos(2 * np.pi * 10 * seconds)
    return np.vstack([kernels, alpha])


def cosine_spectra(matrices: Array) -> Array:
    """Return the variance of each coefficient of the cosine transform, under each covariance."""
    basis = dct(np.eye(matrices.shape[-1]), norm="ortho", axis=0)
    return np.maximum(np.einsum("jft,ft->jf", basis @ matrices, basis), 0)


@lru_cache(maxsize=4)
def _kernels(n_cells: int, step: float) -> tuple[Array, Array, Array]:
    """Return the stationary kernels then the evoked, the former's spectra, the latter's bands."""
    lags, longest = np.arange(n_cells), max(n_cells / 2, 2)
    octaves = np.append(0.1, np.geomspace(1, longest, round(np.log2(2 * longest))))
    scales = np.geomspace(0.8, longest, _N_EVOKED)[:, None]
    # All but the slowest are band-pass: evoked waves swing both ways.
    swing = np.cos(_SWING * lags / scales * (np.arange(_N_EVOKED) < _N_EVOKED - 2)[:, None])
    evoked = stationary_kernels(lags, scales[:, 0], np.inf) * swing
    rows = [*stationary_kernels(lags, octaves, step), *evoked]
    # Denormal numbers in the tails would slow every product down.
    matrices = np.array([toeplitz(np.where(np.abs(row) > 1e-12, row, 0)) for row in rows])
    spectra = cosine_spectra(matrices)
    bands = spectra[-_N_EVOKED:] / spectra[-_N_EVOKED:].sum(axis=0).clip(1e-6)
    return matrices, spectra[:-_N_EVOKED], bands


def rough_noise(pooled: Pooled, step: float, rope: float) -> Noise:
    """Choose the components, and weigh them by the residuals' spectrum alone."""
    n_cells = len(pooled.effect)
    kernels, spectra, bands = _kernels(n_cells, step)
    variance = np.sum(pooled.residuals**2, axis=0)
    variance = gaussian_filter1d(variance, max(2, n_cells / 50), mode="nearest")
    typical = variance.mean()
    nugget = NUGGET * np.maximum(variance, 1e-3 * typical)

    transformed = dct(pooled.residuals, norm="ortho")
    power = np.sum(transformed**2, axis=0)
    weights = np.full(len(spectra), typical / len(spectra))
    for _ in range(20):  # Multiplicative steps up Whittle's likelihood.
        inverse = 1 / (weights @ spectra + NUGGET * typical)
        weights *= spectra @ (power * inverse**2) / (spectra @ inverse)

    # Each evoked kernel follows what its band's variance has above its quiet level.
    in_band = np.sum(idct(transformed * bands[:, None], norm="ortho") ** 2, axis=1)
    in_band[-2:] = variance
    in_band = gaussian_filter1d(in_band, max(2, n_cells / 50), mode="nearest")
    quiet = np.sort(in_band, axis=1)[:, [int(_QUIET_QUANTILE * n_cells)]]
    excess = np.sqrt(np.maximum(in_band - quiet, 0) / typical + 1e-8)
    matrices = kernels.copy()
    for matrix, envelope in zip(matrices[-_N_EVOKED:], excess, strict=True):
        matrix *= envelope * envelope[:, None]
    # Within the ROPE an effect counts as none, so slow ones of that size may be anywhere.
    fixed = rope**2 * kernels[-2]
    fixed.flat[:: n_cells + 1] += np.where(pooled.seen, nugget, _UNSEEN_VARIANCE * typical)
    weights = np.append(0.8 * weights, np.full(_N_EVOKED, 0.3 * typical))
    return Noise(fixed, matrices, np.empty((0, n_cells)), weights)


def refine_noise(noise: Noise, residuals: Array, n_steps: int) -> Noise:
    """Take scoring steps up the exact likelihood of the residuals, keeping weights positive.

    The curvature is the average information (Gilmour et al., 1995), which needs no product of
    two covariance-sized matrices. It only sets the step, so single precision will do.
    """
    n_cells = residuals.shape[1]
    stacked = noise.matrices.reshape(-1, n_cells).astype(np.float32)
    # Sums of independent residuals have the covariance of them all, in fewer rows.
    folded = np.arange(len(residuals)) % _MAX_ROWS == np.arange(_MAX_ROWS)[: len(residuals), None]
    for _ in range(n_steps):
        precision = noise.precision()
        solved = residuals @ precision
        seen, expected = (_traces(noise, matrix) for matrix in (solved.T @ solved, precision))
        few = (folded @ solved).astype(np.float32)
        by_matrix = (stacked @ few.T).reshape(len(noise.matrices), n_cells, -1)
        by_vector = noise.vectors[:, :, None] * (noise.vectors @ few.T)[:, None]
        moved = np.concatenate([by_matrix, by_vector], dtype=np.float32).transpose(0, 2, 1)
        moved = moved.reshape(-1, n_cells)
        again = moved @ precision.astype(np.float32)
        information = moved.reshape(len(seen), -1) @ again.reshape(len(seen), -1).T
        size = np.sqrt(np.maximum(information.diagonal().astype(float), 1e-30))
        root = np.linalg.cholesky(information / np.outer(size, size) + 1e-3 * np.eye(len(size))).T
        size *= np.sqrt(expected / np.maximum(seen, 1e-6 * expected))  # Towards Fisher's.
        target = root @ (noise.weights * size) + np.linalg.solve(root.T, (seen - expected) / size)
        noise = replace(noise, weights=0.1 * noise.weights + 0.9 * nnls(root, target)[0] / size)
    return noise


def _traces(noise: Noise, matrix: Array) -> Array:
    """Return ``trace(component @ matrix)`` for each component."""
    of_matrices = noise.matrices.reshape(len(noise.matrices), -1) @ matrix.ravel()
    return np.append(of_matrices, np.sum(noise.vectors @ matrix * noise.vectors, axis=1))
