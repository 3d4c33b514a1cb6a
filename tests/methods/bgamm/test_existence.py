"""The scan test's statistics, against SciPy and statsmodels."""

import numpy as np
import pytest
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.methods.bgamm.scan import half_sine, make_scan

RNG = np.random.default_rng(0)


def test_a_projection_is_a_weighted_mean():
    scan, curve = make_scan(60, 0.004), RNG.normal(size=60)
    expected = [
        np.average(curve[first : last + 1], weights=half_sine(last - first + 1))
        for first, last in zip(scan.first, scan.last, strict=True)
    ]
    np.testing.assert_allclose(scan.project(curve), expected)


@pytest.mark.filterwarnings("ignore:The stretch")
def test_a_small_noisy_group_keeps_alpha():
    times, groups, found = np.arange(40) / 100, np.repeat(["a", "b"], [6, 20]), 0
    for seed in range(300):
        curves = np.random.default_rng(seed).normal(size=(26, 40))
        curves[:6] *= 3
        result = bg.estimate_onset(
            bg.from_array(curves, times, groups=groups),
            contrast=("a", "b"), backend="laplace", n_permutations=200, rng=seed,
        )  # fmt: skip
        found += np.isfinite(result.onset)
    assert found <= stats.binom.ppf(0.99, 300, 0.05)
