import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.data.regressors import build_design
from mne_bgamm.glm import least_squares
from mne_bgamm.stats.column_space import orthonormalise
from mne_bgamm.studies.simulation import eeg_noise

METHODS = "ols", "wls", "irls"


@pytest.fixture
def study():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.eye(3).repeat([15, 20, 25], axis=0), rng.standard_normal(60)])
    return rng.standard_t(4, (60, 12)) + design[:, :1], design


@pytest.mark.parametrize("scale", [1, 1e-6, 1e-15, 1e8])
def test_wls_is_limos_at_any_scale(limo, scale):
    wls = bg.fit_glm(limo["trials"] * scale, limo["design"], method="wls")
    assert_allclose(wls.weights, limo["weights"][:, 1], atol=1e-8)
    assert_allclose(wls.betas / scale, limo["wls_betas"], atol=1e-8)


@pytest.mark.parametrize("scale", [1, 1e-6, 1e-15, 1e8])
def test_irls_is_the_fixed_point_of_tukeys_bisquare_at_any_scale(limo, scale):
    trials, design = limo["trials"], limo["design"]
    betas = bg.fit_glm(trials * scale, design, method="irls").betas / scale
    leverage = np.diag(design @ np.linalg.pinv(design))
    for values, own in zip(trials.T, betas.T, strict=True):
        adjusted = (values - design @ own) / np.sqrt(1 - leverage)
        weights = sm.robust.norms.TukeyBiweight().weights(
            adjusted / sm.robust.mad(adjusted, center=0)
        )
        assert_allclose(own, sm.WLS(values, design, weights).fit().params, atol=1e-4)
    assert np.abs(betas - np.linalg.pinv(design) @ trials).max() > 0.1


def test_ols_matches_statsmodels_also_across_gaps(study):
    trials, design = study
    trials[3:9, 1] = np.nan
    fit = bg.fit_glm(trials, design, method="ols")
    t, f = fit.t_test([1, -1, 0, 0]), fit.f_test([("x0", "x1"), ("x1", "x2"), ("x0", "x2")])
    for time in 0, 1:
        peer = sm.OLS(trials[:, time], design, missing="drop").fit()
        peer_t, peer_f = peer.t_test("x1 = x2"), peer.f_test("x1 = x2, x2 = x3")
        assert_allclose(fit.betas[:, time], peer.params)
        assert_allclose(fit.to_data_frame().query("sample == @time")["se"], peer.bse)
        assert_allclose([t.statistic[time], t.p_value[time]], [peer_t.tvalue.item(), peer_t.pvalue])
        assert_allclose([f.statistic[time], f.p_value[time]], [peer_f.fvalue, peer_f.pvalue])
        assert_allclose([f.df_effect, f.df[time]], [2, peer.df_resid])


@pytest.mark.parametrize("fit_channel", [least_squares.fit_wls, least_squares.fit_irls])
def test_satterthwaite_against_explicit_matrices(study, fit_channel):
    trials, design = study
    columns = orthonormalise(design).columns
    fit = fit_channel(trials, columns)
    variance, _, df = least_squares.estimate_uncertainty(fit, columns)
    weighted = design.T * fit.weights[0]
    hat = design @ np.linalg.solve(weighted @ design, weighted)
    maker = fit.influence[0][:, None] * (np.eye(60) - hat)
    form = maker.T @ maker
    assert_allclose(variance[0], trials[:, 0] @ form @ trials[:, 0] / np.trace(form), rtol=1e-6)
    assert_allclose(df[0], np.trace(form) ** 2 / np.trace(form @ form))


@pytest.mark.parametrize("method", METHODS)
def test_type_1_error_is_near_five_percent_with_bad_trials(method):
    rng = np.random.default_rng(1)
    trials = eeg_noise(120 * 60, np.arange(60) / 250, rng).reshape(120, 60, 60)
    trials += 3 * rng.standard_normal(trials.shape) * (rng.random((120, 60, 1)) < 0.2)
    design = np.column_stack([np.eye(3).repeat(40, axis=0), rng.standard_normal(120)])
    fit = bg.fit_glm(trials, design, method=method)
    for test in fit.t_test("x3"), fit.f_test([("x0", "x1"), ("x1", "x2")]):
        assert 0.03 < np.mean(test.p_value < 0.05) < 0.075
    # The robust fits are worth their while.
    assert fit.betas[3].std() < (0.17 if method == "ols" else 0.13)


@pytest.mark.parametrize("method", METHODS)
def test_redundant_and_rescaled_regressors_change_no_test(study, method):
    trials, design = study
    plain = bg.fit_glm(trials, design, method=method)
    odd = np.column_stack([design * [1, 1, 1, 1e-13], np.ones(60)])
    other = bg.fit_glm(trials, odd, method=method)
    for contrast in ("x0", "x1"), "x3":
        assert_allclose(other.t_test(contrast).p_value, plain.t_test(contrast).p_value, rtol=1e-5)
    both = [("x0", "x1"), "x3"]
    assert_allclose(other.f_test(both).statistic, plain.f_test(both).statistic, rtol=1e-5)
    assert_allclose(plain.f_test(["x3"]).statistic, plain.t_test("x3").statistic ** 2)
    with pytest.raises(ValueError, match="cannot estimate x0"):
        other.t_test("x0")


def test_redundant_design_gives_the_betas_of_least_norm(study):
    trials, design = study
    design = np.column_stack([design, np.ones(60)])
    assert_allclose(bg.fit_glm(trials, design, method="ols").betas, np.linalg.pinv(design) @ trials)


@pytest.mark.parametrize("method", METHODS)
def test_constant_samples_and_lost_conditions_stay_local(study, method):
    trials, design = study
    trials[:, 0], trials[:, 1], trials[:15, 2], trials[:, 3] = 0.0, 7.0, np.nan, np.nan
    with np.errstate(all="raise"):
        fit = bg.fit_glm(trials, design, method=method)
    assert_allclose(fit.betas[:3, :2], [[0, 7]] * 3, atol=1e-12)
    assert np.isnan(fit.betas[:, 2:4]).all()
    for test in fit.t_test(("x0", "x1")), fit.f_test(["x0", "x1"]):
        assert_array_equal(np.isnan(test.p_value), np.arange(12) < 4)


def test_epochs_match_mnes_regression(make_epochs):
    epochs = make_epochs()
    design = pd.DataFrame({"intercept": 1, "rt": epochs.metadata["rt"]})
    peer = mne.stats.linear_regression(epochs, design.to_numpy(), ["intercept", "rt"])["rt"]
    for given in design, "rt":
        fit = bg.fit_glm(epochs, given, method="ols")
        beta = fit.to_evokeds()["rt"]
        assert (beta.ch_names, beta.comment) == (epochs.ch_names, "rt")
        assert_allclose(beta.times, epochs.times)
        assert_allclose(beta.data, peer.beta.data)
        assert_allclose(fit.t_test("rt").to_evoked().data, peer.t_val.data)


def test_conditions_tags_and_interactions(make_epochs):
    epochs = make_epochs()
    fit = bg.fit_glm(epochs, method="ols")
    assert_allclose(fit.to_evokeds()["car"].data, epochs["car"].average().data)
    difference = epochs["face"].average().data - epochs["car"].average().data
    assert_allclose(fit.t_test(("face", "car")).effect, difference)
    fit = bg.fit_glm(epochs, ["condition", "hand"], picks="Cz")
    assert fit.regressors == ("car", "face/new", "face/old", "hand[right]")
    slopes = bg.fit_glm(epochs, ["hand", "hand:rt"], method="ols")
    left = epochs["hand == 'left'"]
    peer = stats.linregress(left.metadata["rt"], left.get_data()[:, 0, 27])
    assert_allclose(slopes.t_test("left:rt").effect[0, 27], peer.slope)


def test_results_plot_save_and_report(make_epochs, study, tmp_path):
    fit = bg.fit_glm(make_epochs(), ["condition", "rt"])
    unlabelled, report = bg.fit_glm(*study), mne.Report()
    for result in fit, fit.t_test("rt"), fit.f_test(["rt"]), unlabelled, unlabelled.t_test("x0"):
        result.save(tmp_path / "fit.h5", overwrite=True)
        read = bg.read_result(tmp_path / "fit.h5")
        pd.testing.assert_frame_equal(read.to_data_frame(), result.to_data_frame())
        read.add_to_report(report)
    assert sum("<img" in html for html in report.html) == 5
    assert fit.plot("P4", show=False).axes[0].get_title() == "WLS betas at P4"


def test_irls_warns_if_it_does_not_settle(study, monkeypatch):
    monkeypatch.setattr(least_squares, "MAX_ITERATIONS", 1)
    with pytest.warns(RuntimeWarning, match="still moving"):
        assert bg.fit_glm(*study, method="irls").notes


def test_bad_input(make_epochs, study):
    epochs, (trials, design) = make_epochs(), study
    gappy = epochs.copy()
    gappy.metadata = epochs.metadata.assign(rt=np.nan)
    fit = bg.fit_glm(epochs)
    for message, call in {
        "method must be": lambda: bg.fit_glm(trials, design, method="huber"),
        "59 rows": lambda: bg.fit_glm(trials, design[1:]),
        "needs Epochs": lambda: bg.fit_glm(trials),
        "too few": lambda: bg.fit_glm(trials, np.eye(60)),
        "missing or infinite": lambda: bg.fit_glm(trials, design * np.nan),
        "no column 'age'": lambda: bg.fit_glm(epochs, "age"),
        "missing for 80 trials": lambda: bg.fit_glm(gappy, "rt"),
        "must be numbers": lambda: bg.fit_glm(epochs, epochs.metadata),
        "call this on each": lambda: bg.fit_glm([epochs, epochs]),
        "no regressor 'house'": lambda: fit.t_test("house"),
        "not all zero": lambda: fit.t_test(("car", "car")),
        "list of contrasts": lambda: fit.f_test(("car", "face")),
        "no channel 'Fz'": lambda: fit.plot("Fz"),
        "Only a fit to Epochs": lambda: bg.fit_glm(trials, design).to_evokeds(),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@pytest.mark.parametrize(
    "design, formula",
    [
        (["a", "b", "a:b", "rt"], "a * b + rt"),
        ("a * b + log(rt)", "a * b + np.log(rt)"),
        ("a * b + a * c", "a * b + a * c"),
        ("(a + b) * rt", "(a + b) * rt"),
    ],
)
def test_interactions_have_full_rank_and_the_fit_of_statsmodels(design, formula):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({name: rng.choice([f"{name}1", f"{name}2"], 60) for name in "abc"})
    table["rt"], y = rng.uniform(1, 2, 60), rng.normal(size=60)
    matrix, _ = build_design(design, table)
    expected = sm.OLS.from_formula(f"y ~ {formula}", table.assign(y=y)).fit()
    assert matrix.shape[1] == np.linalg.matrix_rank(matrix) == len(expected.params)
    np.testing.assert_allclose(matrix @ np.linalg.lstsq(matrix, y)[0], expected.fittedvalues)
