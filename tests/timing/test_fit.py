import numpy as np
import pytest

from mne_bgamm.timing.fit import Layout, fit_timing


@pytest.mark.parametrize("n_conditions", [2, 3])
def test_a_persons_own_shape_cancels_between_their_conditions(bumps, n_conditions):
    rng, n = np.random.default_rng(0), 16
    people, condition = np.divmod(np.arange(n * n_conditions), n_conditions)
    delays = rng.normal(0, 0.02, n)[people] + 0.008 * (condition == 1)
    curves, times = bumps(delays, rng, np.where(condition == 1, 0.7, 1), noise=0.03)
    own = rng.normal(0, 0.05, n)[people]
    curves += bumps(delays + own, rng, np.where(condition == 1, 0.35, 0.5), noise=0)[0]
    design = np.c_[np.ones(len(people)), condition[:, None] == np.arange(1, n_conditions)]
    terms = np.minimum(np.arange(n_conditions), 1)
    fit = fit_timing(curves, times, Layout(people, design, terms, condition, 0 * people))
    draws = fit.window.length * fit.regression.laplace(fit.regression.mode().x, 1000, rng)[:, 1]
    assert abs(draws.mean() - 0.008) < 3 * draws.std() < 0.002
