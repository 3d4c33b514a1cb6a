"""What a formula takes, what it refuses, and what its result can do."""

import tracemalloc

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg

TIMES = np.arange(-10, 50) / 100
PLAIN = {"picks": "Pz", "method": "holm"}


def with_columns(study, **columns):
    group = [epochs.copy() for epochs in study]
    for epochs in group:
        epochs.metadata = epochs.metadata.assign(**columns)
    return group


@pytest.fixture(scope="module")
def effects(study):
    return bg.estimate_effects(study, "a * b + rt", picks="Pz", backend="laplace", rng=0)


@pytest.mark.parametrize(
    "formula, error",
    [
        ("a + colour", "no variable 'colour'.*'a', 'b', 'rt'"),
        ("a b", "operator is missing before 'b'"),
        ("a +", "can't be read"),
        ("0 + a", "drops the intercept"),
        ("a + subject", "own intercept and slopes"),
        ("rt + twice", "'rt' and 'twice' are collinear"),
        ("a * gap", "no data in the cell 'p/w' of 'a:gap'"),
        ("a + same", "'same' does not vary"),
        ("eval(rt)", "can't be computed"),
        ("log(a)", "can't be computed"),
        ("a + mixed", "numbers as text.*'n/a'"),
    ],
)
def test_a_formula_that_cannot_be_fitted_names_the_cause(study, formula, error):
    group = with_columns(
        study,
        twice=lambda m: 2 * m["rt"] + 1,
        gap=lambda m: m["b"].where((m["a"] != "p") | (m["b"] != "w"), "u"),
        same=1.0,
        mixed=lambda m: ["n/a", *map(str, m["rt"][1:])],
    )
    with pytest.raises(ValueError, match=error):
        bg.estimate_effects(group, formula, **PLAIN)


@pytest.mark.parametrize(
    "options, error",
    [
        ({"method": "bgamm_odds"}, "no formula"),
        ({"method": "change_point", "family": True}, "no alpha"),
        ({"contrast": ("p", "q")}, "takes no contrast"),
        ({"factors": {"a": ["p"]}}, "two or more"),
        ({"factors": {"a": ["p", "r"]}}, "No condition matches 'r'"),
    ],
)
def test_options_that_do_not_fit_are_refused(study, options, error):
    with pytest.raises((ValueError, TypeError), match=error):
        bg.estimate_effects(study, "a", picks="Pz", **options)


@pytest.mark.parametrize(
    "formula",
    [
        "a + (1 | subject)",
        "a + (a | Subject)",
        "a + (1 | participant:a)",
        "eeg ~ a",
        "~ 1 + a",
        "`a`",
        "A",
    ],
)
def test_spellings_of_one_model_agree(study, formula):
    (found,) = bg.estimate_effects(study, formula, **PLAIN).values()
    assert_allclose(found.effect, bg.estimate_effects(study, "a", **PLAIN)["a"].effect)


def test_functions_levels_and_their_order(study):
    group = with_columns(
        study, load=lambda m: m["b"].map({"u": 1, "v": 2, "w": 3}), e=lambda m: np.exp(m["rt"])
    )
    plain = bg.estimate_effects(group, "a + b + rt", **PLAIN)
    found = bg.estimate_effects(group, "a + C(load) + log(e)", factors={"a": ["q", "p"]}, **PLAIN)
    assert found["a"].about.contrast == "a (q - p)"
    assert_allclose(
        [-found["a"].effect, found["C(load)"].effect, found["log(e)"].effect],
        [r.effect for r in plain.values()],
    )
    assert "write C(load)" in bg.estimate_effects(group, "load", **PLAIN).notes[0]


def test_text_in_the_data_is_never_evaluated_and_stays_text(study, tmp_path):
    hostile = f"<b>__import__('pathlib').Path({str(tmp_path / 'made')!r}).touch()"
    group = with_columns(study, a=lambda m: m["a"].replace("p", hostile), **{hostile: 1})
    effects = bg.estimate_effects(group, "a", **PLAIN)
    effects.contrast((hostile, "q"))
    assert not list(tmp_path.iterdir()) and "<b>" not in effects._repr_html_()


def test_what_is_left_out_is_said(study):
    group = with_columns(study)
    group[2] = group[2]["not (a == 'p' and b == 'w')"]
    group[5].metadata.loc[:2, "rt"] = np.nan
    with pytest.warns(RuntimeWarning) as caught:
        effects = bg.estimate_effects(group, "a:b + rt", **PLAIN)
    said = [str(warning.message) for warning in caught]
    assert "3 of" in said[0] and "'2' was left out: there are no data in the cell 'p/w'" in said[1]
    assert set(said) < set(effects.notes) and effects["rt"].about.n_units == 13
    assert any("'a', 'b' was fitted too" in note for note in effects.notes)


def test_a_table_of_scores_is_tested_against_chance():
    scores = np.random.default_rng(0).normal(0.5, 0.02, (10, 2, len(TIMES)))
    scores[:, 0, 30:] += 0.2
    frame = bg.from_scores({"easy": scores[:, 0], "hard": scores[:, 1]}, TIMES).to_data_frame()
    effects = bg.estimate_effects(
        bg.from_data_frame(frame, value="value"), "condition", method="holm"
    )
    assert_allclose(effects["condition"].effect, np.mean(scores[:, 0] - scores[:, 1], axis=0))
    assert_allclose(effects.contrast("easy").effect, scores[:, 0].mean(axis=0))
    assert effects.contrast("easy").onset == 0.2 and np.isnan(effects.contrast("hard").onset)


def test_one_participants_averages_take_their_noise_from_a_covariance(study):
    evokeds = {name: study[0][f"a == '{name}'"].average() for name in "pq"}
    cov = mne.make_ad_hoc_cov(study[0].info, {"eeg": 1e-6})
    options = {"picks": "Pz", "noise_cov": cov, "backend": "laplace", "rng": 0}
    found = bg.estimate_effects(evokeds, "condition", **options)["condition"]
    expected = bg.estimate_onset(evokeds, contrast=("p", "q"), **options)
    assert_allclose(found.effect_band, expected.effect_band)


@pytest.mark.parametrize(
    "contrast, error",
    [(("p", "r"), "'r' is no level"), (("p", "p/u"), "overlap"), ("p:rt", "needs the term 'a:rt'")],
)
def test_a_follow_up_that_the_model_cannot_answer_is_refused(effects, contrast, error):
    with pytest.raises(ValueError, match=error):
        effects.contrast(contrast)


def test_a_saved_result_is_whole_and_still_answers_follow_ups(effects, tmp_path):
    effects.save(tmp_path / "effects.h5")
    again = bg.read_result(tmp_path / "effects.h5")
    pd.testing.assert_frame_equal(again.to_data_frame(), effects.to_data_frame())
    assert again.describe() == effects.describe()
    simple = ("p/u", "q/u")
    assert again.contrast(simple).onset_interval == effects.contrast(simple).onset_interval


def test_one_table_figure_paragraph_and_report(effects):
    assert set(effects.to_data_frame("cluster")["term"]) >= {"rt", "a:b"}
    assert len(effects.to_data_frame("time")) == 4 * len(TIMES)
    figure = effects.plot(show=False)
    assert [ax.get_title().split()[0] for ax in figure.axes] == list(effects)
    plt.close(figure)
    text = effects.describe()
    assert text.count("type III") == 1 and "a:b [2 df, p < .001" in text
    effects.add_to_report(report := mne.Report(verbose=False))
    assert len(report) == 1 and "family p" in repr(effects)
    with pytest.raises(KeyError, match="only a, b, rt, a:b"):
        effects["group"]


def test_pymc_and_trial_weights_take_a_formula(study):
    effects = bg.estimate_effects(
        study,
        "rt",
        picks="Pz",
        draws=100,
        tune=100,
        rng=0,
        tmin=0.1,
        tmax=0.4,
        weights="pcp",
        verbose="error",
    )
    assert effects["rt"].idata is not None and effects["rt"].about.settings["weights"] == "pcp"
    assert effects["rt"].onset == pytest.approx(0.16, abs=0.021)


def test_memory_follows_one_participant(study):
    peaks = []
    for copies in (1, 1, 3):  # The first call loads modules.
        tracemalloc.start()
        bg.estimate_effects(study * copies, "a", picks="eeg", combine="gfp", method="holm")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.25 * 28 * study[0].get_data().nbytes


def test_several_people_in_one_epochs_are_not_taken_for_one(study):
    joined = with_columns(study[:1], subject=np.arange(45) % 3)[0]
    with pytest.raises(ValueError, match="names 3 participants"):
        bg.estimate_effects(joined, "a + (1 | subject)", **PLAIN)
    with pytest.warns(RuntimeWarning, match="names 3 participants"):
        bg.estimate_onset(joined, contrast=("p", "q"), **PLAIN)


def test_uncorrected_p_values_get_no_family_value(study):
    effects = bg.estimate_effects(study, "a + b", picks="Pz", method="uncorrected")
    assert (
        effects.to_data_frame()["p_family"].isna().all() and "family-wise" not in effects.describe()
    )
