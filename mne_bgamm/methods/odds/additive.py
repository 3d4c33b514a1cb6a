"""The description of an additive multilevel model, which either backend can fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from ...arrays import Array
from .families import LIKELIHOODS, Likelihood
from .priors import Hyperparameter, Hyperprior, Scales
from .tensor import Term


@dataclass(frozen=True, eq=False)
class AdditiveModel:
    """``g(E y) = X beta + Z u``, where ``u`` differs between participants.

    Attributes
    ----------
    family : "gaussian" | "beta" | "binomial"
        The likelihood. The link ``g`` is the identity for the first, and otherwise the logit.
    values : ndarray, shape (n_series, n_rows, n_times)
        The observations: ``(data - centre) / scale``, and zero where missing.
    weights : ndarray, shape of values
        The known precision, the binomial's attempts, or else 1; zero where missing.
    population, varying : Term
        ``X`` and ``Z``. Without varying effects, ``varying`` is None.
    scales : Scales
        The prior of ``beta``, followed by that of any one participant's ``u``.
    known_sd : bool
        Whether the Gaussian's residual scale is given by the weights, or is estimated.
    ar1 : bool
        Whether the Gaussian's standardised residuals are autoregressive.
    centre, scale : float
        What standardised the data.
    extent, step : float
        The unit of a GP's length scale and the distance between samples, in seconds.
    """

    family: str
    values: Array
    weights: Array
    population: Term
    varying: Term | None
    scales: Scales
    known_sd: bool = False
    ar1: bool = False
    centre: float = 0.0
    scale: float = 1.0
    extent: float = 1.0
    step: float = 0.01

    @property
    def estimates_sigma(self) -> bool:
        """Whether ``theta`` holds a residual SD."""
        return self.family == "gaussian" and not self.known_sd

    @cached_property
    def hyperprior(self) -> Hyperprior:
        """The prior of ``theta``: the coefficients' scales, then any ``sigma`` and ``ar``."""
        noise = [Hyperparameter("sigma", start=-0.3)] if self.estimates_sigma else []
        if self.ar1:
            noise.append(Hyperparameter("ar", start=1.0))
        return Hyperprior((*self.scales.parameters, *noise), max(self.step / self.extent, 0.01))

    def noise(self, theta: Array) -> tuple[float, float]:
        """Return the residuals' scale and autocorrelation."""
        sigma = np.exp(theta[len(self.scales.parameters)]) if self.estimates_sigma else 1.0
        return float(sigma), float(np.tanh(theta[-1])) if self.ar1 else 0.0

    def predict(self, beta: Array, u: Array) -> Array:
        """Return the linear predictor of every series."""
        eta = self.population.predict(beta[None])
        return eta if self.varying is None else eta + self.varying.predict(u)

    def response(self, eta: Array) -> tuple[Array, Array]:
        """Return the expected value in the data's units, and its slope in ``eta``."""
        if self.family == "gaussian":
            return self.centre + self.scale * eta, np.full(eta.shape, self.scale)
        return expit(eta), expit(eta) * expit(-eta)

    def pooled(self) -> tuple["AdditiveModel", Likelihood]:
        """Merge series of Beta or binomial data that share a predictor.

        The model that is returned predicts the merged series; their data are in the likelihood.
        """
        model, cell = self, np.arange(len(self.values))
        if self.varying is None:
            design, cell = np.unique(self.population.design, axis=0, return_inverse=True)
            group = np.zeros(len(design), int)
            model = replace(self, population=replace(self.population, design=design, group=group))
        return model, LIKELIHOODS[self.family].of(self.values, self.weights, cell.ravel())

    def simulate(self, eta: Array, theta: Array, phi: float, rng: np.random.Generator) -> Array:
        """Draw observations around a linear predictor, on the scale of ``values``."""
        weights = np.where(self.weights > 0, self.weights, 1)
        if self.family == "beta":
            return rng.beta(phi * expit(eta), phi * expit(-eta))
        if self.family == "binomial":
            attempts = np.maximum(weights.round().astype(int), 1)
            return rng.binomial(attempts, expit(eta)) / attempts
        sigma, rho = self.noise(theta)
        noise = rng.standard_normal(eta.shape)
        for t in range(1, eta.shape[-1] if self.ar1 else 0):
            noise[..., t] = rho * noise[..., t - 1] + np.sqrt(1 - rho**2) * noise[..., t]
        return eta + sigma * noise / np.sqrt(weights)

    def residuals(self, values: Array, eta: Array, theta: Array, phi: float) -> Array:
        """Return residuals to which the model gives a variance of 1, and zero where missing."""
        if self.family == "gaussian":
            return (values - eta) * np.sqrt(self.weights) / self.noise(theta)[0]
        precision = self.weights * (1 + phi if self.family == "beta" else 1)
        return (values - expit(eta)) * np.sqrt(precision / (expit(eta) * expit(-eta)))
