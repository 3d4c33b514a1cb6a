import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mne_bgamm.sampling.mode import find_mode


def test_gaussian_is_recovered_exactly():
    mean, covariance = np.array([3.0, -2.0]), np.array([[2.0, 0.0135], [0.0135, 1e-4]])

    def log_density(x):
        slope = np.linalg.solve(covariance, mean - x)
        return 1e6 - 0.5 * (mean - x) @ slope, slope

    mode = find_mode(log_density, np.zeros(2))
    assert mode.converged
    np.testing.assert_allclose(mode.x, mean, atol=1e-2)
    np.testing.assert_allclose(mode.covariance, covariance, rtol=1e-5)


def test_search_backs_away_from_a_failed_factorisation():
    def log_density(x):
        if x[0] > 0.5:
            raise np.linalg.LinAlgError
        return -50 * (x[0] - 0.3) ** 2, -100 * (x - 0.3)

    assert find_mode(log_density, np.zeros(1)).x == pytest.approx(0.3, abs=1e-3)
    with pytest.raises(RuntimeError, match="starting point"):
        find_mode(log_density, np.ones(1))


def test_flat_direction_gets_a_finite_width():
    mode = find_mode(lambda x: (-0.5 * x[0] ** 2, np.array([-x[0], 0.0])), np.ones(2), max_sd=2)
    np.testing.assert_allclose(mode.covariance, np.diag([1.0, 4.0]), atol=1e-8)


def test_search_runs_on_one_thread_and_restores_the_callers_setting():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = set()

    def log_density(x):
        seen.update(threads())
        return -0.5 * x @ x, -x

    with threadpool_limits(2):
        before = threads()
        find_mode(log_density, np.ones(1))
        assert threads() == before
    assert seen <= {1}
