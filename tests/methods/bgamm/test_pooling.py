"""Pooling units, against statsmodels."""

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

from mne_bgamm.methods.bgamm.pooling import pool

N = 18
DESIGNS = {
    "mean": (np.ones((N, 1)), np.ones(1)),
    "groups": (np.eye(2)[(np.arange(N) < 5).astype(int)], np.array([1.0, -1.0])),
    "slope": (np.column_stack([np.ones(N), 7 * np.linspace(-1, 1, N) ** 3]), np.array([0.0, 1.0])),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_equal_weights_give_least_squares_and_hc2(name):
    design, contrast = DESIGNS[name]
    values = np.random.default_rng(0).normal(1, np.linspace(1, 3, N)[:, None], (N, 12))
    pooled = pool(values, design, contrast, 1.0)[0]
    fits = [OLS(column, design).fit(cov_type="HC2") for column in values.T]
    np.testing.assert_allclose(pooled.effect, [contrast @ fit.params for fit in fits])
    variances = [contrast @ fit.cov_params() @ contrast for fit in fits]
    np.testing.assert_allclose(np.sum(pooled.residuals**2, axis=0), variances, rtol=1e-5)


def test_weighing_comes_near_the_best_weights_and_knows_its_error():
    rng, sds = np.random.default_rng(1), np.geomspace(1, 5, N)
    fits = [
        pool(rng.normal(0, sds[:, None], (N, 200)), *DESIGNS["mean"], 1.0)[1] for _ in range(20)
    ]
    actual = np.mean([fit.effect**2 for fit in fits])
    claimed = np.mean([np.sum(fit.residuals**2, axis=0) for fit in fits])
    assert actual == pytest.approx(1 / np.sum(sds**-2.0), rel=0.2)
    assert claimed == pytest.approx(actual, rel=0.2)
