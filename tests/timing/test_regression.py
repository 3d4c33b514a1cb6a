import numpy as np
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import approx_fprime

from mne_bgamm.timing.contrasts import RESIDUAL, person_contrasts
from mne_bgamm.timing.likelihood import FINE_DELAYS, Likelihoods
from mne_bgamm.timing.regression import Regression


def test_the_gradient_is_that_of_the_density():
    rng = np.random.default_rng(0)
    likelihoods = Likelihoods.from_grid(np.sin(20 * FINE_DELAYS * rng.normal(size=(12, 1))))
    regression = Regression(likelihoods, rng.normal(size=(12, 2)), np.arange(12) % 2)
    x = np.array([0.03, -0.02, -2.5, -3.0])
    assert_allclose(regression(x)[1], approx_fprime(x, lambda x: regression(x)[0]), 1e-4, 1e-4)


def test_exact_delays_give_students_t():
    # With a flat prior on the SD, the mean has n - 2 degrees of freedom.
    rng, n = np.random.default_rng(1), 8
    delays = rng.normal(0.01, 0.01, n)
    exact = Likelihoods.normal(delays, np.full(n, 1e-12))
    regression = Regression(exact, np.ones((n, 1)), np.zeros(n, int))
    draws = regression.laplace(regression.mode().x, 20_000, rng)[:, 0]
    scale = np.sqrt(np.var(delays) / (n - 2))
    expected = stats.t(n - 2, delays.mean(), scale).ppf([0.025, 0.5, 0.975])
    assert_allclose(np.quantile(draws, [0.025, 0.5, 0.975]), expected, atol=0.08 * scale)


def test_contrasts_span_each_persons_curves_and_name_their_terms():
    people = np.array([0, 1, 0, 0, 2, 1, 0])
    first = np.array([1, 1, 1, -1, 1, -1, -1.0])
    design = np.c_[np.ones(7), people, first]
    contrasts = person_contrasts(people, design)
    assert contrasts.columns.tolist() == [2, RESIDUAL, RESIDUAL, 2]
    means = contrasts.means.toarray()
    basis = np.vstack([means / np.linalg.norm(means, axis=1)[:, None], contrasts.within.toarray()])
    assert_allclose(basis @ basis.T, np.eye(7), atol=1e-12)
    assert_allclose((contrasts.within @ first)[1:3], 0, atol=1e-12)
