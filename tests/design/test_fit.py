import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_bgamm.design.fit import Fit, weighted_fit, weighted_loads
from mne_bgamm.design.terms import Design

RNG = np.random.default_rng(0)
GROUP, AGE = np.repeat([0, 1, 2], [4, 5, 7]), RNG.normal(size=16)
DESIGNS = {
    "one sample": Design.one_sample(16),
    "groups": Design.of_groups(GROUP, [2, -1, -1]),
    "slope": Design.of_slope(AGE),
    "joint": Design.of_groups(GROUP, [[1, -1, 0], [0, 1, -1]]).with_covariates(AGE[:, None]),
}


def curves(gaps):
    values = np.random.default_rng(1).normal(GROUP[:, None], 1 + GROUP[:, None], (16, 5))
    if gaps:
        values[0, 1] = values[[2, 4, 9], 3] = values[[2, 4, 9], 4] = np.nan
    return values


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_fit_is_that_of_statsmodels_on_the_units_present(name, gaps):
    design, values = DESIGNS[name], curves(gaps)
    fit = Fit(design, values)
    for time, y in enumerate(values.T):
        seen = ~np.isnan(y)
        model = sm.OLS(y[seen], design.matrix[seen])
        plain, robust = model.fit(), model.fit(cov_type="HC2")
        assert_allclose(fit.effect[:, time], design.hypothesis @ plain.params)
        assert_allclose(fit.error[:, time], np.ravel(plain.t_test(design.hypothesis).sd))
        errors = np.linalg.norm(fit.errors[..., time], axis=1)
        assert_allclose(errors, np.ravel(robust.t_test(design.hypothesis).sd))
        assert_allclose(fit.fitted[:, time], plain.predict(design.matrix))
        assert_allclose(fit.residuals[seen, time], plain.resid)
        assert_allclose(fit.leverages[seen, time], plain.get_influence().hat_matrix_diag)
        assert fit.df[time] == plain.df_resid and not fit.residuals[~seen, time].any()
        explained = np.sum(fit.null_residuals[:, time] ** 2) - plain.ssr
        f_value = explained / len(design.hypothesis) / fit.variance[time]
        assert f_value == pytest.approx(plain.f_test(design.hypothesis).fvalue)


@pytest.mark.parametrize("name", ["one sample", "groups", "slope"])
def test_completed_curves_keep_the_effect_and_its_error(name):
    fit = Fit(DESIGNS[name], curves(gaps=True))
    again = Fit(DESIGNS[name], fit.completed())
    assert again.present.all()
    assert_allclose(again.effect, fit.effect)
    assert_allclose(np.linalg.norm(again.errors, axis=1), np.linalg.norm(fit.errors, axis=1))


@pytest.mark.filterwarnings("error")
def test_a_point_without_one_group_has_no_estimate():
    values = curves(gaps=False)
    values[GROUP == 0, 2] = values[:, 4] = np.nan
    fit = Fit(DESIGNS["groups"], values)
    assert_array_equal(fit.estimable, [True, True, False, True, False])
    assert_array_equal(np.isnan(fit.effect[0]) & np.isnan(fit.error[0]), ~fit.estimable)
    assert not fit.residuals[:, [2, 4]].any()


def test_weights_are_those_of_weighted_least_squares():
    design, values, weights = DESIGNS["slope"], curves(gaps=False), RNG.uniform(0.2, 3, 16)
    expected = sm.WLS(values, design.matrix, weights).fit().params[1]
    assert_allclose(weighted_fit(design, values, weights).effect[0], expected)
    loads = weighted_loads(design.basis, design.loads[0], weights[None])
    assert_allclose(loads[0] @ values, expected)


@pytest.mark.parametrize("scale", [1e-18, 1.0, 1e18])
def test_the_slope_of_an_uncentred_predictor_is_right_in_any_unit(scale):
    x, y = np.random.default_rng(0).normal(3, 1, (2, 12))
    design = Design(np.column_stack([np.ones(12), scale * x]), [0, 1])
    slope = stats.linregress(x, y).slope
    assert scale * design.loads @ y == pytest.approx([slope])
    assert scale * Fit(design, y[:, None]).effect[0] == pytest.approx([slope])


def test_a_subset_drops_the_covariates_that_it_cannot_estimate():
    design = Design.one_sample(16).with_covariates(np.c_[GROUP == 0, AGE])
    assert_array_equal(design.take(GROUP > 0).matrix, np.c_[np.ones(12), AGE[4:]])
