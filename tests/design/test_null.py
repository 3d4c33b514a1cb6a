from dataclasses import replace
from math import comb

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.data.contrasts import apply_contrast
from mne_bgamm.design.null import p_values, plan_permutations
from mne_bgamm.design.terms import Design
from mne_bgamm.stats.t_statistic import TStatistic

DESIGNS = {
    "one sample": (np.ones((9, 1)), [1]),
    "two groups": (np.eye(2)[[0, 1, 0, 0, 1, 0, 1, 0, 1]], [1, -1]),
    "equal groups": (np.eye(2)[[1, 0] * 4], [-1, 1]),
    "three groups": (np.eye(3)[[2, 0, 1] * 3], [1, -0.25, -0.75]),
    "mean of groups": (np.eye(2)[[0] * 5 + [1] * 4], [0.5, 0.5]),
    "slope": (np.c_[np.ones(7), [3, -1, -1, 0, 2, -4, 1]], [0, 1]),
}


def make_sample(name):
    design, weights = DESIGNS[name]
    values = np.random.default_rng(0).normal(1, 1, (len(design), 6))
    plain = apply_contrast(bg.from_array(values, np.arange(6) / 100), None)
    return replace(plain, design=Design(design, weights))


def plan(name, n_permutations, tail=0):
    design, rng = make_sample(name).design, np.random.default_rng(1)
    return plan_permutations(design, n_permutations, tail, rng, flips=design.tests_mean)


@pytest.mark.parametrize(
    "name, tail, count, smallest",
    [
        ("one sample", 0, 256, 1),
        ("one sample", 1, 512, 1),
        ("two groups", 0, comb(9, 4), 1),
        ("equal groups", 0, 70, 2),
        ("equal groups", -1, 70, 1),
        ("three groups", 0, 1680, 1),
        ("slope", 0, 2520, 1),
    ],
)
def test_enumeration_gives_each_arrangement_once(name, tail, count, smallest):
    permutations = plan(name, 5000, tail)
    every = np.concatenate([permutations.take(*span) for span in permutations.spans(10_000)])
    assert permutations.exact and permutations.smallest_p == smallest / count
    assert_array_equal(every[0], 1 if permutations.flips else np.arange(every.shape[1]))
    arranged = every if permutations.flips else DESIGNS[name][0][every]
    assert len(every) == len(np.unique(arranged, axis=0)) == count


@pytest.mark.parametrize("name", ["one sample", "slope"])
def test_draws_do_not_depend_on_the_batches(name):
    permutations = plan(name, 250)
    whole = permutations.take(0, 250)
    assert not permutations.exact and len(np.unique(whole, axis=0)) > 120
    batches = [permutations.take(*span) for span in permutations.spans(30_000)]
    assert_array_equal(np.concatenate(batches), whole)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_t_is_that_of_least_squares(name, gaps):
    sample = make_sample(name)
    values = sample.values.copy()
    if gaps:
        values[0, 1] = values[[2, 4], 3] = np.nan
    t = TStatistic(sample.design, values[:, None] * 1e-13)
    batch = plan(name, 4).take(0, 4)
    permuted = t(batch)
    assert_allclose(permuted[0], t.observed)
    nuisance = sample.design.matrix @ np.linalg.svd(sample.design.hypothesis)[2][1:].T
    for feature, y in enumerate(values.T):
        kept = ~np.isnan(y)
        test = sm.OLS(y[kept], sample.design.matrix[kept]).fit().t_test(sample.design.hypothesis)
        assert_allclose(t.effect[feature], test.effect.item() * 1e-13)
        assert t.df[feature] == test.df_denom
        null = y[kept] - nuisance[kept] @ np.linalg.lstsq(nuisance[kept], y[kept])[0]
        for row, ours in zip(batch, permuted, strict=True):
            moved = row[kept] * null if sample.design.tests_mean else null
            design = sample.design.matrix if sample.design.tests_mean else sample.design.matrix[row]
            test = sm.OLS(moved, design[kept]).fit().t_test(sample.design.hypothesis)
            assert_allclose(ours[feature], test.tvalue.item(), atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", DESIGNS)
def test_constant_and_empty_features_are_zero(name):
    sample = make_sample(name)
    values = sample.values.copy()
    values[:, 0], values[:, 1], values[:, 2], values[1:, 3] = 0, 0.1, np.nan, np.nan
    values[:, 4] *= 1e-17
    t = TStatistic(sample.design, values[:, None])
    assert_array_equal(t.testable, [False] * 5 + [True])
    every = np.vstack([t.observed, t(plan(name, 50).take(0, 50))])
    assert np.isfinite(every).all() and not every[:, :5].any()


def test_p_values_count_ties_and_are_never_zero():
    null = np.array([3.0, 1.0, 2.0, 3.0 - 1e-14])
    assert_array_equal(p_values(np.array([9.0, 3.0, 1.5, 0.0]), null), [0.25, 0.5, 0.75, 1])


def test_too_few_permutations_are_explained():
    assert plan("one sample", 1000).too_few(0.05) is None
    assert "9 units" in plan("one sample", 1000).too_few(0.001)
    assert "n_permutations=10" in plan("one sample", 10).too_few(0.05)
    for bad in (0, 2.5, "many", 2**40, None):
        with pytest.raises(ValueError, match="n_permutations must be"):
            plan("one sample", bad)
