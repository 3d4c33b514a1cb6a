"""The scan test's statistics, against SciPy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.methods.bgamm.existence import one_sample_t, robust_t
from mne_bgamm.methods.bgamm.scan import half_sine, make_scan

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(5, 18))
SIGNS = RNG.choice([-1.0, 1.0], (18, 4))
FLIPPED = FEATURES[:, :, None] * SIGNS


def test_one_sample_t_is_students():
    expected = stats.ttest_1samp(FLIPPED, 0, axis=1).statistic
    np.testing.assert_allclose(one_sample_t(FEATURES, SIGNS), expected, atol=1e-4)


def test_robust_t_of_two_groups_is_welchs():
    design = np.eye(2)[np.repeat([0, 1], [6, 12])]
    expected = stats.ttest_ind(FLIPPED[:, :6], FLIPPED[:, 6:], axis=1, equal_var=False).statistic
    np.testing.assert_allclose(robust_t(FEATURES, SIGNS, design, np.array([1, -1])), expected)


def test_robust_t_of_a_slope_has_the_hc2_error():
    design = sm.add_constant(np.arange(18.0) ** 2)
    expected = [sm.OLS(y, design).fit(cov_type="HC2").tvalues[1] for y in FLIPPED[..., 0]]
    np.testing.assert_allclose(robust_t(FEATURES, SIGNS, design, np.array([0, 1]))[:, 0], expected)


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
