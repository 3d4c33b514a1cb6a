import numpy as np
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.prepare import prepare_sample
from mne_bgamm.stats.channels import ShrunkCovariance, pooled_f, standardise


def correlated(n_units, n_times, rank=8):
    rng = np.random.default_rng(0)
    return rng.standard_normal((8, rank)) @ rng.standard_normal((n_units, 1, rank, n_times))


def test_the_shrinkage_is_ledoit_and_wolfs():
    values = correlated(40, 1)
    x = values[:, 0, :, 0]
    sample = x.T @ x / 40
    mean = np.trace(sample) / 8
    error = sum(np.sum((np.outer(each, each) - sample) ** 2) for each in x) / 40 / 39
    weight = error / np.sum((sample - mean * np.eye(8)) ** 2)
    found = ShrunkCovariance(values, 2)
    assert_allclose(found.shrunk(), (1 - weight) * sample / mean + weight * np.eye(8))
    assert_allclose(found.whitener() @ found.shrunk() @ found.whitener().T, np.eye(8), atol=1e-5)


def test_a_missing_channel_is_predicted_from_the_others():
    values = correlated(60, 50, rank=3)
    known = np.ones(values.shape, bool)
    known[0, :, 2] = known[1, :, 4:6, 10:30] = False
    filled, sizes = standardise(values * known, known)
    assert_allclose((filled * sizes)[known], values[known], rtol=1e-5)
    assert np.std((filled * sizes - values)[~known]) < 0.1 * np.std(values[~known])


def test_the_pooled_f_is_that_of_whitened_sums_of_squares():
    values = correlated(12, 30)[:, 0]
    data = bg.from_array(values, np.arange(30) / 100, labels=list("abcdefgh"))
    statistic, epsilon = pooled_f(prepare_sample(data, combine="pattern"))
    values = values / np.sqrt(np.mean(values**2, axis=(0, 2)))[:, None]
    metric = np.linalg.inv(np.einsum("uct,udt->cd", values, values) / 360 + np.eye(8))
    mean = values.mean(axis=0)
    between = 12 * np.einsum("ct,cd,dt->t", mean, metric, mean)
    within = np.einsum("uct,cd,udt->t", values - mean, metric, values - mean) / 11
    assert_allclose(statistic.observed**2, between / within, rtol=1e-4)
    assert 1 / 8 < epsilon < 1
