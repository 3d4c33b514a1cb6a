import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.multitest import multipletests

import mne_bgamm as bg

TIMES = np.arange(30) / 100
ALTERNATIVES = {-1: "less", 0: "two-sided", 1: "greater"}
X = np.random.default_rng(0).normal(size=(14, 2, 30))
X[:, 0] += 2 * np.sin(TIMES * 20)
AGE = np.random.default_rng(1).uniform(20, 60, 14)


@pytest.mark.parametrize("tail", ALTERNATIVES)
@pytest.mark.parametrize("design", ["one sample", "paired", "groups", "slope", "trials"])
def test_t_tests_are_scipys(design, tail):
    a, b, side = X[:, 0], X[:, 1], {"alternative": ALTERNATIVES[tail]}
    if design == "one sample":
        data, contrast, expected = bg.from_array(a, TIMES), None, stats.ttest_1samp(a, 0, **side)
    elif design == "paired":
        data, contrast = bg.from_array(X, TIMES, conditions=["a", "b"]), ("a", "b")
        expected = stats.ttest_rel(a, b, **side)
    elif design == "groups":
        data, contrast = bg.from_array(a, TIMES, groups=["a"] * 6 + ["b"] * 8), ("b", "a")
        expected = stats.ttest_ind(a[6:], a[:6], **side)
    elif design == "trials":
        data = bg.from_array(X.swapaxes(0, 1)[None], TIMES, conditions=["a", "b"])
        contrast, expected = ("a", "b"), stats.ttest_ind(a, b, **side)
    else:
        data, contrast = bg.from_array(a, TIMES, predictors={"age": AGE}), "age"
        expected = stats.pearsonr(AGE[:, None], a, axis=0, **side)
    result = bg.estimate_onset(data, contrast=contrast, method="uncorrected", tail=tail)
    assert_allclose(result.curves["p_value"], expected.pvalue, rtol=1e-9)
    assert_array_equal(result.mask, expected.pvalue <= 0.05)
    if design == "slope":
        assert_allclose(result.effect, np.polyfit(AGE, a, 1)[0])
    else:
        assert_allclose(result.curves["statistic"], expected.statistic)


@pytest.mark.parametrize("as_map", [False, True])
@pytest.mark.parametrize("method", ["bonferroni", "holm", "fdr_bh", "fdr_by"])
def test_corrections_are_those_of_statsmodels_and_scipy(method, as_map):
    values = X if as_map else X[:, 0]
    data = bg.from_array(values, TIMES, labels=["a", "b"] if as_map else None)
    result = (bg.estimate_map if as_map else bg.estimate_onset)(data, method=method, alpha=0.01)
    raw = stats.ttest_1samp(values, 0).pvalue.ravel()
    rejected, adjusted, *_ = multipletests(raw, 0.01, method)
    assert_allclose(result.curves["p_value"].ravel(), adjusted)
    assert rejected.any() and (result.mask.ravel() == rejected).all()
    if method.startswith("fdr"):
        assert_allclose(adjusted, stats.false_discovery_control(raw, method=method[4:]))


def test_gaps_use_who_is_there_and_untested_samples_are_not_counted():
    values = X[:, 0].copy()
    values[:4, 5:9], values[:, 0] = np.nan, 0
    result = bg.estimate_onset(bg.from_array(values, TIMES), method="bonferroni")
    raw = stats.ttest_1samp(values[:, 1:], 0, nan_policy="omit").pvalue
    assert_allclose(result.curves["p_value"], [1, *np.minimum(29 * raw, 1)])
    assert "1 of 30 samples were not tested" in result.about.notes[0]


def test_a_small_noisy_group_is_flagged():
    values = X[:, 0] * np.where(np.arange(14) < 4, 5, 1)[:, None]
    data = bg.from_array(values, TIMES, groups=["a"] * 4 + ["b"] * 10)
    with pytest.warns(RuntimeWarning, match="smaller group varies more"):
        bg.estimate_onset(data, contrast=("a", "b"), method="holm")


def test_a_pattern_flags_a_smaller_excess_of_noise():
    values = np.random.default_rng(0).standard_normal((35, 8, len(TIMES)))
    values[:10] *= 1.3
    data = bg.from_array(values, TIMES, groups=["a"] * 10 + ["b"] * 25, labels=list("stuvwxyz"))
    with pytest.warns(RuntimeWarning, match="smaller group varies more"):
        bg.estimate_onset(data, contrast=("a", "b"), combine="pattern", method="max_t", rng=0)
