"""Allowing for other windows, against the dense covariance that it stands for."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz

from mne_bgamm.methods.bgamm.allowances import allow_for


def test_allowances_add_to_the_mean_and_the_covariance():
    rng = np.random.default_rng(0)
    noise, data = toeplitz(0.7 ** np.arange(30)), rng.normal(size=30)
    others = [(rng.normal(size=30), rng.normal(size=(rank, 30))) for rank in (2, 5)]
    precision, score, value = allow_for(np.linalg.inv(noise), data, others)
    mean, total = sum(m for m, _ in others), noise + sum(f.T @ f for _, f in others)
    np.testing.assert_allclose(precision, np.linalg.inv(total), atol=1e-10)
    np.testing.assert_allclose(score, np.linalg.solve(total, data - mean), atol=1e-10)
    constant = stats.multivariate_normal.logpdf(np.zeros(30), cov=noise)
    assert value + constant == pytest.approx(stats.multivariate_normal.logpdf(data, mean, total))
