from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.stats import unit_curves

TIMES = np.arange(-10, 40) / 100
WINDOW, INSIDE = (0.1, 0.2), slice(20, 31)
X = 1e-6 * (np.random.default_rng(0).normal(size=(24, 50)) + 0.2)
MEANS = X[:, INSIDE].mean(axis=1)
GROUPS = ["a"] * 8 + ["b"] * 16
QUICK = {"method": "uncorrected", "verbose": "error"}


def estimate(values=X, **options):
    return bg.estimate_onset(bg.from_array(values, TIMES, groups=GROUPS), **QUICK | options)


@pytest.mark.parametrize("method", ["bgamm", "bgamm_odds", "bayes_factor", "change_point"])
def test_every_method_gives_the_t_test_of_the_means(method):
    options = {"backend": "laplace"} if "bgamm" in method else {}
    result = bg.estimate_onset(bg.from_array(X, TIMES), **QUICK | options | {"method": method})
    mean, test = result.mean_effect(WINDOW, level=0.9), stats.ttest_1samp(MEANS, 0)
    assert_allclose([mean.effect, mean.p_value], [MEANS.mean(), test.pvalue])
    assert_allclose(mean.interval, test.confidence_interval(0.9))


def test_groups_get_welchs_interval_and_two_one_sided_tests():
    values = X * np.repeat([3, 1], [8, 16])[:, None]
    result = estimate(values, contrast=("a", "b"))
    mean = result.mean_effect(WINDOW, equivalence=(-1e-6, 2e-6), tail=1, scale=1)
    a, b = np.split(values[:, INSIDE].mean(axis=1), [8])

    def welch(shift=0, alternative="two-sided"):
        return stats.ttest_ind(a - shift, b, equal_var=False, alternative=alternative)

    assert_allclose(mean.interval, welch().confidence_interval())
    assert_allclose(mean.p_value, welch(0, "greater").pvalue)
    expected = max(welch(-1e-6, "greater").pvalue, welch(2e-6, "less").pvalue)
    assert_allclose(mean.p_equivalence, expected)
    assert mean.equivalent == (expected < 0.05)
    narrowest = mean.table["equivalent_within"].item()
    assert_allclose(result.mean_effect(WINDOW, equivalence=narrowest).p_equivalence, 0.05)
    flat = np.r_[a, b][:, None].repeat(50, axis=1)
    over_time = estimate(flat, contrast=("a", "b"), method="bayes_factor", tail=1, scale=1)
    assert_allclose(mean.bayes_factor, over_time.curves["bayes_factor"][0])


def test_scores_are_tested_against_chance():
    result = bg.estimate_onset(bg.from_scores(0.5 + 1e4 * X, TIMES), **QUICK)
    mean = result.mean_effect(WINDOW, equivalence=0.01)
    assert_allclose(mean.effect, 0.5 + 1e4 * MEANS.mean())
    assert_allclose(mean.p_value, stats.ttest_1samp(MEANS, 0, alternative="greater").pvalue)
    assert mean.equivalent and "-0.01 to 0.01 around chance (0.5)" in mean.describe()


def test_a_missing_peak_does_not_shrink_the_mean():
    values = X + 1e-4 * np.exp(-(((TIMES - 0.15) / 0.02) ** 2))
    whole = estimate(values, contrast="b").mean_effect(WINDOW)
    values[12:20, 23:28] = np.nan
    mean = estimate(values, contrast="b").mean_effect(WINDOW)
    assert_allclose(mean.interval, whole.interval, rtol=0.01)
    assert "missing" in mean.notes[0]


def test_maps_their_rows_and_their_diagonal(monkeypatch):
    monkeypatch.setattr(unit_curves, "_MOST_IN_DOUBLE", 0)
    values = 1e-36 * np.stack([X, X[:, ::-1] * np.linspace(1, 4, 24)[:, None], 0 * X], axis=1)
    values[3, 1] = np.nan
    data = bg.from_array(values, TIMES, labels=["x", "y", "flat"], groups=GROUPS)
    result = bg.estimate_map(data, contrast=("a", "b"), **QUICK)
    assert result.unit_curves.values.nbytes == values.nbytes / 2
    mean = result.mean_effect(WINDOW, equivalence=1e-42)
    a, b = np.split(1e42 * values[:, :2, INSIDE].mean(axis=-1), [8])
    expected = stats.ttest_ind(a, b, equal_var=False, nan_policy="omit").pvalue
    assert_allclose(mean.p_value, [*expected, np.nan], rtol=1e-4)
    assert_allclose(result.row("y").mean_effect(WINDOW).interval, mean.interval[1])
    assert list(mean.to_data_frame()["label"]) == ["x", "y", "flat"] and not mean.equivalent[2]
    assert "not tested" in repr(mean) and "each of 3 labels" in mean.describe()
    assert_allclose(mean.plot(show=False).axes[0].lines[1].get_xdata(), mean.effect)
    plt.close("all")

    matrix = bg.from_scores(0.5 + 1e4 * X[:, None] * np.eye(50), TIMES)
    diagonal = bg.estimate_map(matrix, **QUICK).diagonal().mean_effect(WINDOW)
    assert_allclose(diagonal.effect, 0.5 + 1e4 * MEANS.mean())


def test_terms_of_a_formula(tmp_path):
    values, age = np.stack([X, X[::-1], -X], axis=1), np.arange(24.0) % 7
    data = bg.from_array(values, TIMES, conditions=list("xyz"), predictors={"age": age})
    bg.estimate_effects(data, "condition + age + group", groups=GROUPS, **QUICK).save(
        tmp_path / "effects.h5"
    )
    mean = bg.read_result(tmp_path / "effects.h5").mean_effect(WINDOW, equivalence=1e-6)
    matrix = np.column_stack([age, np.arange(24) < 8, np.ones(24)])
    assert mean.names == ("age", "group") and "left out: condition" in mean.notes[-1]
    assert_allclose(mean.effect, np.linalg.lstsq(matrix, MEANS[::-1] / 3, rcond=None)[0][:2])
    assert list(mean.equivalent) == [False, True] and np.isnan(mean.p_equivalence[0])
    assert "For 'age', the mean was" in mean.describe() and "per unit" in repr(mean)


def test_items_widen_the_interval_as_the_quasi_f_says(tmp_path):
    rng, n, m = np.random.default_rng(0), 12, 20
    values = rng.normal(size=(n, 2, m, 8)) + rng.normal(size=(2, m, 1))
    values += rng.normal(size=(n, 2, 1, 1)) / 2
    levels = [range(n), ["a", "b"], range(m), np.arange(8) / 10]
    index = pd.MultiIndex.from_product(levels, names=["subject", "condition", "word", "time"])
    table = pd.DataFrame({"value": values.ravel()}, index).reset_index()
    table["word"] = table["condition"] + table["word"].astype(str)
    data = bg.from_data_frame(
        table, value="value", subject="subject", condition="condition", trial="word"
    )
    bg.estimate_onset(data, contrast=("a", "b"), items="word", **QUICK).save(tmp_path / "x.h5")
    mean = bg.read_onset(tmp_path / "x.h5").mean_effect((0.2, 0.6))
    y = values[..., 2:7].mean(axis=-1)
    people, words = y.mean(axis=2, keepdims=True), y.mean(axis=0)
    rest = y - people - words + words.mean(axis=1, keepdims=True)
    variance = np.diff(people, axis=1).var(ddof=1) / n + words.var(axis=1, ddof=1).sum() / m
    variance -= np.sum(rest**2) / ((n - 1) * (m - 1) * n * m)
    assert_allclose(mean.table["se"], np.sqrt(variance), rtol=1e-3)
    assert "participants and items" in mean.describe()


def test_a_comparison_keeps_one_copy_that_is_not_the_callers(tmp_path):
    data = bg.from_array(X.copy(), TIMES)
    comparison = bg.compare_methods(data, methods=["holm", "bonferroni"], verbose="error")
    assert not np.shares_memory(comparison["holm"].unit_curves.values, data.data)
    comparison.save(tmp_path / "both.h5")
    first, second = (r.unit_curves for r in bg.read_result(tmp_path / "both.h5").results.values())
    assert np.shares_memory(first.values, second.values)


def test_results_without_curves_say_why(monkeypatch):
    old = bg.read_onset(Path(__file__).with_name("saved") / "OnsetResult-v1.h5")
    with pytest.raises(ValueError, match="saved by a version before 0.3"):
        old.mean_effect(WINDOW)
    levels = bg.from_array(X.reshape(8, 3, 50), TIMES, conditions=list("xyz"))
    with pytest.raises(ValueError, match="no signed mean"):
        bg.estimate_effects(levels, "condition", **QUICK).mean_effect(WINDOW)
    alone = bg.estimate_onset(bg.from_array(X[:1], TIMES), backend="laplace", verbose="error")
    with pytest.raises(ValueError, match="single average"):
        alone.mean_effect(WINDOW)
    monkeypatch.setattr(unit_curves, "MOST_VALUES", 400)
    with pytest.raises(ValueError, match="set tmin and tmax"):
        estimate(contrast="b").mean_effect(WINDOW)
    cropped = estimate(contrast="b", tmin=0.1, tmax=0.2).mean_effect(WINDOW)
    assert_allclose(cropped.effect, MEANS[8:].mean())


@pytest.mark.parametrize(
    ("window", "options", "message"),
    [
        ((100, 200), {}, "in seconds"),
        ((0.2, 0.1), {}, "start, stop"),
        ((0.101, 0.102), {}, "no sample"),
        (WINDOW, {"equivalence": 0.5}, "not microvolts"),
        (WINDOW, {"equivalence": -1e-6}, "smallest effect"),
        (WINDOW, {"level": 95}, "between 0 and 1"),
    ],
)
def test_bad_arguments(window, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(contrast="b").mean_effect(window, **options)
