import numpy as np
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import helmert

from mne_bgamm.timing.constants import NOISE_DOF
from mne_bgamm.timing.covariance import Covariance, fit_covariance
from mne_bgamm.timing.likelihood import FINE_DELAYS, Likelihoods, match_templates

POINTS = np.linspace(0, 1, 12)


def test_the_likelihood_is_scipys_multivariate_t_without_the_level():
    rng = np.random.default_rng(0)
    curves, templates = 5 + rng.normal(size=(1, 12)), rng.normal(size=(3, 1, 12))
    covariances = np.array(
        [Covariance(np.array([0.02, s]), np.array([0.5, 1])).among(POINTS) for s in (0.1, 0.2, 0.4)]
    )
    match = match_templates(curves, templates, covariances)
    ours = match.given_height(np.array([0.7]), np.array([0.3]))[0].ravel()
    free = helmert(12)
    theirs = [
        stats.multivariate_t(
            0.7 * free @ m, free @ (c + 0.3 * np.outer(m, m)) @ free.T, NOISE_DOF
        ).logpdf(free @ curves[0])
        for m, c in zip(templates[:, 0], covariances, strict=True)
    ]
    assert np.ptp(ours - theirs) < 1e-8


def test_a_known_covariance_is_recovered():
    truth = Covariance(np.array([0.025, 0.25]), np.array([0.2, 1.0])).among(POINTS)
    found = None
    for _ in range(40):
        found = fit_covariance(POINTS, truth, start=found)
    free = helmert(12)
    assert_allclose(free @ found.among(POINTS) @ free.T, free @ truth @ free.T, atol=0.03)


def test_pieces_integrate_as_the_grid_does():
    two_modes = stats.norm.pdf(FINE_DELAYS, -0.2, 0.01) + stats.norm.pdf(FINE_DELAYS, 0.1, 0.05)
    pieces = Likelihoods.from_grid(np.log(two_modes)[None])
    for mean, sd in [(0.0, 0.1), (-0.15, 0.05), (0.1, 0.02)]:
        product = two_modes / two_modes.sum() * stats.norm.pdf(FINE_DELAYS, mean, sd)
        prior = np.array([mean]), np.array([sd])
        marginal = np.exp(pieces.marginal(*prior)[0]) / np.sqrt(2 * np.pi)
        assert_allclose(marginal, product.sum(), rtol=0.02)
        assert_allclose(pieces.posterior(*prior)[0], product @ FINE_DELAYS / product.sum(), 0, 1e-3)
