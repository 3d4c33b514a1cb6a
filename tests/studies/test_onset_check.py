from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg

TIMES = np.arange(-20, 60) / 100
BUMP = np.sin(np.pi * np.clip((TIMES - 0.2) / 0.2, 0, 1))
NOISE = np.random.default_rng(0).normal(size=(20, 80))
FAST = {"backend": "laplace", "rng": 0, "verbose": "error"}


def estimate(values, groups=None, **options):
    return bg.estimate_onset(bg.from_array(values, TIMES, groups=groups), **FAST, **options)


def failed(result):
    table = bg.check_model(result, rng=0).table
    return set(table["statistic"][table["misfit"]])


@pytest.fixture(scope="module")
def result():
    return estimate(1e-6 * (NOISE + 3 * BUMP))


def test_good_fits_seldom_fail():
    studies = np.random.default_rng(0).normal(size=(20, 20, 80)) + 3 * BUMP
    assert sum(bool(failed(estimate(values))) for values in studies) <= 3


def test_the_residuals_are_students_t(result, tmp_path):
    check = bg.check_model(result, n_replicates=2000, rng=0)
    deviations = 1e-6 * (NOISE + 3 * BUMP) - result.curves["fitted"]
    residuals = check.curves["residuals"]
    assert_allclose(residuals["observed"], stats.ttest_1samp(deviations, 0).statistic, atol=1e-4)
    assert residuals["upper"].mean() == pytest.approx(stats.t.ppf(0.975, 19), rel=0.03)
    assert_allclose(check.curves["units"].T, deviations, atol=1e-15)
    assert_allclose(check.curves["effect"]["observed"], result.effect)
    check.save(tmp_path / "check.h5")
    figure = bg.read_result(tmp_path / "check.h5").plot(show=False)
    assert_allclose(figure.axes[0].lines[-1].get_ydata(), result.effect)
    plt.close(figure)


def test_a_fit_that_misses_an_early_component_is_flagged(result):
    early = estimate(1e-6 * (NOISE + 3 * BUMP + np.roll(BUMP, -22)))
    wrong = replace(result, unit_curves=early.unit_curves)
    assert failed(wrong) == {"missed_effect", "effect_before_onset", "missed_changes"}
    check = bg.check_model(wrong, rng=0)
    assert "may start earlier" in repr(check) and "may" not in check.describe()


def test_the_readiness_potential_is_flagged(shared):
    file = np.load(shared / "data" / "readiness.npz")
    data = bg.from_array(file["curves"], file["times"])
    assert "missed_changes" in failed(bg.estimate_onset(data, baseline=(-2.5, -2), **FAST))


def test_one_tail_is_not_blamed_for_the_other_sign():
    assert not failed(estimate(NOISE + 3 * BUMP - 3 * np.roll(BUMP, -22), tail=1))


def test_groups_with_gaps_and_a_shared_response():
    values = NOISE + 20 * np.roll(BUMP, -10) + 4 * BUMP * (np.arange(20) < 8)[:, None]
    values[:3, 45:50] = np.nan
    result = estimate(values, ["a"] * 8 + ["b"] * 12, contrast=("a", "b"))
    assert not failed(result)
    assert failed(replace(result, curves={"fitted": result.curves["fitted"] / 3}))


def test_the_items_own_differences_are_no_misfit():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(12, 20, 40)) + 0.5 * rng.normal(size=(20, 40))
    levels = [range(12), range(20), TIMES[:40]]
    index = pd.MultiIndex.from_product(levels, names=["subject", "word", "time"])
    table = pd.DataFrame({"value": values.ravel()}, index).reset_index()
    table["condition"] = np.where(table["word"] < 10, "a", "b")
    names = {name: name for name in ("value", "subject", "condition")}
    data = bg.from_data_frame(table.astype({"word": str}), trial="word", **names)
    result = bg.estimate_onset(data, contrast=("a", "b"), items="word", **FAST)
    assert not failed(result)
    assert failed(replace(result, unit_curves=replace(result.unit_curves, items=None)))


def test_data_are_fitted_with_the_named_method(result):
    data = bg.from_array(1e-6 * (NOISE + 3 * BUMP), TIMES)
    check = bg.check_model(data, method="bgamm", rng=0, verbose="error")
    pd.testing.assert_frame_equal(check.table, bg.check_model(result, rng=0).table)


def test_what_cannot_be_checked(result):
    data, saved = bg.from_array(NOISE, TIMES), Path(__file__).parents[1] / "results" / "saved"
    for unfit, message in [
        (bg.estimate_onset(data, method="holm"), "fit no curve"),
        (estimate(NOISE[:1]), "one average"),
        (estimate(NOISE, ["a"] + ["b"] * 19, contrast=("a", "b")), "one patient"),
        (bg.read_result(saved / "OnsetResult-v1.h5"), "before 0.3"),
        (bg.read_result(saved / "OnsetResult-pattern-v1.h5"), "no one fitted curve"),
    ]:
        with pytest.raises(ValueError, match=message):
            bg.check_model(unfit)
    with pytest.raises(TypeError, match="Pass a term"):
        bg.check_model(bg.read_result(saved / "Effects-v1.h5"))
    with pytest.raises(TypeError, match="takes no tmin"):
        bg.check_model(result, tmin=0)
    with pytest.raises(ValueError, match="method must be one of"):
        bg.check_model(data, method="holm")
