"""The structured algebra, against the dense matrices that it avoids."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from mne_bgamm.methods.odds import bases
from mne_bgamm.methods.odds.additive import AdditiveModel
from mne_bgamm.methods.odds.families import log_gamma_and_digamma
from mne_bgamm.methods.odds.joint import Joint
from mne_bgamm.methods.odds.laplace import approximate
from mne_bgamm.methods.odds.linear import Marginal
from mne_bgamm.methods.odds.mixture import Mixture
from mne_bgamm.methods.odds.priors import Hyperparameter, shared_scales, smooth_scales, stack
from mne_bgamm.methods.odds.tensor import Term

SERIES, ROWS, TIMES = 6, 4, 9


def small_model(q=2, gp=False, **fields):
    rng = np.random.default_rng(0)
    rows, time = (
        bases.hilbert_space(x, 3) if gp else bases.spline("cr", x, k, margin=True)
        for x, k in ((np.linspace(0, 1, ROWS), 3), (np.linspace(0, 1, TIMES), 4))
    )
    design, zeros = rng.normal(size=(SERIES, 2)), np.zeros(SERIES, int)
    scales, varying = [smooth_scales(rows, time, name) for name in "ab"], None
    if q:
        own = rng.normal(size=(TIMES, q))
        varying = Term(rng.normal(size=(SERIES, 1)), np.ones((ROWS, 1)), own, np.arange(SERIES) % 3)
        scales.append(shared_scales({Hyperparameter("sd"): np.ones(q, bool)}, q))
    seen = rng.random((SERIES, ROWS, TIMES)) > 0.15
    values, weights = rng.beta(5, 4, seen.shape) * seen, rng.integers(1, 4, seen.shape) * seen * 1.0
    population = Term(design, rows.columns, time.columns, zeros)
    return AdditiveModel("gaussian", values, weights, population, varying, stack(scales), **fields)


def dense(model, theta):
    """Return the whole design matrix, and the prior SD of each of its columns."""
    sd = model.scales.sd(theta[: len(model.scales.parameters)])
    blocks, p = [], model.population.size
    for term in filter(None, (model.population, model.varying)):
        for group in range(term.n_groups):
            design = term.design * (term.group == group)[:, None]
            blocks.append(np.kron(np.kron(design, term.rows), term.time))
    return np.hstack(blocks), np.r_[sd[:p], np.tile(sd[p:], len(blocks) - 1)]


def dense_noise(model, theta):
    sigma, rho = model.noise(theta)
    seen = model.weights > 0
    run = np.cumsum(~np.pad(seen, [(0, 0), (0, 0), (1, 0)])).reshape(SERIES, ROWS, -1)[..., 1:][
        seen
    ]
    index, sd = np.flatnonzero(seen), sigma / np.sqrt(model.weights[seen])
    return np.outer(sd, sd) * (run[:, None] == run) * rho ** np.abs(index[:, None] - index)


def assert_gradient(function, x):
    steps = 1e-5 * np.eye(len(x))
    numerical = [(function(x + step)[0] - function(x - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(function(x)[1], numerical, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"q": 0, "known_sd": True},
        {"q": 1},
        {"q": 2, "ar1": True, "known_sd": True},
        {"q": 8, "ar1": True},
        {"gp": True},
    ],
)
def test_marginal_and_conditional_match_dense_algebra(options):
    model = small_model(**options)
    marginal = Marginal.of(model, model.values, model.weights)
    seen, differences = model.weights.ravel() > 0, []
    y = model.values.ravel()[seen]
    for seed in range(2):
        theta = np.random.default_rng(seed).normal(-1, 0.5, len(model.hyperprior.parameters))
        (X, sd), noise = dense(model, theta), dense_noise(model, theta)
        X, given = X[seen], marginal.conditional(theta)
        expected = stats.multivariate_normal(cov=X * sd**2 @ X.T + noise).logpdf(y)
        differences.append(marginal.log_likelihood(theta, given) - expected)
    assert differences[0] == pytest.approx(differences[1], abs=1e-4)
    assert_gradient(marginal, theta)

    scaled, p = X * sd, model.population.size
    covariance = np.linalg.inv(scaled.T @ np.linalg.solve(noise, scaled) + np.eye(len(sd)))
    mean = sd * (covariance @ scaled.T @ np.linalg.solve(noise, y))
    np.testing.assert_allclose(np.r_[given.beta, given.u.ravel()], mean, atol=1e-7)
    np.testing.assert_allclose(
        model.predict(given.beta, given.u).ravel()[seen], X @ mean, atol=1e-7
    )
    root = np.array([np.concatenate(given.colour(z), axis=None) for z in np.eye(len(sd))])
    np.testing.assert_allclose(root.T @ root, covariance, atol=1e-9)
    surface = np.kron(model.population.rows, model.population.time)
    block = (covariance * np.outer(sd, sd))[: p // 2, p // 2 : p]
    between = model.population.covariances(given.covariance, *np.eye(2))
    np.testing.assert_allclose(between.ravel(), np.diag(surface @ block @ surface.T), atol=1e-9)


@pytest.mark.parametrize(
    "family, q, gp", [("beta", 0, True), ("beta", 2, False), ("binomial", 1, False)]
)
def test_joint_density_is_the_exact_posterior_with_its_jacobian(family, q, gp):
    model = small_model(q, gp)
    seen = model.weights > 0
    if family == "beta":
        model = replace(model, family=family, weights=1.0 * seen)
    else:
        successes = np.round(model.values * 9)
        model = replace(model, family=family, values=successes / 9, weights=9.0 * seen)
    marginal, mode, log_phi = approximate(model)
    joint = Joint(marginal, model.pooled()[1], mode.x, mode.covariance, log_phi)
    n_hyper = len(mode.x) + (family == "beta")

    def direct(x):
        theta, log_phi = joint.hyperparameters(x)
        X, sd = dense(model, theta)

        def standardised(x):
            return np.concatenate(joint.coefficients(x), axis=None) / sd

        b, y = standardised(x), model.values[seen]
        mu, phi = special.expit(X @ (sd * b))[seen.ravel()], np.exp(log_phi)
        if family == "beta":
            data = stats.beta.logpdf(y, mu * phi, (1 - mu) * phi).sum()
            data += stats.gamma.logpdf(phi, 0.01, scale=100) + log_phi
        else:
            data = stats.binom.logpmf(successes[seen], 9, mu).sum()
        jacobian = [standardised(x + step) - b for step in np.eye(len(x))[n_hyper:]]
        return data - b @ b / 2 + model.hyperprior(theta)[0] + np.linalg.slogdet(jacobian)[1]

    a, b = np.random.default_rng(1).normal(0, 0.7, (2, joint.size))
    assert joint(a)[0] - joint(b)[0] == pytest.approx(direct(a) - direct(b), abs=1e-5)
    assert_gradient(joint, a)


def test_stirling_series_matches_scipy():
    x = np.geomspace(1e-6, 1e7, 500)
    np.testing.assert_allclose(
        log_gamma_and_digamma(x), [special.gammaln(x), special.digamma(x)], rtol=1e-12, atol=1e-9
    )


def test_mixture_summaries_match_scipy():
    weights, means, sds = np.array([0.7, 0.27, 0.03]), np.array([0, 3.0, 9]), np.array([0.1, 1, 4])
    mixture, parts = Mixture(weights, means[:, None], sds[:, None]), stats.norm(means, sds)
    for p in (0.025, 0.5, 0.975):
        exact = optimize.brentq(lambda x, p=p: weights @ parts.cdf(x) - p, -50, 50)
        assert mixture.quantile(p) == pytest.approx(exact, abs=3e-3)
    assert mixture.sides(-40)[1] == pytest.approx(weights @ parts.cdf(-40), rel=1e-9, abs=0)
    assert mixture.sides(60)[0] == pytest.approx(weights @ parts.sf(60), rel=1e-9, abs=0)
    np.testing.assert_allclose(
        mixture.with_moments(np.array([2.0]), np.array([5.0])).moments(), [[2], [5]]
    )
