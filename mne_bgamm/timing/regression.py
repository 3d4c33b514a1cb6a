"""The regression of delays on a design, given each row's likelihood.

A row is a person's mean delay, or a contrast of their curves' delays. Its value is normal about
``design @ terms``, with the SD of its stratum, and is integrated out. The parameters ``x`` are the
terms, then the logs of the SDs, all in windows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from ..sampling.mode import Mode, find_mode
from . import constants
from .likelihood import Likelihoods

# Maps values to their log densities and the derivatives of those.
LogPrior: TypeAlias = Callable[[Array], tuple[Array, Array]]

_LOG_SDS = np.linspace(np.log(2e-4), 0, 69)
_LONGEST_STEP = 2  # In standard errors from the mode. Further off, the quadratic can't be trusted.


def default_prior(values: Array) -> tuple[Array, Array]:
    """Return the log density and its slope: normal for a term, and so half-normal for an SD."""
    slope = -values / constants.PRIOR_SCALE**2
    return slope * values / 2, slope


@dataclass(frozen=True, eq=False)
class Regression:
    """The posterior. Calling it gives the log density of ``x`` and its gradient.

    Attributes
    ----------
    likelihoods : Likelihoods
        Those of the rows.
    design : ndarray, shape (n_rows, n_columns)
        Columns of about unit scale.
    strata : ndarray of int, shape (n_rows,)
        Which SD each row has.
    priors : sequence of callable | None
        One for each column, then for each SD; by default `default_prior`.
    """

    likelihoods: Likelihoods
    design: Array
    strata: Array
    priors: Sequence[LogPrior] | None = None

    @property
    def n_strata(self) -> int:
        """The number of SDs."""
        return int(self.strata.max()) + 1

    def split(self, x: Array) -> tuple[Array, Array]:
        """Return the terms and the SDs of points of shape (..., n_parameters)."""
        n_columns = self.design.shape[1]
        return x[..., :n_columns], np.exp(x[..., n_columns:])

    def _log_priors(self, values: Array) -> tuple[Array, Array]:
        if self.priors is None:
            return default_prior(values)
        each = [prior(values[..., i]) for i, prior in enumerate(self.priors)]
        return np.stack([v for v, _ in each], axis=-1), np.stack([s for _, s in each], axis=-1)

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Return the log density and its gradient."""
        terms, sds = self.split(x)
        value, shares, pull, precision = self.likelihoods.marginal(
            self.design @ terms, sds[self.strata]
        )
        pulled = shares * pull
        by_variance = np.sum(pulled * pull - shares * precision, axis=1)
        prior, gradient = self._log_priors(np.concatenate([terms, sds]))
        gradient[: len(terms)] += pulled.sum(axis=1) @ self.design
        gradient[len(terms) :] += sds * np.bincount(self.strata, by_variance)
        gradient[len(terms) :] = 1 + sds * gradient[len(terms) :]
        return float(value.sum() + prior.sum() + x[len(terms) :].sum()), gradient

    def mode(self) -> Mode:
        """Find the posterior's mode, starting from least squares on the rows' own estimates."""
        wide = np.full(len(self.design), constants.PRIOR_SCALE)
        estimates = self.likelihoods.posterior(0 * wide, wide)[0]
        terms = np.linalg.lstsq(self.design, estimates)[0]
        squares = np.bincount(self.strata, (estimates - self.design @ terms) ** 2)
        sds = np.sqrt(squares / np.bincount(self.strata)) + 1e-3
        start = np.r_[terms, np.log(sds)]
        # The search is quicker, and finite differences are finer, in rough standard errors.
        errors = np.sum((self.design / sds[self.strata, None]) ** 2, axis=0) + wide[0] ** -2
        scale = np.r_[errors, np.bincount(self.strata)] ** -0.5

        def scaled(z: Array) -> tuple[float, Array]:
            value, gradient = self(start + scale * z)
            return value, scale * gradient

        found = find_mode(scaled, 0 * start, max_sd=30)
        covariance = found.covariance * np.outer(scale, scale)
        return Mode(start + scale * found.x, covariance, found.log_density, found.converged)

    def rows(self, x: Array) -> tuple[Array, Array]:
        """Return each row's posterior mean and variance, given points (..., n_parameters)."""
        terms, sds = self.split(x)
        return self.likelihoods.posterior(terms @ self.design.T, sds[..., self.strata])

    def draw_rows(self, x: Array, n_rows: int, rng: np.random.Generator) -> Array:
        """Draw the first rows' values given each of the points ``x``: (n_draws, n_rows)."""
        own = self.likelihoods.take(slice(n_rows))
        design, strata, drawn = self.design[:n_rows], self.strata[:n_rows], []
        for block in np.array_split(x, 1 + len(x) * n_rows // 20_000):
            terms, sds = self.split(block)
            drawn.append(own.draw(terms @ design.T, sds[:, strata], rng))
        return np.vstack(drawn)

    def laplace(self, mode: Array, n_draws: int, rng: np.random.Generator) -> Array:
        """Draw from a nested Laplace approximation (Rue et al., 2009).

        Given the SDs, the log density is taken as quadratic in the terms. Each SD is drawn from a
        grid with the terms integrated out, and the terms given the SDs. So they have Student's
        tails, which one normal at the mode would lack.

        Parameters
        ----------
        mode : ndarray, shape (n_parameters,)
            Where to expand.
        n_draws : int
            How many to draw.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        x : ndarray, shape (n_draws, n_parameters)
            The draws.
        """
        terms, sds = self.split(mode)
        n_columns, grid = len(terms), np.exp(_LOG_SDS)
        values, gradients, curvatures = self._expansions(terms, grid)
        at = np.r_[terms, sds]
        step = 1e-5
        slope, ahead = (self._log_priors(at + shift)[1][:n_columns] for shift in (0, step))
        bend = np.diag(np.maximum((slope - ahead) / step, 1))
        on_grid = np.c_[np.tile(terms, (len(grid), 1)), np.tile(grid[:, None], len(sds))]
        values += self._log_priors(on_grid)[0][:, n_columns:].T + _LOG_SDS

        def given(chosen: Array) -> tuple[Array, Array, Array]:
            """Return the roots of the terms' covariance, their means, and the log evidence."""
            strata = np.arange(len(sds))
            lower = np.linalg.cholesky(curvatures[strata, chosen].sum(axis=1) + bend)
            roots = np.linalg.inv(lower).transpose(0, 2, 1)
            white = np.einsum("nij,ni->nj", roots, gradients[strata, chosen].sum(axis=1) + slope)
            white /= np.maximum(np.linalg.norm(white, axis=1, keepdims=True) / _LONGEST_STEP, 1)
            gain = np.sum(white**2 / 2 - np.log(lower.diagonal(axis1=1, axis2=2)), axis=1)
            return roots, white, values[strata, chosen].sum(axis=1) + gain

        nearest = np.abs(_LOG_SDS - np.log(sds)[:, None]).argmin(axis=1)
        chosen = np.empty((n_draws, len(sds)), int)
        for stratum in range(len(sds)):
            line = np.tile(nearest, (len(grid), 1))
            line[:, stratum] = np.arange(len(grid))
            quantiles = (rng.permutation(n_draws) + 0.5) / n_draws
            chosen[:, stratum] = np.searchsorted(softmax(given(line)[2]).cumsum(), quantiles)
        distinct, which = np.unique(chosen, axis=0, return_inverse=True)
        roots, white, _ = given(distinct)
        normal = white[which] + _balanced_normal(n_draws, n_columns, rng)
        drawn = terms + np.einsum("nij,nj->ni", roots[which], normal)
        within_cell = rng.uniform(-0.5, 0.5, chosen.shape) * (_LOG_SDS[1] - _LOG_SDS[0])
        return np.c_[drawn, _LOG_SDS[chosen] + within_cell]

    def _expansions(self, terms: Array, sds: Array) -> tuple[Array, Array, Array]:
        """Return each stratum's log likelihood, gradient and curvature in the terms, at each SD."""
        n_columns, members = len(terms), self.strata == np.arange(self.n_strata)[:, None]
        rows = np.empty((3, len(sds), len(self.design)))
        for i, sd in enumerate(sds):
            value, shares, pull, precision = self.likelihoods.marginal(self.design @ terms, sd)
            slope = np.sum(shares * pull, axis=1)
            rows[:, i] = value, slope, np.sum(shares * (precision - pull**2), axis=1) + slope**2
        products = (self.design[:, :, None] * self.design[:, None]).reshape(len(self.design), -1)
        gradients = np.array([rows[1][:, each] @ self.design[each] for each in members])
        # A row's own curvature may be negative. A stratum's keep their sum, if that is positive.
        positive = np.maximum(rows[2], 1e-9)
        total = np.maximum(rows[2] @ members.T, positive @ members.T / 4)
        positive *= (total / (positive @ members.T))[:, self.strata]
        curvatures = np.array([positive[:, each] @ products[each] for each in members])
        shape = len(members), len(sds), n_columns, n_columns
        return members @ rows[0].T, gradients, curvatures.reshape(shape)


def _balanced_normal(n_draws: int, size: int, rng: np.random.Generator) -> Array:
    """Draw standard normal vectors whose mean is exactly zero."""
    normal = rng.standard_normal((n_draws, size))
    return (normal - normal.mean(axis=0)) / normal.std(axis=0)
