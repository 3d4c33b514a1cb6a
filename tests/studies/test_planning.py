import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import ndimage, stats

import mne_bgamm as bg
from mne_bgamm.data.contrasts import apply_contrast
from mne_bgamm.studies.population import fit_population

TIMES = np.arange(40) / 100
EFFECT = 1.0 * ((TIMES >= 0.15) & (TIMES <= 0.25))
RNG = np.random.default_rng(0)
# Each condition has an SD of 1 between participants and of 4 between trials.
TRIALS = RNG.normal(size=(30, 2, 1, 40)) + 4 * RNG.normal(size=(30, 2, 16, 40))
PAIRED = bg.from_array(1e-6 * TRIALS, TIMES, conditions=["a", "b"])


def test_power_is_that_of_the_noncentral_t():
    options = {"contrast": ("a", "b"), "methods": "bonferroni", "tmin": 0.2, "tmax": 0.21, "rng": 0}
    plan = bg.plan_study(
        PAIRED, effect=1e-6 * EFFECT, n_participants=16, n_trials=[4, 64], n_studies=100, **options
    )
    size = np.sqrt(16 / (2 + 32 / np.array([4, 64])))
    missed = stats.nct.cdf(stats.t.isf(0.05 / 4, 15), 15, size)
    assert_allclose(plan.table["power"][::2], 1 - missed**2, atol=0.12)


def test_the_noise_has_the_pilots_profile_and_correlation_at_full_rank():
    smooth = ndimage.gaussian_filter1d(RNG.normal(size=(12, 400)), 2, mode="wrap")
    times, sd = np.arange(400) / 1000, np.linspace(1, 3, 400)
    pilot = smooth / smooth.std() * sd + 50
    pilot[0, 30:90] = np.nan
    population = fit_population(apply_contrast(bg.from_array(pilot, times), None), 0 * times)
    drawn = population.draw(1000, None, RNG, None, None).values
    assert_allclose(drawn.std(axis=0), sd, rtol=0.25)
    assert abs(drawn.mean()) < 0.05 and np.linalg.matrix_rank(drawn) > 300
    correlation = np.corrcoef(drawn.T)
    lags = np.array([1, 3, 6, 20])
    assert_allclose(
        [np.diag(correlation, k).mean() for k in lags], np.exp(-(lags**2) / 16), atol=0.08
    )


@pytest.mark.parametrize("design", ["groups", "slope", "scores"])
def test_drawn_studies_hold_the_effect(design):
    X = 0.01 * TRIALS[:, 0, 0]
    data = bg.from_array(X, TIMES, groups=["a"] * 10 + ["b"] * 20, predictors={"x": np.arange(30)})
    contrast = {"groups": ("b", "a"), "slope": "x"}.get(design)
    pilot = apply_contrast(bg.from_scores(0.5 + X, TIMES) if design == "scores" else data, contrast)
    drawn = fit_population(pilot, 0.1 * EFFECT).draw(300, None, RNG, None, None)
    fitted = drawn.design.hypothesis[0] @ np.linalg.lstsq(drawn.design.matrix, drawn.values)[0]
    assert_allclose(fitted, 0.1 * EFFECT, atol=0.02)
    assert (drawn.kind, drawn.baseline_level) == (pilot.kind, pilot.baseline_level)
    if design == "groups":
        assert_allclose(drawn.design.matrix.mean(0), pilot.design.matrix.mean(0), atol=0.005)


def test_the_default_effect_is_the_pilots(tmp_path):
    pilot = bg.from_array(TRIALS[:12, 0].mean(axis=1) + 5 * EFFECT, TIMES)
    plan = bg.plan_study(pilot, n_participants=[10, 20], n_studies=2, rng=0)
    assert_allclose(plan.settings["window"], (0.15, 0.25), atol=0.021)
    assert (plan.table["power"] == 1).all() and "effect_scale=0.5" in plan.notes[0]
    assert_allclose(plan.plot(show=False).axes[0].lines[0].get_xydata(), [[10, 100], [20, 100]])
    plan.save(tmp_path / "plan.h5")
    assert_frame_equal(bg.read_result(tmp_path / "plan.h5").table, plan.table)
    assert "pilot of 12 participants" in plan.describe()


@pytest.mark.parametrize(
    "n_pilot, options, message",
    [
        (2, {}, "at least 3 participants"),
        (12, {"effect": None}, "No effect was found in the pilot"),
        (12, {"effect": EFFECT[1:]}, "40 finite numbers"),
        (12, {"n_trials": 50}, "needs a pilot of single trials"),
        (12, {"n_participants": [10, 2.5]}, "n_participants must be"),
        (12, {"effect_scale": 0}, "positive number"),
    ],
)
def test_bad_input(n_pilot, options, message):
    pilot = bg.from_array(TRIALS[:n_pilot, 0, 0], TIMES)
    with pytest.raises(ValueError, match=message):
        bg.plan_study(pilot, methods="holm", **{"effect": EFFECT, **options})
