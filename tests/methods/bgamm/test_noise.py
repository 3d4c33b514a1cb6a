"""The noise models: what they recover, and their densities' gradients."""

import numpy as np
import pytest
from scipy.linalg import eigh, toeplitz

from mne_bgamm.methods.bgamm.bank import make_bank
from mne_bgamm.methods.bgamm.lobes import find_lobes
from mne_bgamm.methods.bgamm.lone_average import BaselineNoise
from mne_bgamm.methods.bgamm.noise import NUGGET, refine_noise, rough_noise
from mne_bgamm.methods.bgamm.noise_density import NoiseDensity
from mne_bgamm.methods.bgamm.pooling import pool
from mne_bgamm.methods.bgamm.windows import WindowModel

LAGS = np.arange(80)
COVARIANCE = toeplitz(np.exp(-0.5 * (LAGS / 5) ** 2) + 0.5 * 0.5**LAGS)


def pooled(mean, n, rng):
    values = rng.multivariate_normal(mean, COVARIANCE, n, method="cholesky")
    return pool(values, np.ones((n, 1)), np.ones(1), 1.0)[0]


def assert_gradient(density, x):
    steps = 1e-5 * np.eye(len(x))
    numeric = [(density(x + step)[0] - density(x - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(density(x)[1], numeric, rtol=1e-4, atol=1e-4)


def test_fit_recovers_a_known_covariance_in_every_direction():
    estimate = pooled(np.zeros(80), 400, np.random.default_rng(0))
    noise = refine_noise(rough_noise(estimate, 0.004, 0.0), estimate.residuals, 2)
    ratios = eigh(noise.covariance(), COVARIANCE / 400, eigvals_only=True)
    assert 0.7 < ratios.min() < ratios.max() < 1.4


@pytest.mark.parametrize("n_windows", [1, 2])
def test_noise_density_has_the_gradient_of_its_value(n_windows):
    rng, bank = np.random.default_rng(1), make_bank(80, 0.004)
    estimate = pooled(4 * np.sin(np.pi * np.clip((LAGS - 15) / 25, 0, n_windows)), 20, rng)
    t = bank.project(estimate.effect) / np.linalg.norm(bank.project(estimate.residuals), axis=0)
    lobes = find_lobes(estimate, bank, t, np.where(np.abs(t) > 5, 0.001, 1), 0.05)
    density = NoiseDensity(WindowModel(estimate, *lobes, 0.004, 0.05, 0.0, rng))
    assert density.n_windows == n_windows
    assert_gradient(density, density.start + 0.3 * rng.normal(size=len(density.start)))


@pytest.mark.parametrize(("n_baseline", "variance"), [(50, None), (50, 1.5), (0, 1.5)])
def test_baseline_noise_has_the_gradient_of_its_value(n_baseline, variance):
    rng = np.random.default_rng(2)
    density = BaselineNoise(rng.normal(size=n_baseline), variance, 150, 0.004)
    assert_gradient(density, density.start + rng.normal(size=len(density.start)))


def test_simulated_noise_has_the_kernels_covariance():
    rng = np.random.default_rng(3)
    density = BaselineNoise(rng.normal(size=20), None, 40, 0.004)
    curves = density.simulate(np.tile(density.start, (4000, 1)), rng)
    expected = toeplitz(np.exp(density.start) @ density.kernels[:, :40]) + NUGGET * np.eye(40)
    np.testing.assert_allclose(np.cov(curves.T), expected, atol=0.1 * expected[0, 0])
