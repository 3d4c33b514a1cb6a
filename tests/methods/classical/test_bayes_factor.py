import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg

TIMES = np.arange(12) / 100
CONTRASTS = {"one_sample": None, "groups": ("patient", "control"), "slope": "age"}


@pytest.fixture(scope="module")
def data(reference):
    values, patient, age = reference.two_groups()
    groups = list(np.where(patient, "patient", "control"))
    return bg.from_array(values, TIMES, groups=groups, predictors={"age": age})


def estimate(data, **options):
    return bg.estimate_onset(data, method="bayes_factor", **options)


def factors(data, **options):
    return estimate(data, **options).to_data_frame()["bayes_factor"].to_numpy()


def test_equals_the_r_package(reference, data):
    pooled = bg.from_array(data.data, TIMES)
    for design, tail, scale, least, *expected in pd.read_csv(
        reference.HERE / "bayes_factor.csv"
    ).to_numpy():
        own = data if CONTRASTS[design] else pooled
        found = factors(
            own, contrast=CONTRASTS[design], tail=tail, scale=scale, null_interval=least
        )
        exact = np.isfinite(expected)
        # R's noncentral t loses its digits far in the tail.
        assert_allclose(found[exact], np.array(expected)[exact], rtol=0.001, atol=1e-8)


def test_pairs_scores_and_maps_are_tests_of_one_sample(data):
    values = data.data
    one = bg.from_array(values, TIMES)
    pairs = np.stack([values + values[::-1], values[::-1]], axis=1)
    assert_allclose(
        factors(bg.from_array(pairs, TIMES, conditions=["a", "b"]), contrast=("a", "b")),
        factors(one),
    )
    scores = estimate(bg.from_scores(0.5 + values / 50, TIMES))
    assert_allclose(scores.curves["bayes_factor"], factors(one, tail=1))
    assert "positive half-Cauchy" in scores.describe()
    rows = np.stack([values, values], axis=1)
    rows[:10, 1] = np.nan
    result = bg.estimate_map(bg.from_array(rows, TIMES, labels=["x", "y"]), method="bayes_factor")
    expected = [factors(one), factors(bg.from_array(values[10:], TIMES))]
    assert_allclose(result.curves["bayes_factor"], expected)
    assert "log" in result.plot("bayes_factor", show=False).axes[-1].get_ylabel()
    plt.close("all")


def test_windows_words_and_figure(data):
    result = estimate(data, contrast=CONTRASTS["groups"], threshold=4, null_interval=0.5)
    found = result.curves["bayes_factor"]
    assert_array_equal(result.mask, found > 4)
    assert list(result.clusters["sign"]) == [-1, 1, 1] and result.p_value is None
    assert result.about.settings == {"scale": 0.707, "null_interval": 0.5, "threshold": 4}
    text = result.describe()
    assert "excluding sizes below 0.5" in text and "greatest at 110 ms (BF10 = " in text
    assert "(BF10 < 1/4) at 5 of 12 samples, the longest run of them being 10 to 40 ms" in text
    below = result.plot(show=False).axes[1]
    assert below.get_yscale() == "log"
    assert_allclose(below.lines[2].get_ydata(), found[found < 1 / 4])
    plt.close("all")


def test_terms_of_a_formula(data):
    effects = bg.estimate_effects(data, "group + age", method="bayes_factor")
    adjusted = factors(data, contrast=CONTRASTS["groups"], covariates="age")
    assert_allclose(effects["group"].curves["bayes_factor"], adjusted)
    slope = bg.estimate_effects(data, "age", method="bayes_factor")["age"]
    assert_allclose(slope.curves["bayes_factor"], factors(data, contrast="age"))
    assert "Cauchy prior" in effects.describe()
    with pytest.raises(ValueError, match="no alpha"):
        bg.estimate_effects(data, "group + age", method="bayes_factor", family=True)


def test_what_it_has_no_model_for(data):
    levels = bg.from_array(data.data.reshape(10, 3, -1), TIMES, conditions=list("abc"))
    with pytest.raises(ValueError, match="several degrees of freedom"):
        estimate(levels, contrast=tuple("abc"))
    with pytest.raises(ValueError, match="several degrees of freedom"):
        bg.estimate_effects(levels, "condition", method="bayes_factor")
    index = pd.MultiIndex.from_product([range(6), range(24), TIMES], names=["s", "word", "time"])
    table = pd.DataFrame({"value": np.random.default_rng(0).normal(size=len(index))}, index)
    table = table.reset_index().eval("c = word < 12").astype({"c": str, "word": str})
    words = bg.from_data_frame(table, value="value", subject="s", condition="c", trial="word")
    with pytest.raises(ValueError, match="no model of items"):
        estimate(words, contrast=("True", "False"), items="word")


@pytest.mark.parametrize(
    "option",
    [{"scale": 0}, {"scale": "medium"}, {"null_interval": (0.5, np.inf)}, {"threshold": 0.1}],
)
def test_bad_options(data, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        estimate(data, contrast="age", **option)
