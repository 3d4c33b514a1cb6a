"""The options that match neurogam 0.1.0."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg

TIMES = np.arange(-20, 60) / 100
BUMP = np.exp(-(((TIMES - 0.3) / 0.08) ** 2))
ODDS = {"contrast": ("b", "a"), "method": "bgamm_odds", "backend": "laplace"}


def table(residual_sd=0.0, n_trials=25):
    """Averages whose trials have an SD of 2, with further noise that the trials don't show."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [range(12), ["a", "b"], TIMES], names=["subject", "condition", "time"]
    )
    noise = rng.normal(0, np.hypot(2 / np.sqrt(n_trials), residual_sd), (12, 2, len(TIMES)))
    value = (noise + np.outer([0, 1], BUMP)).ravel()
    frame = pd.DataFrame({"value": value, "sd": 2.0, "count": n_trials}, index).reset_index()
    return bg.from_data_frame(frame, value="value", sd="sd", count="count")


@pytest.mark.parametrize("residual_sd", [0.0, 0.6])
def test_standard_errors_get_the_residual_variance_that_is_there(residual_sd):
    data = table(residual_sd)
    result = bg.estimate_onset(data, error="sem", **ODDS)
    assert result.about.settings["residual_sd"] == pytest.approx(residual_sd, abs=0.1)
    # With equal errors, that is the model whose residual SD is estimated outright.
    plain = bg.TimeCourses(data.data, data.times, data.design)
    assert_allclose(result.curves["sd"], bg.estimate_onset(plain, **ODDS).curves["sd"], rtol=0.05)
    assert "standard error as known error" in result.describe()


def test_a_window_gives_the_largest_median_in_it():
    result = bg.estimate_onset(table(), rope=(-0.2, 0), error="sem", **ODDS)
    rope = result.about.settings["rope"]
    assert rope == pytest.approx(np.abs(result.effect[:21]).max(), rel=0.02)
    same = bg.estimate_onset(table(), rope=rope, error="sem", **ODDS)
    assert_allclose(result.curves["odds"], same.curves["odds"])
    assert "posterior median from" in result.describe()


def test_another_threshold_is_another_fit(tmp_path):
    options = {"basis": "tp", "k": 10, "varying": "smooth", "error": "sem", "rope": (0, 0.1)}
    first, again = (bg.estimate_onset(table(), threshold=t, **options, **ODDS) for t in (10, 1e4))
    first.save(tmp_path / "odds.h5")
    moved = bg.rethreshold(bg.read_result(tmp_path / "odds.h5"), 1e4)
    assert 0 < moved.mask.sum() < first.mask.sum()
    pd.testing.assert_frame_equal(moved.clusters, again.clusters)
    pd.testing.assert_frame_equal(moved.participants, again.participants)
    assert moved.describe() == again.describe()


def test_another_threshold_on_a_map():
    rng = np.random.default_rng(0)
    scores = 0.5 + rng.normal(0, 0.03, (8, 20, 20)) + 0.05 * np.outer(BUMP[::4], BUMP[::4])
    data = bg.from_scores(scores, TIMES[::4], train_times=TIMES[::4])
    options = {"method": "bgamm_odds", "backend": "laplace", "k": 6}
    first, again = (bg.estimate_map(data, threshold=t, **options) for t in (3, 300))
    moved = bg.rethreshold(first, 300)
    assert_array_equal(moved.mask, again.mask)
    assert moved.about == again.about and moved.mask.sum() < first.mask.sum()


def test_refusals():
    data = table()
    with pytest.raises(ValueError, match="in seconds"):
        bg.estimate_onset(data, rope=(-200, -100), **ODDS)
    with pytest.raises(ValueError, match="error='sem' needs"):
        bg.estimate_onset(bg.TimeCourses(data.data, data.times, data.design), error="sem", **ODDS)
    with pytest.raises(ValueError, match="bgamm_odds"):
        bg.rethreshold(bg.estimate_onset(data, contrast=("b", "a"), method="holm"), 10)
