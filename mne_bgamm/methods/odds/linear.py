"""A Gaussian model with its coefficients integrated out.

The data enter through cross-products, computed once. Participants' coefficients are eliminated
block by block, so that the cost of a value of ``theta`` is linear in participants and does not
depend on the number of samples. Appending ``y`` to the columns of ``X``, and -1 to ``beta``, makes
the sum of squares a plain quadratic form; that is why some arrays have ``p + 1`` columns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...arrays import Array
from .additive import AdditiveModel
from .tensor import Term, cross_products


class Gram(NamedTuple):
    """Products of ``[X y]`` and each participant's ``Z`` under a matrix of weights."""

    xx: Array  # (p + 1, p + 1)
    zx: Array  # (n_participants, q, p + 1)
    zz: Array  # (n_participants, q, q)


class Moments(NamedTuple):
    """Second moments of ``(beta, -1)`` and each participant's ``u``, laid out as a Gram."""

    xx: Array
    zx: Array
    zz: Array


def gram(model: AdditiveModel, y: Array, weights: Array, *, lagged: bool = False) -> Gram:
    """Form the cross-products under diagonal weights, or those that link neighbouring samples."""
    early, late = np.s_[:-1], np.s_[1:]

    def cross(left: Term, right: Term) -> Array:
        if not lagged:
            return cross_products(left, right, weights)
        return sum(
            cross_products(left.during(one), right.during(other), weights)
            for one, other in ((early, late), (late, early))
        )  # type: ignore[return-value]

    if lagged:
        weighted = np.zeros_like(y)
        weighted[..., early] = weights * y[..., late]
        weighted[..., late] += weights * y[..., early]
    else:
        weighted = weights * y
    x, z = model.population, model.varying
    xy = x.project(weighted)
    xx = np.block([[cross(x, x)[0], xy.T], [xy, np.vdot(y, weighted)]])
    if z is None:
        return Gram(xx, np.zeros((1, 0, len(xx))), np.zeros((1, 0, 0)))
    return Gram(xx, np.concatenate([cross(z, x), z.project(weighted)[..., None]], -1), cross(z, z))


class Conditional:
    """The Gaussian posterior of the coefficients, given their prior SDs.

    It works with ``b``, the coefficients over their prior SDs, whose precision is at least the
    identity however small an SD gets.

    Attributes
    ----------
    beta, u : ndarray, shapes (p,) and (n_participants, q)
        The posterior means.
    log_evidence : float
        The log marginal likelihood, less the part that comes from the weights alone.
    reduced : ndarray, shape (p + 1, p + 1)
        ``xx``, with the participants' coefficients integrated out.
    gain, root_u : ndarray, shapes (n_participants, q, p + 1) and (n_participants, q, q)
        Given ``beta``, ``b_u`` has the mean ``-gain (beta, -1)`` and covariance ``root_u' root_u``.
    """

    def __init__(self, products: Gram, sd: Array) -> None:
        p = len(products.xx) - 1
        self.sd, self.sd_u = sd[:p], sd[p:]
        precision = products.zz * (self.sd_u[:, None] * self.sd_u) + np.eye(len(self.sd_u))
        self.root_u, log_det_u = _inverse_roots(precision)
        half = self.root_u @ (self.sd_u[:, None] * products.zx)
        self.gain = self.root_u.swapaxes(1, 2) @ half
        flat = half.reshape(-1, p + 1)
        self.reduced = products.xx - flat.T @ flat

        precision = self.reduced[:p, :p] * (self.sd[:, None] * self.sd)
        precision.flat[:: p + 1] += 1
        factor, failed = lapack.dpotrf(precision.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The posterior precision is not positive definite.")
        log_det = np.log(factor.diagonal()).sum()
        self._root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        white = self._root @ (self.sd * self.reduced[:p, p])
        self.b = white @ self._root
        self.beta = self.sd * self.b
        self._augmented = np.concatenate([self.beta, [-1.0]])
        self.b_u = -self.gain @ self._augmented
        self.u = self.sd_u * self.b_u
        self.log_evidence = float((white @ white - self.reduced[p, p]) / 2 - log_det - log_det_u)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of ``beta``."""
        root = self._root * self.sd
        return root.T @ root

    @cached_property
    def moments(self) -> Moments:
        """The expected products of the coefficients."""
        xx = self._augmented[:, None] * self._augmented
        xx[:-1, :-1] += self.covariance
        gain, root = self.gain * self.sd_u[:, None], self.root_u * self.sd_u
        zx = -gain @ xx
        return Moments(xx, zx, root.swapaxes(1, 2) @ root - zx @ gain.swapaxes(1, 2))

    def scale_gradient(self) -> Array:
        """Return the gradient of the log evidence in the log prior SDs: ``E[b^2] - 1``."""
        population = np.einsum("ij,ij->j", self._root, self._root) + self.b**2 - 1
        if not len(self.sd_u):
            return population
        shared = (self.gain[..., :-1] * self.sd) @ self._root.T
        varying = (self.root_u**2).sum(axis=1) + (shared**2).sum(axis=2) + self.b_u**2
        return np.concatenate([population, varying.sum(axis=0) - len(self.u)])

    def expected_squares(self, products: Gram) -> float:
        """Return the posterior mean of the residual sum of squares under some weights."""
        xx, zx, zz = (np.vdot(*pair) for pair in zip(products, self.moments, strict=True))
        return float(xx + 2 * zx + zz)

    def colour(self, white: Array) -> tuple[Array, Array]:
        """Turn standard normal values into deviations of ``b`` and ``b_u`` from their means."""
        p = len(self.b)
        deviation = white[:p] @ self._root
        own = white[p:].reshape(len(self.u), 1, len(self.sd_u)) @ self.root_u
        return deviation, own[:, 0] - self.gain[..., :p] @ (self.sd * deviation)

    def draw(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw ``beta`` and ``u``."""
        deviation, deviation_u = self.colour(rng.standard_normal(self.b.size + self.u.size))
        return self.beta + self.sd * deviation, self.u + self.sd_u * deviation_u


def _inverse_roots(precisions: Array) -> tuple[Array, float]:
    """Return the inverses of a stack's Cholesky factors, and their summed log determinant."""
    if precisions.shape[-1] <= 1:
        return precisions**-0.5, float(np.log(precisions).sum() / 2)
    factors = np.linalg.cholesky(precisions)
    log_det = float(np.log(np.einsum("gii->gi", factors)).sum())
    if precisions.shape[-1] < 8:
        return np.linalg.inv(factors), log_det
    return np.array([lapack.dtrtri(factor.T)[0].T for factor in factors]), log_det


@dataclass(frozen=True, eq=False)
class Marginal:
    """The posterior of ``theta``.

    With AR(1) residuals ``e`` of unit variance, the sum of squares is ``sum e^2`` plus, over each
    pair of observed neighbours, ``(rho^2 (e_t^2 + e_t+1^2) - 2 rho e_t e_t+1) / (1 - rho^2)``.
    So three sets of cross-products serve every ``rho``, and the process restarts after a gap.
    """

    model: AdditiveModel
    grams: tuple[Gram, ...]
    n_samples: int
    n_pairs: int

    @classmethod
    def of(cls, model: AdditiveModel, y: Array, weights: Array) -> "Marginal":
        """Summarise Gaussian observations, or the working ones of another family."""
        grams, seen, n_pairs = [gram(model, y, weights)], weights > 0, 0
        if model.estimates_sigma:  # Data without noise must not drive sigma into rounding error.
            grams[0].xx[-1, -1] += 1e-8 * seen.sum()
        if model.ar1:
            paired = seen[..., 1:] & seen[..., :-1]
            n_pairs, padded = int(paired.sum()), np.pad(paired, [(0, 0), (0, 0), (1, 1)])
            grams.append(gram(model, y, weights * padded[..., 1:] + weights * padded[..., :-1]))
            links = np.sqrt(weights[..., 1:] * weights[..., :-1])
            grams.append(gram(model, y, links, lagged=True))
        return cls(model, tuple(grams), int(seen.sum()), n_pairs)

    def _combined(self, factors: Array) -> Gram:
        if len(factors) == 1:
            only = self.grams[0]
            return Gram(*(factors[0] * part for part in only)) if factors[0] != 1 else only
        parts = zip(*self.grams, strict=True)
        return Gram(*(factors[0] * a + factors[1] * b + factors[2] * c for a, b, c in parts))

    def _factors(self, theta: Array) -> Array:
        sigma, rho = self.model.noise(theta)
        lags = np.array([rho**2, -rho]) / (1 - rho**2) if self.model.ar1 else []
        return np.array([1, *lags]) / sigma**2

    def conditional(self, theta: Array) -> Conditional:
        """Return the posterior of the coefficients at one value of ``theta``."""
        scales = self.model.scales
        sd = scales.sd(theta[: len(scales.parameters)])
        return Conditional(self._combined(self._factors(theta)), sd)

    def log_likelihood(self, theta: Array, given: Conditional) -> float:
        """Return the log marginal likelihood of ``theta``, up to a constant."""
        sigma, rho = self.model.noise(theta)
        log_det = self.n_samples * np.log(sigma) + self.n_pairs * np.log1p(-(rho**2)) / 2
        return float(given.log_evidence - log_det)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        """Return the log density of ``theta`` and its gradient."""
        model, given = self.model, self.conditional(theta)
        n = len(model.scales.parameters)
        prior, gradient = model.hyperprior(theta)
        gradient[:n] += model.scales.pull_back(theta[:n], given.scale_gradient())
        if len(theta) > n:
            squares = np.array([given.expected_squares(products) for products in self.grams])
            sigma, rho = model.noise(theta)
            if model.estimates_sigma:
                gradient[n] += self._factors(theta) @ squares - self.n_samples
            if model.ar1:
                change = (2 * rho * squares[1] - (1 + rho**2) * squares[2]) / (1 - rho**2)
                gradient[-1] += self.n_pairs * rho - change / (2 * sigma**2)
        return prior + self.log_likelihood(theta, given), gradient
