import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from mne_bgamm.design.terms import Design
from mne_bgamm.stats.bands import norm_bound, simulated_radius, simultaneous_band


def band(values, level=0.95):
    return simultaneous_band(Design.one_sample(len(values)), values, level)


def smooth_noise(rng, *shape):
    return gaussian_filter1d(rng.standard_normal(shape), 6, mode="wrap")


@pytest.mark.parametrize("shape", [(80,), (3, 80)])
@pytest.mark.parametrize("scale", [1e-15, 1.0])
def test_white_noise_gets_sidaks_band(shape, scale):
    values = scale * np.random.default_rng(0).standard_normal((15, *shape))
    each = 0.95 ** (1 / np.prod(shape))
    radius = stats.t.ppf((1 + each) / 2, 14) * stats.sem(values)
    lower, upper = band(values)
    np.testing.assert_allclose((upper - lower) / 2, radius, rtol=0.004)
    np.testing.assert_allclose((upper + lower) / 2, values.mean(axis=0), atol=1e-12 * scale)


def test_noise_that_never_changes_gets_students_interval():
    heights = np.random.default_rng(0).standard_normal(9)
    expected = stats.ttest_1samp(heights, 0).confidence_interval(0.9)
    found = band(np.outer(heights, np.ones(50)), 0.9)
    np.testing.assert_allclose(found, np.outer(expected, np.ones(50)), rtol=1e-4)


def test_two_groups_get_welchs_interval():
    groups = np.repeat([0, 1], [6, 20])
    values = np.random.default_rng(0).normal(0, np.where(groups, 1, 3))
    expected = stats.ttest_ind(values[:6], values[6:], equal_var=False).confidence_interval()
    found = simultaneous_band(Design.of_groups(groups, [1, -1]), values[:, None], 0.95)
    np.testing.assert_allclose(np.ravel(found), expected)


def test_a_group_of_one_gets_the_pooled_interval():
    groups, values = np.repeat([0, 1], [1, 9]), np.random.default_rng(0).standard_normal(10)
    radius = stats.t.ppf(0.975, 8) * values[1:].std(ddof=1) * np.sqrt(1 + 1 / 9)
    found = simultaneous_band(Design.of_groups(groups, [1, -1]), values[:, None], 0.95)
    np.testing.assert_allclose(np.ravel(found), values[0] - values[1:].mean() + [-radius, radius])


def test_smooth_noise_is_covered_at_the_level_and_no_more():
    bands = np.array([band(x, 0.9) for x in smooth_noise(np.random.default_rng(0), 600, 12, 120)])
    assert 0.87 < np.mean(((bands[:, 0] < 0) & (bands[:, 1] > 0)).all(axis=1)) < 0.94


def test_each_time_uses_the_units_that_it_has():
    values = np.random.default_rng(0).standard_normal((12, 40))
    values[:5, 10], values[1:, 20], values[:, 30] = np.nan, np.nan, 0
    lower, upper = band(values)
    assert np.flatnonzero(np.isnan(upper)).tolist() == [20, 30]
    expected = stats.ttest_1samp(values[5:, 10], 0).confidence_interval(1 - 0.05 / 38)
    np.testing.assert_allclose([lower[10], upper[10]], expected)


def test_the_norm_of_one_component_gets_a_one_sided_bound():
    values = np.random.default_rng(0).standard_normal((10, 1, 30))
    expected = np.abs(values.mean(axis=0)) + stats.t.isf(0.05 / 30, 9) * stats.sem(values)
    np.testing.assert_allclose(norm_bound(Design.one_sample(10), values, 0.95), expected[0])


@pytest.mark.parametrize("n_components", [3, 30])
def test_the_norm_is_bounded_when_all_the_noise_lies_along_the_effect(n_components):
    rng = np.random.default_rng(0)
    direction = np.full((n_components, 1), n_components**-0.5)
    studies = (5 + rng.standard_normal((400, 8, 1, 10))) * direction
    held = [norm_bound(Design.one_sample(8), x, 0.9).min() >= 5 for x in studies]
    assert 0.86 < np.mean(held) < 0.95


def test_simulated_white_noise_gets_sidaks_band():
    sd = np.linspace(1, 3, 50)
    radius = simulated_radius(sd * np.random.default_rng(0).standard_normal((20_000, 50)), 0.95)
    np.testing.assert_allclose(radius, sd * stats.norm.ppf((1 + 0.95 ** (1 / 50)) / 2), rtol=0.03)
