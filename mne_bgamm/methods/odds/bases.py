"""Bases for smooths: cubic regression and thin-plate splines, and a Hilbert-space GP.

A penalised spline is the same as a model with flat priors on the functions that the penalty
ignores, and independent normal priors on suitably scaled versions of the rest (Wood, 2017,
section 5.4). Every basis is returned in that form, with mgcv's scaling of the penalty, so that a
prior on the standard deviation means what it does in brms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from ...arrays import Array

# The Gaussian process lives on a domain this many times as wide as the data.
GP_BOUNDARY = 1.25
_MAX_KNOTS = 400


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions evaluated at some points.

    Attributes
    ----------
    columns : ndarray, shape (n_points, n_functions)
        The constant, then any other unpenalised functions, then the penalised ones.
    n_free : int
        How many are unpenalised.
    frequencies : ndarray, shape (n_functions,) | None
        For a Gaussian process, the angular frequency of each function.
    norm : float
        For a margin of a tensor product, what mgcv divides the prior SDs by.
    """

    columns: Array
    n_free: int
    frequencies: Array | None = None
    norm: float = 1.0

    @property
    def penalised(self) -> Array:
        """Whether each function is penalised."""
        return np.arange(self.columns.shape[1]) >= self.n_free


def constant(n_points: int) -> Basis:
    """Return the basis of an axis along which nothing varies."""
    return Basis(np.ones((n_points, 1)), 1)


def cubic_regression(x: Array, k: int) -> tuple[Array, Array]:
    """Return natural cubic splines, each 1 at one of ``k`` knots, and their penalty.

    The penalty is the integral of ``f''(x) ** 2``. It is exact, as ``f''`` is piecewise linear.
    """
    x = (x - x.min()) / np.ptp(x)
    knots = np.quantile(np.unique(x), np.linspace(0, 1, k))
    splines = CubicSpline(knots, np.eye(k), bc_type="natural")
    curvature, widths = splines(knots, 2), np.diff(knots)[:, None]
    middle, change = (curvature[1:] + curvature[:-1]) / 2, np.diff(curvature, axis=0)
    penalty = middle.T @ (widths * middle) + change.T @ (widths * change) / 12
    return splines(x), penalty


def thin_plate(points: Array, k: int) -> tuple[Array, Array]:
    """Return a thin-plate regression spline in 1 to 3 dimensions, and its penalty.

    The radial functions are cut down to their ``k`` leading eigenvectors, and constrained to be
    orthogonal to the linear functions (Wood, 2003). Each column has a root mean square of 1.
    """
    points = _principal_coordinates(points)
    n_knots = min(len(points), max(_MAX_KNOTS, 2 * k))
    knots = points[np.linspace(0, len(points) - 1, n_knots).round().astype(int)]
    values, vectors = np.linalg.eigh(_radial(knots, knots))
    leading = np.sort(np.argsort(-np.abs(values))[:k])[::-1]
    values, vectors = values[leading], vectors[:, leading]
    linear = _linear(knots)
    # The scale of the penalty depends on the order of these steps, which is therefore mgcv's.
    reflected = np.linalg.qr((vectors.T @ linear)[::-1], mode="complete")[0]
    allowed = reflected[::-1, ::-1][:, : k - linear.shape[1]]
    columns = np.c_[_radial(points, knots) @ (vectors @ allowed), _linear(points)]
    penalty = np.zeros((k, k))
    penalty[: allowed.shape[1], : allowed.shape[1]] = allowed.T * values @ allowed
    size = _rms(columns, axis=0)
    return columns / size, penalty / np.outer(size, size)


def spline(kind: str, points: Array, k: int, *, margin: bool = False) -> Basis:
    """Return a ``"cr"`` or ``"tp"`` spline of ``k`` functions, as free and penalised columns.

    A ``margin`` of a tensor product is scaled as by mgcv's ``t2``; otherwise as by its ``s``.
    """
    free = _linear(_principal_coordinates(points))
    free /= _rms(free, axis=0)
    n_free = free.shape[1]
    if k <= n_free:
        return Basis(free, n_free)
    columns, penalty = (
        cubic_regression(points.ravel(), k) if kind == "cr" else thin_plate(points, k)
    )
    penalty = penalty * np.linalg.norm(columns, np.inf) ** 2 / np.linalg.norm(penalty, 1)
    values, vectors = np.linalg.eigh(penalty)
    wiggly = columns @ (vectors[:, n_free:] / np.sqrt(values[n_free:]))
    norm = 1.0
    if margin:
        wiggly /= _rms(wiggly)
        norm = float(np.linalg.norm(np.c_[free, wiggly], np.inf))
    else:  # What the free functions can express is not constrained by this prior anyway.
        wiggly -= free @ np.linalg.lstsq(free, wiggly)[0]
    # A rotation leaves the prior as it is, and makes the coefficients nearly independent.
    axes, sizes, _ = np.linalg.svd(wiggly, full_matrices=False)
    return Basis(np.c_[free, axes * sizes], n_free, norm=norm)


def deviations(x: Array, k: int) -> Basis:
    """Return a cubic spline for a participant's departure from the group's curve.

    Its slope is penalised instead of its curvature, like the paper's ``s(bs="fs", m=1)``.
    Otherwise, allowing for quick departures would imply vast slow ones, and blur the group's curve.
    The penalised part has a variance of 1, on average over ``x``.
    """
    smooth = spline("cr", x, k)
    if k <= smooth.n_free:
        return smooth
    wiggly = smooth.columns[:, smooth.penalised]
    wiggly /= _rms(wiggly, axis=0)
    _, roughness, axes = np.linalg.svd(np.diff(wiggly, axis=0), full_matrices=False)
    wiggly = wiggly @ axes.T / roughness
    wiggly /= np.sqrt(np.sum(wiggly**2) / len(x))
    return Basis(np.c_[smooth.columns[:, : smooth.n_free], wiggly], smooth.n_free)


def hilbert_space(x: Array, k: int) -> Basis:
    """Return a constant and ``k`` eigenfunctions of the Laplacian (Riutort-Mayol et al., 2023).

    On ``[-L, L]`` these are ``sin(w (x + L)) / sqrt(L)`` with ``w = j pi / (2 L)``. With the
    kernel's spectral density at ``w`` as their prior variances, they approximate a GP.
    """
    half = GP_BOUNDARY * np.ptp(x) / 2
    frequencies = np.arange(k + 1) * np.pi / (2 * half)
    columns = np.sin(np.outer(x - (x.min() + x.max()) / 2 + half, frequencies)) / np.sqrt(half)
    columns[:, 0] = 1
    return Basis(columns, 1, frequencies)


def _principal_coordinates(points: Array) -> Array:
    """Centre and scale points, and drop dimensions along which they do not spread."""
    centred = points.reshape(len(points), -1) - points.reshape(len(points), -1).mean(axis=0)
    if centred.shape[1] > 1:
        axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
        centred = (axes * sizes)[:, sizes > 1e-6 * sizes[0]]
    return centred / np.abs(centred).max()


def _linear(points: Array) -> Array:
    return np.c_[np.ones(len(points)), points]


def _radial(points: Array, knots: Array) -> Array:
    """Return Green's function of the second-order thin-plate penalty, up to a positive factor."""
    r = cdist(points, knots)
    return r**3 if points.shape[1] == 1 else xlogy(r**2, r) if points.shape[1] == 2 else -r


def _rms(values: Array, axis: int | None = None) -> Array:
    return np.sqrt(np.mean(values**2, axis=axis))
