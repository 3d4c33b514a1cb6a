import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from mne_bgamm.design.effect_size import effective_n
from mne_bgamm.design.terms import Design
from mne_bgamm.stats.bayes_factor import bayes_factors


def ours(t, n, scale=0.707, null_interval=0, tail=0):
    t, n = np.broadcast_arrays(np.atleast_1d(t).astype(float), n)
    return bayes_factors(t, n - 1, n, scale=scale, null_interval=null_interval, tail=tail)


@pytest.mark.parametrize("n", [2, 5, 30, 2000])
@pytest.mark.parametrize("scale", [0.02, 0.707, 5])
def test_rouders_integral_over_the_prior_variance(n, scale):
    t, g = np.array([0, 0.5, 2, 5, 12, 30])[:, None], np.exp(np.linspace(-20, 40, 3000))
    ratios = np.log1p(t**2 / (n - 1)) - np.log1p(t**2 / (1 + n * g) / (n - 1))
    prior = stats.invgamma.logpdf(g, 0.5, scale=scale**2 / 2) + np.log(g * 60 / 2999)
    expected = special.logsumexp(n / 2 * ratios - np.log1p(n * g) / 2 + prior, axis=1)
    assert_allclose(np.log(ours(t[:, 0], n, scale)), expected, atol=0.01 if n == 2 else 0.002)


@pytest.mark.parametrize(("t", "n"), [(-3, 4), (-4, 20), (1, 200), (7, 200), (8, 15), (20, 10)])
@pytest.mark.parametrize("least", [0, 0.5])
def test_one_side_against_the_noncentral_t(t, n, least):
    sizes, spread = (
        np.linspace(least, least + 4 * max(t, 2) / n**0.5, 4001),
        np.arange(1, 800) / 200,
    )
    # The noncentral t's density, from its definition as a normal over a chi.
    weights = stats.chi.pdf(spread, n - 1, scale=(n - 1) ** -0.5) * spread / 200
    likelihood = stats.norm.pdf(t * spread - sizes[:, None] * n**0.5) @ weights
    prior = stats.cauchy.pdf(sizes, scale=0.707) / stats.cauchy.sf(least, scale=0.707)
    expected = integrate.simpson(likelihood * prior, x=sizes) / stats.t.pdf(t, n - 1)
    assert_allclose(ours(t, n, null_interval=least, tail=1), expected, rtol=0.003)
    assert_allclose(ours(-t, n, null_interval=least, tail=-1), expected, rtol=0.003)


def test_extreme_statistics_stay_finite_and_in_order():
    for n in (3, 20, 5000):
        factors = ours([-1e12, -1e3, -30, 0, 30, 1e3, 1e12], n, null_interval=0.5, tail=1)
        assert np.isfinite(factors).all() and (factors > 0).all()
        assert (np.diff(np.log(factors)) > -1e-3).all()


def test_effective_n_follows_gaps_and_covariates_but_not_the_weights():
    groups, present = np.repeat([0, 1], [6, 12]), np.ones((18, 3), bool)
    present[:2, 1] = present[:6, 2] = False
    for weights in ([1, -1], [-5, 5]):
        design = Design.of_groups(groups, np.array(weights))
        assert_allclose(effective_n(design, present), [4, 3, np.nan])
    assert_allclose(effective_n(Design.one_sample(18), present), [18, 16, 12])
    age = np.random.default_rng(0).normal(size=18) + groups
    adjusted = design.with_covariates((age - age.mean())[:, None])
    shared = np.corrcoef(age, groups)[0, 1] ** 2
    assert_allclose(effective_n(adjusted, present)[0], 4 * (1 - shared))
    assert_allclose(effective_n(Design.of_slope(1e6 * age), present)[0], 18 / 4)
