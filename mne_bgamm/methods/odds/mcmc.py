"""Fitting an additive model with PyMC."""

from functools import partial

import numpy as np

from ...arrays import Array
from ...sampling.nuts import SamplerSettings, sample_nuts
from .additive import AdditiveModel
from .joint import Joint
from .laplace import OddsPosterior, approximate

_DIMENSIONS = {"sds": "smooth", "sdgp": "smooth", "lscale": "smooth", "sd": "varying"}


def fit_pymc(
    model: AdditiveModel, settings: SamplerSettings, rng: np.random.Generator, progress: bool
) -> OddsPosterior:
    """Sample a Gaussian model's hyperparameters, or all the parameters of another family's."""
    marginal, mode, log_phi = approximate(model)
    labels: dict[str, dict[str, None]] = {"smooth": {}, "varying": {}}
    for parameter in model.scales.parameters:
        labels[_DIMENSIONS[parameter.name]][parameter.label] = None
    dims = {"beta": ["coefficient"]} | {name: [axis] for name, axis in _DIMENSIONS.items()}
    coords = {axis: list(names) for axis, names in labels.items()}
    nuts = partial(sample_nuts, rng=rng, progress=progress, dims=dims, coords=coords)
    weights = np.full(settings.draws * settings.chains, 1 / (settings.draws * settings.chains))
    if model.family == "gaussian":
        run = nuts(marginal, mode.x, mode.covariance, settings, variables=partial(_named, model))
        return OddsPosterior(marginal, mode, run.x, weights, log_phi, None, run.idata, run.problems)

    joint = Joint(marginal, model.pooled()[1], mode.x, mode.covariance, log_phi)
    draws: dict[str, Array] = {}

    def unwhiten(points: Array) -> dict[str, Array]:
        parts = zip(
            *(joint.hyperparameters(x) + joint.coefficients(x) for x in points), strict=True
        )
        theta, log_phis, beta, u = map(np.array, parts)
        draws.update(theta=theta, phi=np.exp(log_phis), beta=beta, u=u)
        precision = {"phi": draws["phi"]} if model.family == "beta" else {}
        return _named(model, theta) | precision | {"beta": beta}

    run = nuts(joint, np.zeros(joint.size), None, settings, variables=unwhiten)
    thetas = draws["theta"]
    return OddsPosterior(marginal, mode, thetas, weights, log_phi, draws, run.idata, run.problems)


def _named(model: AdditiveModel, thetas: Array) -> dict[str, Array]:
    """Group the hyperparameters under brms's names, in the units of the data."""
    names = np.array([parameter.name for parameter in model.hyperprior.parameters])
    named = {}
    for name in dict.fromkeys(names.tolist()):
        values = thetas[:, names == name]
        owner = model.extent if name == "lscale" else model.scale
        values = np.tanh(values) if name == "ar" else owner * np.exp(values)
        named[name] = values if name in _DIMENSIONS else values[:, 0]
    return named
