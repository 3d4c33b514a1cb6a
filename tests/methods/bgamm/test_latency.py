"""The blur by latencies, their spread, and their alignment."""

import numpy as np
import pytest
from scipy import stats

from mne_bgamm.methods.bgamm.alignment import measure_latencies
from mne_bgamm.methods.bgamm.bank import make_bank
from mne_bgamm.methods.bgamm.latency import blur_matrix, spread_posterior
from mne_bgamm.methods.bgamm.lobes import find_lobes
from mne_bgamm.methods.bgamm.pooling import pool


@pytest.mark.parametrize("spread", [0.4, 2.0, 6.0])
def test_blur_averages_over_shifts_of_a_curve_held_level(spread):
    curve, lags = np.random.default_rng(0).normal(size=60), np.arange(-59, 60)
    # The discrete Gaussian is the difference of two Poisson counts.
    chances = stats.skellam.pmf(lags, spread**2 / 2, spread**2 / 2)
    expected = chances @ curve[np.clip(np.arange(60) - lags[:, None], 0, 59)]
    np.testing.assert_allclose(blur_matrix(60, spread) @ curve, expected, atol=1e-4)


def test_spread_is_log_logistic_without_data_and_follows_plenty():
    prior = spread_posterior(1.0, 1.0, 0.0, 0.05, 100, 0.004)
    for share in (0.16, 0.5, 0.84):
        assert prior.quantile(share) == pytest.approx(stats.fisk.ppf(share, 3, scale=4), rel=0.02)
    posterior = spread_posterior(0.05 * 9**2, 1e-3, 200, 0.05, 100, 0.004)
    assert posterior.quantile(0.5) == pytest.approx(9, rel=0.05)


def align(shifts, rng):
    bumps = np.sin(np.pi * np.clip((np.arange(150) - 50 - shifts[:, None]) / 40, 0, 1))
    values = rng.normal(10 * bumps, 1)
    pooled, bank = pool(values, np.ones((20, 1)), np.ones(1), 1.0)[0], make_bank(150, 0.004)
    t = bank.project(pooled.effect) / np.linalg.norm(bank.project(pooled.residuals), axis=0)
    lobes = find_lobes(pooled, bank, t, np.where(np.abs(t) > 5, 0.001, 1), 0.05)[0]
    return measure_latencies(pooled, lobes)


def test_alignment_recovers_planted_shifts_and_invents_none():
    rng = np.random.default_rng(1)
    shifts = rng.integers(-7, 8, 20)
    alignment = align(shifts, rng)
    assert np.std(alignment.shifts - shifts) < 0.6
    mass = alignment.mean_latency()
    spread = np.sqrt(np.cov(np.arange(len(mass)), aweights=mass, ddof=0))
    assert spread == pytest.approx(stats.t.std(19, scale=stats.sem(shifts)), rel=0.15)
    assert align(np.zeros(20), rng) is None
