"""The exact posterior of a Beta or binomial model, in coordinates that suit a sampler."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .families import Likelihood, log_precision_prior
from .linear import Conditional, Marginal


class _Stage(NamedTuple):
    """Some coefficients given all earlier ones, at the mode and in units of their prior SDs."""

    span: slice
    gain: Array  # (n, span.start): how their mean falls as the earlier ones rise
    roots: Array  # (n_blocks, m, m): colours white noise
    information: Array  # (n,): the data's precision, over the prior's


class Joint:
    """The density of ``x = (theta, log phi, coefficients)``, whitened by the Laplace fit.

    Whitening at the mode alone would leave a funnel, because a weakly determined coefficient
    shrinks with its prior SD. So the coefficients are built up in stages, each given those before.
    Within a stage they are nearly independent, and as ``theta`` moves each one's SD is stretched by
    a factor ``g``, and its mean by ``g^2``, as they would be exactly for Gaussian data.
    This is a change of variables, with its Jacobian. It affects speed, and not the posterior.
    """

    def __init__(
        self,
        working: Marginal,
        likelihood: Likelihood,
        theta: Array,
        covariance: Array,
        log_phi: tuple[float, float],
    ) -> None:
        self._model, self._likelihood = working.model, likelihood
        self._theta, self._root, self._log_phi = theta, np.linalg.cholesky(covariance), log_phi
        mode = working.conditional(theta)
        self._n_hyper = len(theta) + likelihood.has_precision
        self.size = self._n_hyper + mode.b.size + mode.u.size
        p, self._u_shape = len(mode.b), mode.u.shape

        order, self._stages = _population_stages(mode, self._model.scales.slopes[:p])
        if mode.u.size:
            gain = (mode.gain[..., :p] * mode.sd)[..., order].reshape(-1, p)
            information = np.einsum("gii->gi", working.grams[0].zz) * mode.sd_u**2
            span = slice(p, p + mode.u.size)
            self._stages.append(_Stage(span, gain, mode.root_u, information.ravel()))
        self._order = np.r_[order, p + np.arange(mode.u.size)]
        self._unsort = np.argsort(self._order)
        # Which prior SD each coefficient has; participants share theirs.
        self._owner = np.r_[order, np.tile(p + np.arange(len(mode.sd_u)), len(mode.u))]
        self._sd = np.r_[mode.sd, mode.sd_u][self._owner]
        self._mode = np.r_[mode.b, mode.b_u.ravel()][self._order]
        self._information = np.concatenate([stage.information for stage in self._stages])

    def hyperparameters(self, x: Array) -> tuple[Array, float]:
        """Return ``theta`` and ``log phi``."""
        n = len(self._theta)
        shift = self._log_phi[1] * x[n] if self._likelihood.has_precision else 0.0
        return self._theta + self._root @ x[:n], self._log_phi[0] + shift

    def coefficients(self, x: Array) -> tuple[Array, Array]:
        """Return ``beta`` and ``u``."""
        stretch = self._stretches(self.hyperparameters(x)[0])[2]
        return self._unscaled(self._build(x[self._n_hyper :], stretch)[0])

    def _stretches(self, theta: Array) -> tuple[Array, Array, Array]:
        """Return prior SDs over those at the mode, the prior's share of precision, and ``g``."""
        ratio = self._model.scales.sd(theta)[self._owner] / self._sd
        share = 1 / (1 + self._information * ratio**2)
        return ratio, share, ratio * np.sqrt(share * (1 + self._information))

    def _build(self, white: Array, stretch: Array) -> tuple[Array, Array]:
        """Return the coefficients, and the part of them that is their conditional mean."""
        values, means = np.empty((2, len(white)))
        for span, gain, roots, _ in self._stages:
            earlier = values[: span.start] - self._mode[: span.start]
            means[span] = stretch[span] ** 2 * (self._mode[span] - gain @ earlier)
            noise = white[span].reshape(len(roots), 1, -1) @ roots
            values[span] = means[span] + stretch[span] * noise.ravel()
        return values, means

    def _unscaled(self, values: Array) -> tuple[Array, Array]:
        values, p = (self._sd * values)[self._unsort], self._model.population.size
        return values[:p], values[p:].reshape(self._u_shape)

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Return the log density and its gradient."""
        model, (theta, log_phi) = self._model, self.hyperparameters(x)
        ratio, share, stretch = self._stretches(theta)
        values, means = self._build(x[self._n_hyper :], stretch)
        eta, b = model.predict(*self._unscaled(values)), values / ratio
        value, by_eta, by_log_phi = self._likelihood.log_likelihood(eta, np.exp(log_phi))
        prior, by_theta = model.hyperprior(theta)
        value += prior - b @ b / 2 + np.log(share).sum() / 2

        terms = [term for term in (model.population, model.varying) if term is not None]
        from_data = np.concatenate([term.project(by_eta).ravel() for term in terms])
        by_values, by_white = self._sd * from_data[self._order] - b / ratio, np.empty(len(b))
        for span, gain, roots, _ in reversed(self._stages):
            by_noise = stretch[span] * by_values[span]
            by_white[span] = (roots @ by_noise.reshape(len(roots), -1, 1)).ravel()
            by_values[: span.start] -= (stretch[span] * by_noise) @ gain
        by_log_sd = np.bincount(self._owner, share * (by_values * (values + means) + 1) + b**2 - 1)
        gradient = [(by_theta + model.scales.pull_back(theta, by_log_sd)) @ self._root]
        if self._likelihood.has_precision:
            prior, slope = log_precision_prior(log_phi)
            value += prior
            gradient.append(np.array([(by_log_phi + slope) * self._log_phi[1]]))
        return float(value), np.concatenate([*gradient, by_white])


def _population_stages(mode: Conditional, slopes: Array) -> tuple[Array, list[_Stage]]:
    """Order the coefficients into stages, and factorise their posterior at the mode.

    The fewer coefficients share an SD, the more it can move, so the earlier they come: later ones
    can then make up for them. Those with no SD to estimate come last.
    """
    shared_by = ((slopes != 0) * (slopes != 0).sum(axis=0)).max(axis=1)
    rank = np.where(shared_by > 0, shared_by, len(slopes) + 1)
    order = np.argsort(rank, kind="stable")
    stops = np.cumsum(np.unique(rank, return_counts=True)[1])
    information = (mode.reduced[:-1, :-1] * np.outer(mode.sd, mode.sd))[np.ix_(order, order)]
    stages = []
    for start, stop in zip(np.r_[0, stops[:-1]][::-1], stops[::-1], strict=True):
        own, link = information[start:, start:], information[start:, :start]
        root = np.linalg.inv(np.linalg.cholesky(own + np.eye(len(own))))
        gain = root.T @ (root @ link)
        stages.append(_Stage(slice(start, stop), gain, root[None], np.maximum(own.diagonal(), 0)))
        information = information[:start, :start] - link.T @ gain
    return order, stages[::-1]
