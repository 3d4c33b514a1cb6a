import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.design.terms import Design
from mne_bgamm.methods.bgamm import constants
from mne_bgamm.methods.bgamm.estimate import estimate_effect

TIMES = np.arange(-25, 126) / 250
GROUP = np.repeat([0, 1], [10, 14])


def curves(gaps):
    rng = np.random.default_rng(0)
    values = 0.5 * rng.normal(size=(24, len(TIMES))) + rng.normal(size=(24, 1))
    values[:10] += 4 * np.exp(-0.5 * ((TIMES - 0.25) / 0.04) ** 2)
    if gaps:
        values[:6, (TIMES > 0.2) & (TIMES < 0.3)] = np.nan
    return values


@pytest.mark.parametrize("gaps", [False, True])
def test_the_effect_and_its_error_are_those_of_a_regression_at_each_time(gaps, monkeypatch):
    monkeypatch.setattr(constants, "OUTLIER", (1e9, 0.1))  # One level lies 3 SDs out.
    design = Design.of_groups(GROUP, [1, -1]).with_covariates(np.cos(np.arange(24.0))[:, None])
    estimate = estimate_effect(design, curves(gaps))
    for time in range(0, len(TIMES), 7):
        fit = sm.OLS(curves(gaps)[:, time], design.matrix, missing="drop").fit(cov_type="HC2")
        test = fit.t_test(design.hypothesis)
        assert_allclose(estimate.effect[time], test.effect.item())
        assert_allclose(np.linalg.norm(estimate.residuals[:, time]), test.sd.item())


def test_onsets_latencies_and_tests_start_from_one_effect_despite_gaps():
    values = curves(gaps=True)
    expected = np.nanmean(values[:10], axis=0) - values[10:].mean(axis=0)
    data, given = bg.from_array(values, TIMES, groups=GROUP), {"contrast": (0, 1), "rng": 0}
    assert_allclose(bg.estimate_onset(data, backend="laplace", **given).effect, expected)
    assert_allclose(bg.estimate_onset(data, method="holm", **given).effect, expected)
    assert_allclose(bg.estimate_latency(data, method="jackknife", **given).effect, expected)


@pytest.mark.filterwarnings("error")
def test_two_equal_levels_among_three_leave_no_sample_out():
    values = np.random.default_rng(0).standard_normal((20, 3, len(TIMES)))
    values[:, 1] = values[:, 0]
    data = bg.from_array(values, TIMES, conditions=list("abc"))
    result = bg.estimate_onset(data, contrast=tuple("abc"), backend="laplace", rng=0)
    assert not any("left out" in note for note in result.notes)


def test_a_map_of_three_levels_allows_a_participant_without_a_row():
    values = np.random.default_rng(0).standard_normal((12, 3, 2, len(TIMES)))
    values[:, 0, :, 60:100] += 3
    values[4, :, 1] = np.nan
    data = bg.from_array(values, TIMES, conditions=list("abc"), labels=["x", "y"])
    assert_allclose(bg.estimate_map(data, contrast=tuple("abc"), rng=0).onsets, 0.14, atol=0.02)
