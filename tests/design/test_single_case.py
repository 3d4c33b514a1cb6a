import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import mne_bgamm as bg
from mne_bgamm.design.single_case import is_single_case, single_case_scores
from mne_bgamm.design.terms import Design

TIMES = np.arange(-10, 50) / 100
GROUPS, PAIR = ["patient"] + ["control"] * 11, ("patient", "control")
FAST = {"backend": "laplace", "rng": 0}


def people(seed, *shape):
    rng = np.random.default_rng(seed)
    noise = gaussian_filter1d(rng.normal(size=(12, *shape, len(TIMES))), 2)
    return (noise.T * rng.lognormal(0, 0.25, 12)).T


def test_t_is_that_of_crawford_and_howell():
    values = people(0)
    data = bg.from_array(values, TIMES, groups=GROUPS)
    result = bg.estimate_onset(data, contrast=PAIR, method="uncorrected")
    t = (values[0] - values[1:].mean(0)) / (values[1:].std(0, ddof=1) * np.sqrt(12 / 11))
    assert_allclose(result.curves["statistic"], t)
    assert_allclose(result.curves["p_value"], 2 * stats.t.sf(np.abs(t), 10))
    assert any("Crawford" in note for note in result.notes)


def test_the_controls_scores_are_their_studentised_residuals():
    design = Design.of_groups(np.r_[0, [1] * 11], [1, -1]).with_covariates(np.arange(12.0)[:, None])
    y = people(1)[:, 0]
    fit = sm.OLS(y[1:], design.matrix[1:, 1:]).fit()
    expected = stats.norm.ppf(stats.t.cdf(fit.get_influence().resid_studentized_external, 8))
    assert_allclose(single_case_scores(design, y[:, None])[1][:, 0], expected)


@pytest.mark.parametrize("tail", [0, 1])
def test_the_default_holds_its_false_positives(tail):
    p_values = [
        bg.estimate_onset(
            bg.from_array(people(seed), TIMES, groups=GROUPS),
            contrast=PAIR,
            tail=tail,
            alpha=1e-4,
            **FAST,
        ).p_value
        for seed in range(200)
    ]
    assert 0.01 <= np.mean(np.array(p_values) <= 0.05) <= 0.08


def test_the_default_finds_a_patients_effect_in_a_course_a_map_and_a_formula():
    values = people(2, 2)
    values[0, 0] += 4 * np.sin(np.pi * np.clip((TIMES - 0.15) / 0.2, 0, 1))
    result = bg.estimate_onset(
        bg.from_array(values[:, 0], TIMES, groups=GROUPS), contrast=PAIR, **FAST
    )
    assert result.onset_interval[0] <= 0.16 <= result.onset_interval[1]
    assert "11 controls" in result.describe()
    rows = bg.estimate_map(
        bg.from_array(values, TIMES, groups=GROUPS, labels=["x", "y"]), contrast=PAIR, **FAST
    )
    assert rows.mask.any(axis=1).tolist() == [True, False]
    effects = bg.estimate_effects(
        bg.from_array(values, TIMES, groups=GROUPS), "group * condition", **FAST
    )
    assert effects["group:condition"].onset == pytest.approx(0.16, abs=0.04)


def test_analyses_without_a_test_for_one_patient_refuse():
    data = bg.from_array(people(0, 3), TIMES, groups=GROUPS)
    with pytest.raises(ValueError, match="fewer than two"):
        bg.estimate_latency(data, contrast=PAIR)
    with pytest.raises(ValueError, match="two or more in each group"):
        bg.estimate_onset(data, contrast=PAIR, method="bgamm_odds")
    with pytest.raises(ValueError, match="only one curve"):
        bg.estimate_effects(data, "group * condition", **FAST)


def test_a_patient_far_from_the_controls_age_is_still_a_single_case():
    age = np.r_[20, np.linspace(-2, 2, 11)][:, None]
    assert is_single_case(Design.of_groups(np.r_[0, [1] * 11], [1, -1]).with_covariates(age))
    # The only left-hander has no residual either, but is no group.
    hand = np.eye(12)[:, :1] - 1 / 12
    assert not is_single_case(Design.one_sample(12).with_covariates(hand))
    assert not is_single_case(Design.of_slope(age[:, 0]).with_covariates(hand))
    assert not is_single_case(Design.of_groups(np.arange(12) % 2, [1, -1]).with_covariates(hand))
