"""The mode of a log density and the curvature there: the Laplace approximation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from .threads import one_thread

LogDensity: TypeAlias = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True, eq=False)
class Mode:
    """A Gaussian approximation: its centre, its covariance and the log density at the centre."""

    x: Array
    covariance: Array
    log_density: float
    converged: bool


def guarded(log_density: LogDensity, x: Array) -> tuple[float, Array]:
    """Evaluate a log density, taking overflow or a failed factorisation for zero density."""
    try:
        with np.errstate(all="ignore"):
            value, gradient = log_density(x)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return value, gradient
    except (np.linalg.LinAlgError, OverflowError):
        pass
    return -np.inf, np.zeros(len(x))


@one_thread()
def find_mode(
    log_density: LogDensity, start: Array, *, step: float = 1e-3, max_sd: float = 3.0
) -> Mode:
    """Maximise a log density, and invert its curvature at the maximum.

    Parameters
    ----------
    log_density : callable
        Maps unconstrained parameters to the log density and its gradient. The parameters should
        be free of units, such as logs of standardised scales.
    start : ndarray, shape (n,)
        Where the search begins. The density must be positive there.
    step : float
        The step of the finite differences of the gradient that give the Hessian.
    max_sd : float
        The standard deviation given to directions that are flatter than this.

    Returns
    -------
    mode : Mode
        ``converged`` says that a Newton step would gain less than 0.05 in log density.
    """
    x = np.array(start, dtype=float)
    value, gradient = guarded(log_density, x)
    if not np.isfinite(value):
        raise RuntimeError("The model cannot be fitted: its density is zero at the starting point.")
    if not len(x):
        return Mode(x, np.zeros((0, 0)), float(value), True)

    for _ in range(3):
        x, value, gradient = _climb(log_density, x, value, gradient)
        covariance = _inverse_curvature(log_density, x, step, max_sd)
        converged = bool(gradient @ covariance @ gradient < 0.1)
        if converged:
            break
    return Mode(x, covariance, float(value), converged)


def _climb(
    log_density: LogDensity, x: Array, value: float, gradient: Array
) -> tuple[Array, float, Array]:
    """Run L-BFGS from a known point, and return the best point that it met."""
    best = x, value, gradient

    def loss(point: Array) -> tuple[float, Array]:
        nonlocal best
        known = np.array_equal(point, x)
        here, slope = (value, gradient) if known else guarded(log_density, point)
        if here > best[1]:
            best = point.copy(), here, slope
        if not np.isfinite(here):  # The line search can back off from a finite wall only.
            return 1 + float(np.abs(gradient) @ np.abs(point - x)), np.zeros(len(x))
        return value - here, -slope

    options = {"gtol": 1e-3, "ftol": 1e-11, "maxiter": 300, "maxcor": 30}
    minimize(loss, x, jac=True, method="L-BFGS-B", options=options)
    return best


def _inverse_curvature(log_density: LogDensity, x: Array, step: float, max_sd: float) -> Array:
    differences = [
        guarded(log_density, x - shift)[1] - guarded(log_density, x + shift)[1]
        for shift in step * np.eye(len(x))
    ]
    curvature = np.array(differences) / (2 * step)
    precisions, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    return axes / np.maximum(precisions, max_sd**-2) @ axes.T
