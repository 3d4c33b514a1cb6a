"""The published model on simulated data, mostly with the Laplace backend."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import expit

import mne_bgamm as bg

TIMES = np.arange(-20, 60) / 100
BUMP = np.where(np.abs(TIMES - 0.25) < 0.15, np.cos((TIMES - 0.25) * np.pi / 0.3) ** 2, 0)
PAIR = ("b", "a")
SHORT = {"backend": "pymc", "draws": 400, "tune": 150, "chains": 2, "rng": 0}


def fit(data, contrast=None, **options):
    options = {"backend": "laplace", "verbose": False} | options
    return bg.estimate_onset(data, contrast=contrast, method="bgamm_odds", **options)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((*shape, len(TIMES)))


def trials(n_subjects=10, n_trials=12, size=2.0):
    X = noise(n_subjects, 2, n_trials)
    X[:, 1] += size * BUMP
    return X


def paired(X):
    return bg.from_array(X, TIMES, conditions=["a", "b"])


def scores(n=12, size=0.8, spread=0.0, seed=0):
    rng = np.random.default_rng(seed)
    mean = expit(size * BUMP + spread * rng.standard_normal((n, 1)))
    return rng.beta(80 * mean, 80 * (1 - mean))


def assert_recovers(result, truth):
    """The truth is within the posterior, which is narrow enough to mean something."""
    sd = result.curves["sd"]
    assert np.abs((result.effect - truth) / sd).max() < 4
    assert np.median(sd) < np.ptp(truth) / 5
    assert result.mask[np.argmax(BUMP)]


@pytest.mark.parametrize(
    "options",
    [{}, {"basis": "tp"}, {"basis": "gp"}, {"ar1": True}]
    + [{"varying": varying} for varying in (None, "slope", "smooth")],
)
@pytest.mark.parametrize("known_sd", [True, False])
def test_every_model_recovers_a_paired_effect(options, known_sd):
    X = trials()
    result = fit(paired(X if known_sd else X.mean(axis=2)), PAIR, **options)
    assert_recovers(result, 2 * BUMP)
    assert result.about.settings["known_sd"] == (known_sd and "ar1" not in options)
    assert result.idata is None


def test_summaries_agree_with_each_other():
    result = fit(paired(trials()), PAIR, threshold=10, level=0.8)
    table = result.to_data_frame()
    moderate = table[table["odds"].between(1e-6, 1e6)]
    np.testing.assert_allclose(moderate["odds"] / (1 + moderate["odds"]), moderate["prob_positive"])
    np.testing.assert_array_equal(result.mask, ~table["odds"].between(0.1, 10))
    np.testing.assert_allclose(table["upper"] - table["lower"], 2 * 1.2816 * table["sd"], rtol=0.03)
    assert 1e9 < table["odds"].max() < np.inf


def test_sd_of_trials_is_taken_as_the_error():
    X = trials()
    table = paired(X).to_data_frame().groupby(["subject", "condition", "time"])["value"]
    table = table.agg(["mean", "std"]).reset_index()
    summaries = bg.from_data_frame(table, value="mean", sd="std")
    np.testing.assert_allclose(
        fit(paired(X), PAIR).curves["sd"], fit(summaries, PAIR).curves["sd"], rtol=1e-3
    )


@pytest.mark.parametrize("factor, shift", [(1e-13, 0), (1e6, 0), (1, 1e4)])
def test_units_and_offsets_do_not_matter(factor, shift):
    X = trials()
    plain, changed = fit(paired(X), PAIR), fit(paired(factor * X + shift), PAIR)
    np.testing.assert_allclose(changed.effect / factor, plain.effect, atol=1e-4)
    np.testing.assert_array_equal(changed.mask, plain.mask)


@pytest.mark.parametrize("tail", [-1, 0, 1])
def test_negation_and_reversal_mirror_the_result(tail):
    X = trials()
    X[:, 1] -= 2 * np.roll(BUMP, -28)
    plain = fit(paired(X), PAIR, tail=tail, rope=0.2)
    assert set(plain.clusters["sign"]) == ({tail} if tail else {-1, 1})
    for data, contrast in ((-X, PAIR), (X, PAIR[::-1])):
        mirrored = fit(paired(data), contrast, tail=-tail, rope=0.2)
        np.testing.assert_array_equal(mirrored.mask, plain.mask)
        np.testing.assert_allclose(
            np.log(mirrored.curves["odds"]), -np.log(plain.curves["odds"]), atol=1e-3
        )


def test_weights_of_three_conditions():
    X = noise(12, 3) / 3 + np.array([0, 1, 3])[:, None] * BUMP
    data = bg.from_array(X, TIMES, conditions=list("cab"))
    assert_recovers(fit(data, {"b": 1, "a": -0.5, "c": -0.5}, varying="slope"), 2.5 * BUMP)


def test_groups_and_their_interaction_with_a_condition():
    groups = ["old"] * 7 + ["young"] * 11
    X = noise(18, 2) / 3 + noise(18, 1, seed=1)[..., :1] / 4
    X[7:, 1] += 2 * BUMP
    between = fit(bg.from_array(X[:, 1], TIMES, groups=groups), ("young", "old"))
    assert_recovers(between, 2 * BUMP)
    assert between.participants is None
    both = bg.from_array(X, TIMES, conditions=["a", "b"], groups=groups)
    weights = {"young/b": 1, "young/a": -1, "old/b": -1, "old/a": 1}
    assert_recovers(fit(both, weights, varying="smooth", k=15), 2 * BUMP)


def test_slopes_between_and_within_participants():
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 70, 20)
    data = bg.from_array(noise(20) + age[:, None] * BUMP / 10, TIMES, predictors={"age": age})
    assert_recovers(fit(data, "age"), BUMP / 10)

    # Participants with longer responses also have larger signals, which is no slope within them.
    level = np.repeat(np.arange(6.0), 30)
    response = level + rng.uniform(size=180)
    values = noise(180) / 2 + (2 * response + 0.3 * level)[:, None] * BUMP
    design = pd.DataFrame({"subject": level.astype(str), "condition": "", "response": response})
    result = fit(bg.TimeCourses(values, TIMES, design, "trials"), "response", varying="smooth")
    assert_recovers(result, 2 * BUMP)
    assert len(result.participants) == 6


def test_slope_and_difference_of_scores_are_on_the_scores_scale():
    truth = expit(0.8 * BUMP) - 0.5
    data = bg.from_scores({"a": scores(size=0, seed=1), "b": scores()}, TIMES)
    assert_recovers(fit(data, PAIR), truth)
    dose = np.linspace(-1, 1, 30)
    mean = expit(0.6 * dose[:, None] * BUMP)
    values = np.random.default_rng(0).beta(80 * mean, 80 * (1 - mean))
    data = bg.from_scores(values, TIMES, predictors={"dose": dose})
    assert_recovers(fit(data, "dose"), 0.15 * BUMP)


def test_one_participants_trials_are_the_units():
    result = fit(paired(trials(1, 40)), PAIR)
    assert_recovers(result, 2 * BUMP)
    assert (result.about.units, result.participants) == ("trials", None)


def test_one_average_takes_its_noise_from_the_baseline_or_a_covariance():
    values = (noise(1) + 8 * BUMP) * 1e-6
    evoked = mne.EvokedArray(values, mne.create_info(["Cz"], 100, "eeg"), tmin=-0.2, nave=4)
    baseline_sd = values[0, TIMES < 0].std(ddof=1)
    result = fit(evoked, tmin=0)
    assert result.about.settings["rope"] == pytest.approx(baseline_sd, rel=1e-9, abs=0)
    assert 0.1 < result.onset < 0.2 and 0.3 < result.offset < 0.4
    covariance = mne.Covariance(np.array([[4 * baseline_sd**2]]), ["Cz"], [], [], 100)
    same = fit(evoked, tmin=0, noise_cov=covariance)
    np.testing.assert_allclose(same.curves["sd"], result.curves["sd"], rtol=1e-3)
    without = fit(evoked.copy().crop(0))
    assert not without.about.settings["known_sd"]
    assert without.mask[np.argmax(BUMP[TIMES >= 0])]


@pytest.mark.parametrize("as_scores", [False, True])
def test_participants_get_their_own_onsets(as_scores):
    shifts = np.arange(-8, 10, 2)
    bumps = np.array([np.roll(BUMP, shift) for shift in shifts])
    if as_scores:
        mean = expit(1.5 * bumps)
        data = bg.from_scores(np.random.default_rng(0).beta(400 * mean, 400 * (1 - mean)), TIMES)
        result, truth = fit(data, varying="smooth", k=20, rope=0.05), mean
    else:
        X = noise(9, 2, 10) / 10
        X[:, 1] += bumps[:, None]
        result, truth = fit(paired(X), PAIR, varying="smooth", rope=0.15), bumps
    np.testing.assert_allclose(result.participants["onset"], 0.15 + shifts / 100, atol=0.025)
    np.testing.assert_allclose(result.participants["offset"], 0.35 + shifts / 100, atol=0.025)
    np.testing.assert_allclose(result.posterior["participant_effects"], truth, atol=0.12)


def test_intercepts_alone_give_no_onsets_per_participant_for_a_difference():
    assert fit(paired(trials()), PAIR).participants is None
    assert len(fit(paired(trials()), "b").participants) == 10


@pytest.mark.parametrize("options", [{}, {"ar1": True}, {"varying": "smooth"}])
def test_gaps_and_a_constant_sample_spread_nothing(options):
    X = trials()
    X[0, 0, :, 30:50] = X[3, 1, 2:, 10:20] = X[..., 70:75] = np.nan
    X[4, 0, 1:] = np.nan
    X[..., 5] = 0
    before = X.copy()
    result = fit(paired(X), PAIR, **options)
    assert np.isfinite(result.to_data_frame().to_numpy(float)).all()
    assert_recovers(result, 2 * BUMP)
    assert not result.mask[np.r_[5, 70:75]].any()
    complete = fit(paired(trials()), PAIR, **options)
    assert np.abs((result.effect - complete.effect) / result.curves["sd"]).max() < 2.5
    assert any("no data" in note for note in result.about.notes)
    np.testing.assert_array_equal(X, before)


def test_nothing_is_claimed_at_a_constant_or_missing_sample():
    X = noise(10) / 5 + 1
    X[:, 20], X[:, 60] = 0, np.nan
    result = fit(bg.from_array(X, TIMES))
    assert np.flatnonzero(~result.mask).tolist() == [20, 60]
    assert "before time zero" in result.about.notes[0]


def test_data_without_noise_are_fitted():
    result = fit(bg.from_array(np.tile(TIMES - 0.205, (5, 1)), TIMES))
    np.testing.assert_allclose(result.effect, TIMES - 0.205, atol=1e-5)
    assert result.clusters["sign"].tolist() == [-1, 1]


def test_ar1_widens_the_band_to_the_truth():
    X = lfilter([1], [1, -0.8], noise(40)) + 3 * BUMP
    data = bg.from_array(X, TIMES)
    ratio = fit(data, ar1=True, varying=None).curves["sd"] / fit(data, varying=None).curves["sd"]
    assert np.median(ratio) > 1.6


def test_too_small_a_k_is_pointed_out():
    data = paired(trials(size=5).mean(axis=2))
    assert any("too small" in note for note in fit(data, PAIR, k=4).about.notes)
    assert not any("too small" in note for note in fit(data, PAIR).about.notes)


def test_scores_get_the_papers_decoding_model():
    values = scores()
    result = fit(bg.from_scores(values, TIMES), tmin=0)
    settings = result.about.settings
    assert (settings["family"], settings["k"], settings["varying"]) == ("beta", 50, None)
    assert settings["rope"] == pytest.approx(values.mean(axis=0)[TIMES < 0].std(ddof=1))
    assert_recovers(fit(bg.from_scores(values, TIMES)), expit(0.8 * BUMP))
    assert fit(bg.from_scores(values[:, 20:], TIMES[20:])).about.settings["rope"] == 0


def test_scores_at_their_bounds_and_at_another_chance():
    truth = expit(np.log(1 / 3) + 4 * BUMP)
    values = np.random.default_rng(0).binomial(20, truth, (15, len(TIMES))) / 20
    data = bg.from_scores(values, TIMES, chance=0.25)
    binomial = fit(data, family="binomial", n_trials=20)
    assert_recovers(binomial, truth)
    np.testing.assert_allclose(
        fit(data, family="binomial", n_trials=[20] * 15).effect, binomial.effect
    )
    beta = fit(data)
    assert any("were 0 or 1" in note for note in beta.about.notes)
    assert beta.onset == pytest.approx(binomial.onset, abs=0.021)


def test_binomial_counts_single_trials():
    hits = 1.0 * (np.random.default_rng(0).random((6, 1, 30, len(TIMES))) < 0.2 + 0.6 * BUMP)
    single = fit(bg.from_array(hits, TIMES), family="binomial")
    counted = fit(bg.from_array(hits.mean(axis=2), TIMES), family="binomial", n_trials=30)
    np.testing.assert_allclose(single.curves["sd"], counted.curves["sd"], rtol=1e-6)


def test_unbounded_scores_fall_back_to_the_gaussian():
    data = replace(bg.from_array(noise(10) / 10 + BUMP / 2, TIMES), chance=0.0)
    result = fit(data)
    assert result.about.settings["family"] == "gaussian"
    assert_recovers(result, BUMP / 2)


@pytest.mark.filterwarnings("ignore:The chains disagree")
@pytest.mark.parametrize(
    "make, contrast, options, variables",
    [
        (
            lambda: paired(trials().mean(axis=2)),
            PAIR,
            {"ar1": True, "varying": "slope"},
            {"sigma", "ar", "sd"},
        ),
        (
            lambda: bg.from_scores(scores(spread=0.2), TIMES),
            None,
            {"varying": "intercept", "k": 15},
            {"phi", "sd"},
        ),
        (
            lambda: bg.from_scores(scores(), TIMES),
            None,
            {"family": "binomial", "n_trials": 80, "basis": "gp", "k": 15},
            {"lscale", "sdgp"},
        ),
    ],
)
def test_backends_agree(make, contrast, options, variables):
    laplace, pymc = (fit(make(), contrast, **options, **extra) for extra in ({}, SHORT))
    assert np.abs((laplace.effect - pymc.effect) / pymc.curves["sd"]).max() < 0.25
    np.testing.assert_allclose(laplace.curves["sd"], pymc.curves["sd"], rtol=0.15)
    posterior = pymc.idata.posterior
    assert variables <= set(posterior.data_vars)
    draws = posterior["effect"].to_numpy().reshape(-1, len(TIMES))
    assert np.abs((draws.mean(axis=0) - pymc.effect) / pymc.curves["sd"]).max() < 0.25
    np.testing.assert_allclose(draws.std(axis=0), pymc.curves["sd"], rtol=0.15)
    assert pymc.curves["odds"].max() > 1e3 * len(draws)
    if laplace.participants is not None:
        own = [result.posterior["participant_effects"] for result in (laplace, pymc)]
        np.testing.assert_allclose(*own, atol=pymc.curves["sd"].max())


def test_short_run_warns_repeats_and_keeps_its_warning(tmp_path):
    options = SHORT | {"draws": 20, "tune": 20}
    with pytest.warns(RuntimeWarning):
        first, again = (fit(paired(trials()), PAIR, **options) for _ in range(2))
    np.testing.assert_array_equal(first.effect, again.effect)
    first.save(tmp_path / "onset.h5")
    read = bg.read_onset(tmp_path / "onset.h5")
    assert any("ESS" in note for note in read.about.notes)
    assert read.idata.posterior["sds"].coords["smooth"].to_numpy().tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"backend": "stan"}, "backend must be"),
        ({"family": "poisson"}, "family must be"),
        ({"family": "beta"}, "proportions from 0 to 1"),
        ({"basis": "ps"}, "basis must be"),
        ({"varying": True}, "varying must be"),
        ({"k": 2}, "k must be from 3 to 80"),
        ({"k": 10**9}, "k must be from"),
        ({"k": 7.5}, "whole number"),
        ({"threshold": 0.05}, "odds above 1"),
        ({"threshold": np.nan}, "odds above 1"),
        ({"rope": -1}, "rope must be"),
        ({"rope": 1e6}, "larger than any effect"),
        ({"level": 95}, "level must"),
        ({"ar1": 0.5}, "True or False"),
        ({"n_trials": 10}, "family='binomial'"),
        ({"draws": 0}, "draws must"),
        ({"tmin": 0.2, "tmax": 0.21}, "too few"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fit(paired(trials(3, 3)), PAIR, **options)


@pytest.mark.parametrize(
    "data, options, message",
    [
        (bg.from_array(np.ones((4, 80)), TIMES), {}, "constant"),
        (bg.from_array(noise(4), TIMES + 1), {"rope": "baseline"}, "before time zero"),
        (bg.from_array(noise(1), TIMES), {"varying": "smooth"}, "several participants"),
        (bg.from_scores(scores(), TIMES), {"ar1": True}, "needs family='gaussian'"),
        (bg.from_scores(scores(), TIMES), {"family": "binomial"}, "needs n_trials"),
        (bg.from_scores(scores(), TIMES), {"family": "binomial", "n_trials": [3, 4]}, "each of"),
        (bg.from_scores(scores().round(), TIMES), {}, "All scores are 0 or 1"),
        (bg.from_array(noise(4000), TIMES), {"varying": "smooth", "k": 80}, "cross-products"),
    ],
)
def test_unsuitable_data_are_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        fit(data, **options)
