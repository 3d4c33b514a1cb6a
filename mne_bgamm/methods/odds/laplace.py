"""Fitting an additive model without MCMC.

The coefficients are integrated out: exactly for a Gaussian model, and by Laplace's approximation
otherwise. The few hyperparameters are not plugged in, but averaged over a fixed set of points
around their mode, weighted by their posterior density. Nothing is random.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, softmax

from ...arrays import Array
from ...checks import warn
from ...sampling.mode import Mode, find_mode, guarded
from .additive import AdditiveModel
from .families import Likelihood, log_precision_prior
from .linear import Conditional, Marginal

_N_POINTS = 64
_LOG_PHI_RANGE = (-8.0, 20.0)


@dataclass(frozen=True, eq=False)
class OddsPosterior:
    """A mixture, over values of ``theta``, of Gaussian posteriors of the coefficients.

    Attributes
    ----------
    marginal : Marginal
        Gives each component.
    mode : Mode
        The most probable ``theta``.
    thetas, weights : ndarray, shapes (n, n_hyperparameters) and (n,)
        The components.
    log_phi : tuple of float
        The mode and SD of the log of a Beta model's precision.
    draws : dict of ndarray | None
        ``theta``, ``phi``, ``beta`` and ``u``, where MCMC sampled the coefficients too.
    idata : arviz.InferenceData | xarray.DataTree | None
        The sampler's output.
    problems : tuple of str
        What was warned about.
    """

    marginal: Marginal
    mode: Mode
    thetas: Array
    weights: Array
    log_phi: tuple[float, float] = (0.0, 0.0)
    draws: dict[str, Array] | None = None
    idata: Any = None
    problems: tuple[str, ...] = ()

    def sample(
        self, n: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, float, Array, Array]]:
        """Yield ``n`` draws of ``theta``, ``phi``, ``beta`` and ``u``."""
        for i in rng.choice(len(self.thetas), n, p=self.weights):
            if self.draws is None:
                beta, u = self.marginal.conditional(self.thetas[i]).draw(rng)
                yield self.thetas[i], float(rng.lognormal(*self.log_phi)), beta, u
            else:
                yield (
                    self.thetas[i],
                    self.draws["phi"][i],
                    self.draws["beta"][i],
                    self.draws["u"][i],
                )


def fit_laplace(model: AdditiveModel) -> OddsPosterior:
    """Return the posterior of a model, warning if the search for its mode fails."""
    marginal, mode, log_phi = approximate(model)
    points = _normal_points(_N_POINTS, len(mode.x))
    # Log SDs have a long left tail, so the points reach a little beyond the Gaussian fit.
    thetas = mode.x + 1.2 * points @ np.linalg.cholesky(mode.covariance).T

    def value_only(theta: Array) -> tuple[float, Array]:
        value = marginal.log_likelihood(theta, marginal.conditional(theta))
        return value + model.hyperprior(theta)[0], theta

    log_density = np.array([guarded(value_only, theta)[0] for theta in thetas])
    weights = softmax(log_density + np.sum(points**2, axis=1) / 2)
    kept = weights > 1e-6
    problems: tuple[str, ...] = ()
    if not mode.converged:
        problems = (
            "The Laplace fit did not converge, so the posterior may be wrong. Use backend='pymc', "
            "or simplify the model with a smaller k or fewer varying effects.",
        )
        warn(problems[0])
    weights = weights[kept] / weights[kept].sum()
    return OddsPosterior(marginal, mode, thetas[kept], weights, log_phi, problems=problems)


def approximate(model: AdditiveModel) -> tuple[Marginal, Mode, tuple[float, float]]:
    """Return the Gaussian model that stands for this one, its mode, and that of ``log phi``."""
    if model.family == "gaussian":
        marginal = Marginal.of(model, model.values, model.weights)
        return marginal, find_mode(marginal, _best_start(marginal)), (0.0, 0.0)

    # Fisher scoring, with the smoothness chosen anew for each working model (Wood, 2017, 6.6).
    model, likelihood = model.pooled()
    eta, theta = likelihood.start(), None
    log_phi = _fit_precision(likelihood, np.full(eta.shape, eta.mean()), 1.0)
    for _ in range(50):
        phi = np.exp(log_phi[0])
        weights = likelihood.information(eta, phi)
        step = likelihood.log_likelihood(eta, phi)[1] / np.where(weights > 0, weights, 1)
        marginal = Marginal.of(model, eta + step, weights)
        mode = find_mode(marginal, _best_start(marginal) if theta is None else theta)
        theta, given = mode.x, marginal.conditional(mode.x)
        change = model.predict(given.beta, given.u) - eta
        eta = np.clip(eta + np.clip(change, -2, 2), -15, 15)
        before, log_phi = log_phi, _fit_precision(likelihood, eta, _degrees_of_freedom(given))
        # In units of posterior SDs, summed over all coefficients.
        if np.vdot(weights, change**2) < 1e-2 and abs(log_phi[0] - before[0]) < 2e-3:
            return marginal, mode, log_phi
    return marginal, Mode(mode.x, mode.covariance, mode.log_density, False), log_phi


def _best_start(marginal: Marginal) -> Array:
    return max(marginal.model.hyperprior.starts(), key=lambda start: guarded(marginal, start)[0])


def _degrees_of_freedom(given: Conditional) -> float:
    """Count the coefficients that the data determine: each counts ``1 - Var(b)``."""
    return float(given.b @ given.b + np.sum(given.b_u**2) - given.scale_gradient().sum())


def _fit_precision(likelihood: Likelihood, eta: Array, spent: float) -> tuple[float, float]:
    """Return the mode and SD of ``log phi``, allowing for the degrees of freedom of ``eta``."""
    if not likelihood.has_precision:
        return 0.0, 0.0

    def slope(log_phi: float) -> float:
        from_data = likelihood.log_likelihood(eta, np.exp(log_phi))[2]
        return from_data + log_precision_prior(log_phi)[1] - spent / 2

    low, high = _LOG_PHI_RANGE
    if slope(low) <= 0 or slope(high) >= 0:
        raise ValueError(
            "The Beta model's precision cannot be estimated from these scores. Use a smaller k, "
            "family='binomial' or family='gaussian'."
        )
    mode = brentq(slope, low, high, xtol=1e-5)
    return mode, float(((slope(mode - 0.01) - slope(mode + 0.01)) / 0.02) ** -0.5)


def _normal_points(n: int, dimensions: int) -> Array:
    """Spread points evenly over a standard normal, with exactly its mean and covariance."""
    n = max(n, 8 * dimensions)
    # Multiples of the powers of the root of x^(d + 1) = x + 1 fill a cube of d dimensions evenly.
    root = brentq(lambda x: x ** (dimensions + 1) - x - 1, 1, 2)
    cube = (0.5 + np.outer(np.arange(1, n // 2 + 1), root ** -np.arange(1, dimensions + 1))) % 1
    half = np.linalg.svd(ndtri(cube), full_matrices=False)
    points = np.sqrt(n // 2) * half[0] @ half[2]
    return np.r_[points, -points]
