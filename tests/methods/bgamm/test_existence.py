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


def borderline(seed):
    return np.random.default_rng(seed).normal(size=(20, 40)) + 0.3 * np.hanning(40) ** 8


@pytest.mark.parametrize("groups", [None, np.repeat(["a", "b"], 10)])
def test_the_order_of_participants_changes_no_p_value(groups):
    curves, p_values = borderline(0), []
    for order in (np.arange(20), np.random.default_rng(0).permutation(20)):
        labels, contrast = (None, None) if groups is None else (groups[order], ("a", "b"))
        data = bg.from_array(curves[order], np.arange(40) / 100, groups=labels)
        p_values.append(
            bg.estimate_onset(data, contrast=contrast, backend="laplace", rng=0).p_value
        )
    assert 0.002 < p_values[0] == p_values[1] < 1


def test_a_p_value_near_alpha_gets_more_draws():
    data, options = (
        bg.from_array(borderline(0), np.arange(40) / 100),
        {"backend": "laplace", "rng": 0},
    )
    far = bg.estimate_onset(data, alpha=0.001, **options)
    near = bg.estimate_onset(data, alpha=far.p_value, **options)
    assert [x.about.settings["n_permutations"] for x in (far, near)] == [1024, 10240]
    still = bg.estimate_onset(data, alpha=near.p_value, **options)
    assert any("another seed" in note for note in still.notes)
