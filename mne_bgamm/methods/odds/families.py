"""Beta and binomial likelihoods, with a logit link.

Each holds sufficient statistics, so that series with the same predictor cost as much as one.
``phi`` is the Beta's precision; the binomial ignores it.
"""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np
from scipy.special import digamma, expit, gammaln, logit, polygamma

from ...arrays import Array


def _pooled(values: Array, cell: Array) -> Array:
    sums = np.zeros((cell.max() + 1, *values.shape[1:]))
    np.add.at(sums, cell, values)
    return sums


def log_gamma_and_digamma(x: Array) -> tuple[Array, Array]:
    """Return both functions, to within 1e-9, from the one logarithm in Stirling's series.

    A sampler spends most of its time here, and this is several times faster than SciPy.
    """
    log, inverse = np.log(x), 1 / x
    square = inverse * inverse
    tail = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260)))
    log_gamma = (x - 0.5) * log - x + (tail + np.log(2 * np.pi) / 2)
    slope = log - 0.5 * inverse - square * (1 / 12 - square * (1 / 120 - square * (1 / 252)))
    small = x < 8
    if small.any():
        log_gamma[small], slope[small] = gammaln(x[small]), digamma(x[small])
    return log_gamma, slope


@dataclass(frozen=True, eq=False)
class Beta:
    """``y ~ Beta(mu phi, (1 - mu) phi)``, from a count, ``sum logit y`` and ``sum log(1 - y)``."""

    has_precision: ClassVar[bool] = True
    count: Array
    logits: Array
    complements: float

    @classmethod
    def of(cls, values: Array, weights: Array, cell: Array) -> "Beta":
        """Pool the series of each cell. Samples of zero weight are missing."""
        safe = np.where(weights > 0, values, 0.5)
        complements = float(np.vdot(weights, np.log1p(-safe)))
        return cls(_pooled(weights, cell), _pooled(weights * logit(safe), cell), complements)

    def start(self) -> Array:
        """Return a first guess at the linear predictor."""
        return np.clip(self.logits / np.where(self.count > 0, self.count, 1), -4, 4)

    def log_likelihood(self, eta: Array, phi: float) -> tuple[float, Array, float]:
        """Return the log likelihood, and its gradients in ``eta`` and ``log phi``."""
        a = phi / (1 + np.exp(-eta))
        b = phi - a
        (gamma_a, psi_a), (gamma_b, psi_b) = log_gamma_and_digamma(a), log_gamma_and_digamma(b)
        total, linear = self.count.sum(), phi * self.complements
        value = np.vdot(a, self.logits) + linear
        value += total * gammaln(phi) - np.vdot(self.count, gamma_a + gamma_b)
        pull = a * (self.logits - self.count * (psi_a - psi_b))
        by_phi = pull.sum() + linear + phi * (total * digamma(phi) - np.vdot(self.count, psi_b))
        return float(value), pull * b / phi, float(by_phi)

    def information(self, eta: Array, phi: float) -> Array:
        """Return the Fisher information about ``eta``."""
        a, b = phi * expit(eta), phi * expit(-eta)
        return self.count * (a * b / phi) ** 2 * (polygamma(1, a) + polygamma(1, b))


@dataclass(frozen=True, eq=False)
class Binomial:
    """``n y ~ Binomial(n, mu)``, from the numbers of attempts and successes."""

    has_precision: ClassVar[bool] = False
    count: Array
    successes: Array

    @classmethod
    def of(cls, values: Array, weights: Array, cell: Array) -> "Binomial":
        """Pool the series of each cell. The weights are the numbers of attempts."""
        return cls(_pooled(weights, cell), _pooled(weights * values, cell))

    def start(self) -> Array:
        """Return a first guess at the linear predictor."""
        return np.clip(logit((self.successes + 0.5) / (self.count + 1)), -4, 4)

    def log_likelihood(self, eta: Array, phi: float) -> tuple[float, Array, float]:
        """Return the log likelihood, and its gradients in ``eta`` and ``log phi``."""
        value = np.sum(self.successes * eta - self.count * np.logaddexp(0, eta))
        return float(value), self.successes - self.count * expit(eta), 0.0

    def information(self, eta: Array, phi: float) -> Array:
        """Return the Fisher information about ``eta``."""
        return self.count * expit(eta) * expit(-eta)


Likelihood: TypeAlias = Beta | Binomial
LIKELIHOODS: dict[str, type[Beta] | type[Binomial]] = {"beta": Beta, "binomial": Binomial}


def log_precision_prior(log_phi: float) -> tuple[float, float]:
    """Return brms's Gamma(0.01, 0.01) prior as a log density of ``log phi``, and its slope."""
    phi = np.exp(log_phi)
    return 0.01 * (log_phi - phi), 0.01 * (1 - phi)
