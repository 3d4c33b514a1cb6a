import numpy as np
import statsmodels.api as sm
from scipy import stats

from mne_bgamm.design.terms import Design
from mne_bgamm.design.wild_bootstrap import flipped_t

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(5, 18))
SIGNS = RNG.choice([-1.0, 1.0], (18, 4))
FLIPPED = FEATURES[:, :, None] * SIGNS


def test_one_sample_t_is_students():
    expected = stats.ttest_1samp(FLIPPED, 0, axis=1).statistic
    np.testing.assert_allclose(
        flipped_t(Design.one_sample(18), FEATURES, SIGNS), expected, atol=1e-4
    )


def test_robust_t_of_two_groups_is_welchs():
    design = np.eye(2)[np.repeat([0, 1], [6, 12])]
    expected = stats.ttest_ind(FLIPPED[:, :6], FLIPPED[:, 6:], axis=1, equal_var=False).statistic
    np.testing.assert_allclose(flipped_t(Design(design, [1, -1]), FEATURES, SIGNS), expected)


def test_robust_t_of_a_slope_has_the_hc2_error():
    design = sm.add_constant(np.arange(18.0) ** 2)
    expected = [sm.OLS(y, design).fit(cov_type="HC2").tvalues[1] for y in FLIPPED[..., 0]]
    np.testing.assert_allclose(flipped_t(Design(design, [0, 1]), FEATURES, SIGNS)[:, 0], expected)
