"""What holds for every classical method."""

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.methods.table import ONSET_METHODS

CLASSICAL = [name for name in ONSET_METHODS if not name.startswith("bgamm")]
PERMUTING = ["max_t", "cluster_mass", "cluster_depth", "tfce"]
TIMES = np.arange(-10, 50) / 100
ON = (TIMES >= 0.15) & (TIMES <= 0.3)
NOISE = np.random.default_rng(0).normal(size=(16, 60))
X = NOISE + 3 * ON


def estimate(values, method, **options):
    return bg.estimate_onset(bg.from_array(values, TIMES), method=method, rng=0, **options)


@pytest.mark.parametrize("method", CLASSICAL)
def test_units_and_sign_change_nothing(method):
    result, mirrored = estimate(X, method, tail=1), estimate(-1e-13 * X, method, tail=-1)
    assert result.mask[ON].all() and (mirrored.clusters["sign"] == -1).all()
    assert_array_equal(mirrored.mask, result.mask)
    assert_allclose(mirrored.curves.get("p_value", 1), result.curves.get("p_value", 1))
    assert np.all(result.curves.get("p_value", 1) > 0)
    assert not estimate(X, method, tail=-1).mask[ON].any()


@pytest.mark.parametrize("method", CLASSICAL)
def test_groups_and_slopes_with_gaps(method):
    x = np.arange(16.0)
    values = NOISE + x[:, None] * ON
    values[3, 20:30] = np.nan
    data = bg.from_array(values, TIMES, groups=["a"] * 8 + ["b"] * 8, predictors={"x": x})
    for contrast in [("b", "a"), "x"]:
        result = bg.estimate_onset(data, contrast=contrast, method=method, rng=0)
        assert result.mask[ON].mean() > 0.9 and result.mask[~ON].mean() < 0.15


@pytest.mark.parametrize("method", CLASSICAL)
def test_constant_and_empty_samples_make_no_window(method):
    values = X.copy()
    values[:, 2], values[:, 5], values[:, 50:53] = 0, 7, np.nan
    with pytest.warns(RuntimeWarning, match="5 of 60 samples were not tested"):
        result = estimate(values, method)
    assert result.mask[ON].all() and not result.mask[[2, 5, 50, 51, 52]].any()
    assert all(np.isfinite(curve).all() for curve in result.curves.values())
    with pytest.warns(RuntimeWarning, match="60 of 60"):
        assert np.isnan(estimate(0 * X, method).onset)


@pytest.mark.parametrize("method", CLASSICAL)
def test_a_single_average_is_refused(method):
    evoked = mne.EvokedArray(X[:1], mne.create_info(["Cz"], 100, "eeg"), tmin=-0.1)
    with pytest.raises(ValueError, match="single average has none"):
        bg.estimate_onset(evoked, method=method)


@pytest.mark.parametrize("method", PERMUTING)
def test_workers_change_nothing(method):
    alone, shared = estimate(X, method), estimate(X, method, n_jobs=2)
    assert_array_equal(alone.curves["p_value"], shared.curves["p_value"])


@pytest.mark.parametrize("method", PERMUTING)
def test_too_few_participants_are_named(method):
    with pytest.warns(RuntimeWarning, match="smallest possible p-value is 0.0625"):
        assert np.isnan(estimate(X[:5], method).onset)


@pytest.mark.parametrize("method", PERMUTING)
def test_false_positives_keep_to_alpha(method):
    """Over all sign flips of one data set, an exact test rejects in at most alpha of them."""
    smooth = NOISE[:7].cumsum(axis=1) + 3 * NOISE[7:14]
    flips = 1 - 2 * (np.arange(64)[:, None] >> np.arange(7) & 1)
    found = [estimate(smooth * s[:, None], method, alpha=0.125).mask.any() for s in flips]
    assert sum(found) <= 8 if method == "cluster_depth" else sum(found) == 8


def test_depths_that_outgrow_memory_are_refused(monkeypatch):
    monkeypatch.setattr("mne_bgamm.methods.classical.depth.MAX_VALUES", 100 * 50)
    level = np.pad(np.tile(NOISE[:, :1], 48), [(0, 0), (1, 1)])
    courses = bg.from_array(level, np.arange(50) / 100)
    with pytest.raises(ValueError, match="Raise threshold, or set n_permutations to 50 "):
        bg.estimate_onset(courses, method="cluster_depth", threshold=0, n_permutations=100)


def test_memory_does_not_hold_the_permutations():
    estimate(X, "cluster_mass")
    tracemalloc.start()
    estimate(np.vstack([X, X]), "cluster_mass", n_permutations=100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * 100_000 * X[0].nbytes


@pytest.mark.parametrize(
    "method, options, message",
    [
        ("holm", {"alpha": 5}, "alpha must lie"),
        ("holm", {"alpha": None}, "alpha must lie"),
        ("cluster_mass", {"threshold": {"step": 1}}, "use method='tfce'"),
        ("cluster_mass", {"threshold": -2}, "zero or more"),
        ("cluster_mass", {"t_power": np.nan}, "t_power must be"),
        ("tfce", {"threshold": 2}, "use method='cluster_mass'"),
        ("tfce", {"threshold": {"step": 0}}, "must not be zero"),
        ("cluster_depth", {"n_permutations": 2**24}, "set n_permutations to"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(np.vstack([X, X]), method, **options)
