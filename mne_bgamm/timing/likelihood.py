"""The likelihood of a curve's delay, on a grid.

Given its delay, a curve is ``y = level + h m + e``, where ``m`` is the delayed template and ``e``
follows a multivariate Student t. The level and the height ``h`` are integrated out.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from ..arrays import Array
from . import constants
from .covariance import precision_with_level

DELAYS = np.linspace(-0.5, 0.5, constants.N_DELAYS)
FINE_DELAYS = np.linspace(-0.5, 0.5, constants.N_FINE_DELAYS)
NO_DELAY = constants.N_DELAYS // 2
_TINY = 1e-300


@cache
def _to_fine() -> Array:
    return CubicSpline(DELAYS, np.eye(len(DELAYS)))(FINE_DELAYS).T


def refine(values: Array) -> Array:
    """Interpolate the last axis from `DELAYS` to `FINE_DELAYS`, by a cubic spline."""
    return values @ _to_fine()


@dataclass(frozen=True, eq=False)
class Match:
    """Generalised least-squares fits of delayed templates to curves.

    Attributes
    ----------
    misfit, height, information, log_determinant : ndarray, shape (n_curves, n_delays)
        The residual sum of squares, the best height, its precision ``m' P m``, and the log
        determinant of the covariance.
    n_free : float
        The number of independent values in a curve.
    """

    misfit: Array
    height: Array
    information: Array
    log_determinant: Array
    n_free: float

    def refined(self) -> "Match":
        """Interpolate to `FINE_DELAYS`. These terms are smoother than the log likelihood."""
        return replace(
            self,
            misfit=np.maximum(refine(self.misfit), 0),
            height=refine(self.height),
            information=np.exp(refine(np.log(self.information))),
            log_determinant=refine(self.log_determinant),
        )

    def given_height(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Integrate over normal priors of the height.

        With ``q = misfit + (height - mean)² / (1 / information + variance)``, the curve's noise
        has the expected precision ``w = (dof + n_free) / (dof + q)``, and the log likelihood is
        ``((dof + n_free) log w - log_determinant - log(1 + variance information)) / 2``.

        Parameters
        ----------
        mean, variance : ndarray, shape (n_priors,)
            The priors.

        Returns
        -------
        log_likelihood, weight : ndarray, shape (n_curves, n_delays, n_priors)
            The weight is ``w``.
        """
        information, dof = self.information[..., None], constants.NOISE_DOF
        widening = 1 + variance * information
        off = (self.height[..., None] - mean) ** 2 * information / widening
        weight = (dof + self.n_free) / (dof + self.misfit[..., None] + off)
        twice = (dof + self.n_free) * np.log(weight) - np.log(widening)
        return (twice - self.log_determinant[..., None]) / 2, weight


def match_templates(
    curves: Array, templates: Array, covariance: Array, level: float = np.inf
) -> Match:
    """Fit each curve by its template at each delay.

    Parameters
    ----------
    curves : ndarray, shape (n_curves, n_points)
        The data.
    templates : ndarray, shape (n_delays, n_curves, n_points)
        Each curve's expected shape.
    covariance : ndarray, shape (n_delays, n_points, n_points)
        That of the residuals.
    level : float
        The variance of their levels; by default those are ignored.

    Returns
    -------
    match : Match
        The fits.
    """
    precision, log_determinant = precision_with_level(covariance, level)
    if free := bool(np.isinf(level)):
        curves = curves - curves.mean(axis=1, keepdims=True)
    weighted = templates @ precision
    information = np.maximum(np.einsum("dnp,dnp->nd", weighted, templates), 1e-12)
    height = np.einsum("dnp,np->nd", weighted, curves) / information
    total = np.einsum("dnp,np->nd", curves @ precision, curves)
    misfit = np.maximum(total - height**2 * information, 0)
    return Match(misfit, height, information, log_determinant[None], curves.shape[1] - free)


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """Likelihoods of delays as mixtures of normals, which a normal prior integrates exactly.

    Attributes
    ----------
    mass, mean, variance : ndarray, shape (n_rows, n_pieces)
        The normals.
    """

    mass: Array
    mean: Array
    variance: Array

    @classmethod
    def from_grid(cls, log_likelihood: Array, delays: Array = FINE_DELAYS) -> "Likelihoods":
        """Cut likelihoods (n_rows, n_delays) into overlapping pieces, and keep their moments."""
        centres = np.linspace(delays[0], delays[-1], constants.N_DELAYS)
        overlap = 0.55 * (centres[1] - centres[0])  # Enough to keep a flat likelihood flat.
        shares = softmax(-0.5 * ((delays[:, None] - centres) / overlap) ** 2, axis=1)
        likelihood = softmax(log_likelihood, axis=1)
        mass = likelihood @ shares + _TINY
        mean = likelihood * delays @ shares / mass
        variance = np.maximum(likelihood * delays**2 @ shares / mass - mean**2, 0)
        return cls(mass, mean, variance + (delays[1] - delays[0]) ** 2 / 12)

    @classmethod
    def normal(cls, mean: Array, variance: Array) -> "Likelihoods":
        """Make normal likelihoods from vectors of estimates and their variances."""
        return cls(np.ones((len(mean), 1)), mean[:, None], variance[:, None])

    @classmethod
    def stack(cls, parts: "list[Likelihoods]") -> "Likelihoods":
        """Join the rows of several."""
        names = ("mass", "mean", "variance")
        return cls(*(np.vstack([getattr(part, name) for part in parts]) for name in names))

    def take(self, rows: slice | Array) -> "Likelihoods":
        """Return some of the rows."""
        return Likelihoods(self.mass[rows], self.mean[rows], self.variance[rows])

    def marginal(self, prior_mean: Array, prior_sd: Array) -> tuple[Array, Array, Array, Array]:
        """Integrate each row over a normal prior: ``sum mass N(mean - prior_mean; 0, V)``.

        Parameters
        ----------
        prior_mean, prior_sd : ndarray, shape (..., n_rows)
            The priors. ``V = variance + prior_sd²``.

        Returns
        -------
        log_marginal : ndarray, shape (..., n_rows)
            Up to a constant.
        shares : ndarray, shape (..., n_rows, n_pieces)
            The posterior probabilities of the pieces.
        pull, precision : ndarray, shape (..., n_rows, n_pieces)
            ``(mean - prior_mean) / V`` and ``1 / V``.
        """
        precision = 1 / (self.variance + prior_sd[..., None] ** 2)
        off = self.mean - prior_mean[..., None]
        pull = off * precision
        exponent = -0.5 * off * pull
        top = exponent.max(axis=-1, keepdims=True)
        terms = self.mass * np.sqrt(precision) * np.exp(np.maximum(exponent - top, -600))
        total = terms.sum(axis=-1, keepdims=True)
        return (np.log(total) + top)[..., 0], terms / total, pull, precision

    def draw(self, prior_mean: Array, prior_sd: Array, rng: np.random.Generator) -> Array:
        """Draw from each row's posterior, under priors as for `marginal`."""
        _, shares, pull, precision = self.marginal(prior_mean, prior_sd)
        sds = np.sqrt(self.variance * precision) * prior_sd[..., None]
        values = rng.normal(self.mean - self.variance * pull, sds)
        piece = np.argmax(shares.cumsum(axis=-1) >= rng.random((*prior_mean.shape, 1)), axis=-1)
        return np.take_along_axis(values, piece[..., None], axis=-1)[..., 0]

    def posterior(self, prior_mean: Array, prior_sd: Array) -> tuple[Array, Array]:
        """Return each row's posterior mean and variance, under priors as for `marginal`."""
        _, shares, pull, precision = self.marginal(prior_mean, prior_sd)
        means = self.mean - self.variance * pull
        variances = self.variance * precision * prior_sd[..., None] ** 2
        mean = np.sum(shares * means, axis=-1)
        return mean, np.sum(shares * (variances + (means - mean[..., None]) ** 2), axis=-1)
