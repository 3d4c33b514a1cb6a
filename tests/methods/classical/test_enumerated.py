"""Max-t and cluster depth against their definitions, over every sign flip."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials


def differences(seed):
    peaks = [(0.16, 1), (0.3, -0.8)]
    trials, times = simulate_trials(
        n_subjects=9, n_trials=20, window=(0.1, 0.44), peaks=peaks, sfreq=80, rng=seed
    )
    return (trials[:, 1] - trials[:, 0]).mean(axis=1), times


def flipped_t(X):
    """Return t for each flip that keeps the first sign, with the data themselves first."""
    signs = np.array([(1, *rest) for rest in product([1, -1], repeat=len(X) - 1)])
    return stats.ttest_1samp(np.einsum("fs,s...->fs...", signs, X), 0, axis=1).statistic


@pytest.mark.parametrize("as_map", [False, True])
def test_max_t(as_map):
    X, times = differences(0)
    if as_map:
        X = np.stack([X, differences(1)[0]], axis=1)
        data = bg.from_array(X, times, labels=["a", "b"])
        result = bg.estimate_map(data, method="max_t")
    else:
        result = bg.estimate_onset(bg.from_array(X, times), method="max_t")
    t = np.abs(flipped_t(X))
    largest = t.reshape(len(t), -1).max(axis=1)
    assert_allclose(result.curves["p_value"], (largest >= t[0, ..., None]).mean(axis=-1))
    assert result.mask.any()


def clusters_with_a_head(t, threshold):
    found = [ndimage.find_objects(ndimage.label(side > threshold)[0]) for side in (t, -t)]
    return [span for side in found for (span,) in side if span.start > 0]


def from_the_head(t, threshold):
    """Frossard and Renaud (2022): Troendle's step-down on the largest t at each depth."""
    null = np.zeros(t.shape)
    for row, largest in zip(t, null, strict=True):
        for span in clusters_with_a_head(row, threshold):
            size = span.stop - span.start
            largest[:size] = np.maximum(largest[:size], np.abs(row[span]))
    p = np.ones(t.shape[1])
    for span in clusters_with_a_head(t[0], threshold):
        own = np.abs(t[0, span])
        joined = np.vstack([np.pad(own, (0, t.shape[1] - len(own))), null])
        ranks = stats.rankdata(-joined, "max", axis=0)
        for depth in range(len(own)):
            steps = [rank for rank in ranks[0] if rank <= ranks[0, depth]]
            p[span.start + depth] = max(
                np.mean(ranks[:, ranks[0] >= rank].min(axis=1) <= rank) for rank in steps
            )
    return p


@pytest.mark.parametrize("seed", range(3))
def test_cluster_depth(seed):
    X, times = differences(seed)
    result = bg.estimate_onset(bg.from_array(X, times), method="cluster_depth")
    t, threshold = flipped_t(X), stats.t.isf(0.025, len(X) - 1)
    expected = np.maximum(from_the_head(t, threshold), from_the_head(t[:, ::-1], threshold)[::-1])
    # Large p-values follow permuco's handling of ties, which the definition leaves open.
    small = (expected < 0.3) | (result.curves["p_value"] < 0.3)
    assert_allclose(result.curves["p_value"][small], expected[small])
    assert len(set(expected[small])) > 3 and (result.mask == (expected <= 0.05)).all()
