from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.methods.classical.change_point import binary_segmentation
from mne_bgamm.studies.simulation import simulate_trials


def estimate(t, **options):
    """Run on two participants whose t is the one given."""
    data = bg.from_array([t + 1, t - 1], np.arange(len(t)) / 500)
    return bg.estimate_onset(data, method="change_point", **options)


def likeliest_changes(values):
    """Split twice by trying every place, with the normal likelihood and the modified BIC."""

    def deviance(changes):
        parts = np.split(values, changes)
        fit = sum(stats.norm.logpdf(part, part.mean(), part.std()).sum() for part in parts)
        penalty = sum(np.log(len(part)) for part in parts) + 4 * len(changes) * np.log(len(values))
        return penalty - 2 * fit

    changes = []
    for _ in range(2):
        # As in R's changepoint, a split leaves three samples before it and two after.
        bounds = [0, *changes, len(values)]
        places = [at for a, b in pairwise(bounds) for at in range(a + 3, b - 1)]
        tries = [sorted([*changes, at]) for at in places if at < len(values) - 2]
        changes = min([changes, *tries], key=deviance)
    return changes


@pytest.mark.parametrize("effect_size", [0, 0.5, 1.5])
@pytest.mark.parametrize("seed", range(4))
def test_changes_are_the_likeliest(effect_size, seed):
    trials, _ = simulate_trials(n_trials=10, effect_size=effect_size, sfreq=100, rng=seed)
    t = stats.ttest_rel(*trials.mean(axis=2).swapaxes(0, 1)).statistic
    changes = likeliest_changes(t**2)
    assert binary_segmentation(t**2) == changes
    if effect_size > 1:
        result = estimate(t)
        assert_allclose([result.onset, result.offset], (np.array(changes) - 1) / 500)


@pytest.mark.parametrize(
    "levels, edges, censored",
    [
        ([0, 9, 9], (39, 119), [False, True]),
        ([9, 0, 0], (0, 39), [True, False]),
        ([6, 0, 12], (79, 119), [False, True]),
    ],
)
def test_the_window_is_where_t_is_raised(levels, edges, censored):
    result = estimate(np.repeat(levels, 40) + np.tile([-0.5, 0.2, 0.9, -0.7], 30))
    assert_allclose([result.onset, result.offset], np.divide(edges, 500))
    assert result.clusters.loc[0, ["onset_censored", "offset_censored"]].tolist() == censored


def test_the_tail_sets_the_sign():
    t = np.repeat([0, -9, 0], 40) + np.random.default_rng(0).normal(size=120)
    assert estimate(t, tail=-1).clusters["sign"].tolist() == [-1]
    assert np.isnan(estimate(t, tail=1).onset)
