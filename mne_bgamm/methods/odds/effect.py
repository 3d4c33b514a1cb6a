"""The posterior of a contrast of the fitted surfaces."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit, logit

from ...arrays import Array
from .additive import AdditiveModel
from .linear import Moments
from .mixture import Mixture


@dataclass(frozen=True, eq=False)
class Effect:
    """``sum_j weights_j E(y | points_j)``, as ``offset + sum_c slopes_c surface_c``.

    That is exact for the identity link. A single score is kept as a logit, and is exact too.
    A contrast of scores is linearised at the posterior mode.
    """

    model: AdditiveModel
    slopes: Array  # (n_columns, n_rows, n_times)
    offset: Array  # (n_rows, n_times)
    is_logit: bool

    @classmethod
    def of(cls, model: AdditiveModel, points: Array, weights: Array, mode: Array) -> "Effect":
        """Set up the contrast, given the population's coefficients at the mode."""
        eta = np.tensordot(points, model.population.surfaces(mode), 1)
        gains, offset, is_logit = _linearise(model, eta, weights)
        return cls(model, np.tensordot(points.T, gains, 1), offset, is_logit)

    def value(self, beta: Array) -> Array:
        """Map coefficients (..., p) to the linear form (..., n_rows * n_times)."""
        linear = self.offset + np.sum(self.slopes * self.model.population.surfaces(beta), axis=-3)
        return linear.reshape(*beta.shape[:-1], -1)

    def sd(self, covariance: Array) -> Array:
        """Return the SD of the linear form, given the covariance of the coefficients."""
        covariances, each = self.model.population.covariances, np.eye(len(self.slopes))
        if self.is_logit or self.model.family == "gaussian":  # The slopes are the same everywhere.
            variance = covariances(covariance, self.slopes[:, 0, 0], self.slopes[:, 0, 0])
        else:
            variance = np.zeros(self.offset.shape)
            for i, j in zip(*np.triu_indices(len(each)), strict=True):
                shared = covariances(covariance, each[i], each[j])
                variance += (1 if i == j else 2) * self.slopes[i] * self.slopes[j] * shared
        return np.sqrt(np.maximum(variance, 1e-16 * variance.max())).ravel()

    def to_data(self, linear: Array) -> Array:
        """Put values of the linear form on the data's scale."""
        return expit(linear) if self.is_logit else linear

    def from_data(self, value: float) -> float:
        """Put a value of the effect on the scale of the linear form."""
        return float(logit(np.clip(value, 0, 1))) if self.is_logit else value

    def moments(self, mixture: Mixture) -> tuple[Array, Array]:
        """Return the effect's mean and SD on the data's scale."""
        mean, sd = mixture.moments()
        if not self.is_logit:
            return mean, sd
        nodes, weights = hermegauss(15)
        values, weights = expit(mean + nodes[:, None] * sd), weights / weights.sum()
        return weights @ values, np.sqrt(weights @ (values - weights @ values) ** 2)


def _linearise(model: AdditiveModel, eta: Array, weights: Array) -> tuple[Array, Array, bool]:
    """Return the effect's slopes in ``eta`` (n_points, n_rows, n_times), and its offset."""
    if model.family != "gaussian" and weights.tolist() == [1]:
        return np.ones(eta.shape), np.zeros(eta.shape[1:]), True
    expected, slope = model.response(eta)
    return weights[:, None, None] * slope, np.tensordot(weights, expected - slope * eta, 1), False


def participant_effects(
    model: AdditiveModel, points: Array, own_points: Array, weights: Array, moments: Moments
) -> tuple[Array, Array]:
    """Return the mean and SD of each participant's linear form, for a time course.

    ``own_points`` (n_participants, n_points, n_columns) are the points in the varying design.
    """
    assert model.varying is not None
    beta, means, sds = -moments.xx[-1, :-1], [], []
    population = points[:, None, :, None] * model.population.time[:, None]
    for own, zx, zz in zip(own_points, moments.zx, moments.zz, strict=True):
        mean = np.r_[beta, -zx[:, -1]]
        products = np.block([[moments.xx[:-1, :-1], zx[:, :-1].T], [zx[:, :-1], zz]])
        parts = population, own[:, None, :, None] * model.varying.time[:, None]
        design = np.concatenate([part.reshape(*part.shape[:2], -1) for part in parts], axis=-1)
        gains, offset, _ = _linearise(model, (design @ mean)[:, None], weights)
        form = np.sum(gains[:, 0, :, None] * design, axis=0)
        variance = np.sum(form @ (products - np.outer(mean, mean)) * form, axis=1)
        means.append(offset[0] + form @ mean)
        sds.append(np.sqrt(np.maximum(variance, 1e-16 * variance.max())))
    return np.array(means), np.array(sds)
