"""Each term's statistic against MNE's, statsmodels' and estimate_onset's."""

import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.anova import anova_lm

import mne_bgamm as bg

TIMES = np.arange(-10, 50) / 100
FACTORS = {"a": ["p", "q"], "b": ["u", "v", "w"]}
CELLS = [f"{a}/{b}" for a in "pq" for b in "uvw"]
GROUPS = np.repeat(["x", "y", "z"], [4, 6, 9])
AGE = np.random.default_rng(1).normal(40, 9, 19) + 5 * (GROUPS == "x")
VALUES = np.random.default_rng(2).normal(size=(19, 6, len(TIMES)))
DATA = bg.from_array(VALUES, TIMES, conditions=CELLS, groups=GROUPS, predictors={"age": AGE})
PLAIN = {"method": "uncorrected", "verbose": "error"}


def f_values(result):
    return result.curves["statistic"] ** (1 if result.about.levels else 2)


def type_three(formula, table):
    return anova_lm(smf.ols(formula, table).fit(), typ=3)


def test_terms_within_participants_have_the_f_of_mne():
    effects = bg.estimate_effects(DATA, "a * b", factors=FACTORS, **PLAIN)
    expected = mne.stats.f_mway_rm(VALUES, [2, 3], "A*B")
    assert list(effects) == ["a", "b", "a:b"]
    assert_allclose([f_values(result) for result in effects.values()], expected[0])
    assert_allclose([result.curves["p_value"] for result in effects.values()], expected[1])


def test_terms_between_participants_have_the_f_of_statsmodels():
    effects = bg.estimate_effects(DATA, "group * age", **PLAIN)
    table = pd.DataFrame({"y": VALUES[..., 7].mean(1), "g": GROUPS, "age": AGE - AGE.mean()})
    expected = type_three("y ~ C(g, Sum) * age", table).iloc[1:4]
    assert_allclose([f_values(result)[7] for result in effects.values()], expected["F"])
    assert_allclose([r.curves["p_value"][7] for r in effects.values()], expected["PR(>F)"])


def test_a_split_plot_with_unequal_groups_has_the_f_of_statsmodels():
    effects = bg.estimate_effects(DATA, "b * group", factors=FACTORS, **PLAIN)
    means = VALUES[..., 7].reshape(19, 2, 3).mean(axis=1)
    table = pd.DataFrame({"g": GROUPS.repeat(3), "b": list("uvw") * 19})
    table["y"] = (means - means.mean(axis=1, keepdims=True)).ravel()
    squares = type_three("y ~ C(g, Sum) * C(b, Sum)", table)["sum_sq"]
    error = squares["Residual"] / (2 * (19 - 3))
    assert f_values(effects["b"])[7] == pytest.approx(squares["C(b, Sum)"] / 2 / error)
    assert f_values(effects["group:b"])[7] == pytest.approx(squares.iloc[3] / 4 / error)


def test_one_participants_trials_have_the_f_of_statsmodels(study):
    effects = bg.estimate_effects(study[0], "a * b + rt", picks="Pz", **PLAIN)
    table = study[0].metadata.assign(y=1e6 * study[0].get_data("Pz")[:, 0, 30])
    expected = type_three("y ~ C(a, Sum) * C(b, Sum) + rt", table)["F"].iloc[1:5]
    assert_allclose([f_values(effects[term])[30] for term in ("a", "b", "a:b", "rt")], expected)
    assert effects["a"].about.units == "trials"


def test_a_group_of_trials_tests_each_participants_own_betas(study):
    effects = bg.estimate_effects(study, "a * b + rt", picks="Pz", **PLAIN)
    fits = [
        smf.ols(
            "y ~ C(a, Sum) * C(b, Sum) + rt", e.metadata.assign(y=e.get_data("Pz")[:, 0, 35])
        ).fit()
        for e in study
    ]
    for term, name, scale in (("a", "C(a, Sum)[S.p]", 2), ("rt", "rt", 1)):
        betas = scale * np.array([fit.params[name] for fit in fits])
        assert_allclose(effects[term].effect[35], betas.mean())
        assert_allclose(effects[term].curves["statistic"][35], stats.ttest_1samp(betas, 0)[0])


@pytest.mark.parametrize("method", ["bgamm", "cluster_mass"])
@pytest.mark.parametrize("combine", ["mean", "gfp", "pattern"])
@pytest.mark.parametrize(
    "term, contrast", [("a", ("p", "q")), ("b", tuple("uvw")), ("rt", "rt"), ("group", ("x", "y"))]
)
def test_one_term_is_what_estimate_onset_finds(study, term, contrast, combine, method):
    options = {"picks": "eeg", "groups": list("xy" * 7), "combine": combine, "method": method}
    options |= {"rng": 3, "n_permutations": 128, "tmin": 0, "verbose": "error"}
    options |= {"backend": "laplace"} if method == "bgamm" else {}
    found = bg.estimate_effects(study, term, **options)[term]
    expected = bg.estimate_onset(study, contrast=contrast, **options)
    assert_allclose(found.effect, expected.effect, rtol=1e-4)
    assert_allclose(found.effect_band, expected.effect_band, rtol=1e-4)
    assert_array_equal(found.mask, expected.mask)
    assert found.p_value == pytest.approx(expected.p_value)


def test_covariates_adjust_as_in_estimate_onset(study):
    options = {"picks": "Pz", "covariates": {"age": AGE[:14]}, **PLAIN}
    for covariates in ({"age": AGE[:14]}, ["rt"], ["b"], {"hand": ["left"] * 2 + ["right"] * 12}):
        options["covariates"] = covariates
        effects = bg.estimate_effects(study, "a", **options)
        expected = bg.estimate_onset(study, contrast=("p", "q"), **options)
        assert list(effects) == ["a"]
        assert_allclose(effects["a"].curves["statistic"], expected.curves["statistic"])


@pytest.mark.parametrize(
    "contrast, same",
    [
        (("p/u", "q/u"), {f"{g}/{c}": w / 3 for g in "xyz" for c, w in (("p/u", 1), ("q/u", -1))}),
        (("x/p", "y/p"), ("x/p", "y/p")),
        ({"x/u": 1, "x/v": -1, "z/u": -1, "z/v": 1}, {"x/u": 1, "x/v": -1, "z/u": -1, "z/v": 1}),
        (("x/w", "y/w", "z/w"), ("x/w", "y/w", "z/w")),
    ],
)
def test_follow_ups_are_contrasts_of_the_cells(contrast, same):
    effects = bg.estimate_effects(DATA, "a * b * group", factors=FACTORS, **PLAIN)
    found = effects.contrast(contrast, verbose="error")
    assert_allclose(found.effect, bg.estimate_onset(DATA, contrast=same, **PLAIN).effect)


def test_follow_ups_within_participants_and_of_slopes():
    effects = bg.estimate_effects(DATA, "a * b + group * age", factors=FACTORS, **PLAIN)
    simple = effects.contrast(("q/u", "q/v", "q/w"))
    assert_allclose(f_values(simple), mne.stats.f_mway_rm(VALUES[:, 3:], [3], "A")[0])
    own = stats.linregress(AGE[GROUPS == "z"], VALUES[GROUPS == "z", :, 7].mean(axis=1))
    assert effects.contrast("z:age").effect[7] == pytest.approx(own.slope)
    assert_allclose(effects.contrast("b:a").effect, effects["a:b"].effect)


def test_evokeds_with_counts_give_what_their_epochs_give(study):
    evokeds = [
        {f"{a}/{b}": e[f"a == '{a}' and b == '{b}'"].average() for a in "pq" for b in "uvw"}
        for e in study
    ]
    for own in evokeds:
        for evoked in own.values():
            evoked.comment = ""
    options = {"picks": "Pz", **PLAIN}
    averaged = bg.estimate_effects(evokeds, "a + b", factors=FACTORS, **options)
    for term, result in bg.estimate_effects(study, "a + b", **options).items():
        assert_allclose(averaged[term].effect, result.effect)


def test_gaps_use_the_participants_that_have_every_cell():
    values = VALUES.copy()
    values[3, 4, 20:30] = np.nan
    data = bg.from_array(values, TIMES, conditions=CELLS)
    found = bg.estimate_effects(data, "a * b", factors=FACTORS, **PLAIN)["a:b"]
    expected = mne.stats.f_mway_rm(np.delete(VALUES, 3, 0)[..., 20:30], [2, 3], "A:B")[0]
    assert_allclose(f_values(found)[20:30], expected)


def test_the_default_finds_the_true_terms_and_no_confounded_one(study):
    effects = bg.estimate_effects(
        study, "a * b + rt", picks="Pz", backend="laplace", rng=0, family=True
    )
    table = effects.to_data_frame().set_index("term")
    assert table["n_clusters"].to_dict() == {"a": 0, "b": 0, "rt": 1, "a:b": 1}
    assert_allclose(table["onset"].dropna(), 0.16, atol=0.02)
    assert_allclose(table["p_family"], np.minimum(4 * table["p_value"], 1))
    assert_array_equal(table["p_family"] <= 0.05, table["n_clusters"] > 0)


def test_the_family_holds_alpha_over_seven_null_terms():
    rng, factors = np.random.default_rng(0), {name: [f"{name}1", f"{name}2"] for name in "abc"}
    cells = [f"a{a}/b{b}/c{c}" for a in "12" for b in "12" for c in "12"]
    p_values = []
    for seed in range(60):
        data = bg.from_array(rng.normal(size=(12, 8, 10)), TIMES[:10], conditions=cells)
        options = {"method": "max_t", "n_permutations": 512, "rng": seed, "family": True}
        effects = bg.estimate_effects(data, "a * b * c", factors=factors, **options)
        p_values.append([result.p_value for result in effects.values()])
        assert any(r.mask.any() for r in effects.values()) == (min(p_values[-1]) <= 0.05 / 7)
    assert (
        np.mean(np.min(p_values, axis=1) <= 0.05 / 7)
        < 0.12
        < np.mean(np.min(p_values, axis=1) <= 0.05)
    )


def slow_patients():
    """Slow people have a smaller response, and patients are slower, but no more than that."""
    rng, patient = np.random.default_rng(0), np.arange(24) < 12
    means = rng.normal(0.5, 0.05, 24) + 0.1 * patient
    spread = np.linspace(-0.1, 0.1, 10)
    trials = rng.normal(-10 * means[:, None, None], 0.1, (24, 10, len(TIMES)))
    rows = pd.DataFrame(
        [
            (person, "patient" if patient[person] else "control", k, means[person] + rt, *sample)
            for person in range(24)
            for k, rt in enumerate(spread)
            for sample in zip(TIMES, trials[person, k], strict=True)
        ],
        columns=["subject", "group", "trial", "rt", "time", "value"],
    )
    return bg.from_data_frame(rows, value="value"), patient, means, trials


def test_groups_are_adjusted_for_their_means_of_a_covariate_of_the_trials():
    data, patient, means, trials = slow_patients()
    found = bg.estimate_effects(data, "group", covariates=["rt"], **PLAIN)["group"]
    slopes = np.polyfit(np.linspace(-0.1, 0.1, 10), trials[..., 0].T, 1)[0]
    y = trials[..., 0].mean(axis=1) - slopes * (means - means.mean())
    table = pd.DataFrame({"y": y, "control": 1.0 - patient, "rt": means})
    expected = smf.ols("y ~ control + rt", table).fit().params["control"]
    assert found.effect[0] == pytest.approx(expected) and np.abs(found.effect).max() < 0.2
    assert not any("go with" in note for note in found.notes)


def test_a_predictor_of_the_trials_whose_means_differ_between_groups_is_noted():
    effects = bg.estimate_effects(slow_patients()[0], "group + rt", **PLAIN)
    assert any("means of 'rt' go with 'group" in note for note in effects["group"].notes)
    assert not any("go with" in note for note in effects["rt"].notes)


def test_a_square_that_is_not_centred_is_warned_of():
    with pytest.warns(RuntimeWarning, match="not its slope at its mean"):
        bg.estimate_effects(DATA, "age + I(age**2)", method="uncorrected", verbose="warning")
    centred = bg.estimate_effects(DATA, "age + I(center(age)**2)", **PLAIN)
    assert not any("part of" in note for note in centred.notes)
    slope = np.polyfit(AGE - AGE.mean(), VALUES.mean(axis=1), 2)[1]
    assert_allclose(centred["age"].effect, slope)
    scaled = bg.estimate_effects(DATA, "scale(age) + I(scale(age)**2)", **PLAIN)
    assert not any("part of" in note for note in scaled.notes)


def test_means_that_differ_by_rounding_or_rejections_are_no_covariates(study):
    options = {"groups": ["x"] * 7 + ["y"] * 7, "picks": "Pz", **PLAIN}
    group = [epochs.copy() for epochs in study]
    for epochs in group:
        rt = epochs.metadata["rt"]
        centred = {"z": rt - rt.mean(), "z7": 7 * rt - (7 * rt).mean()}
        epochs.metadata = epochs.metadata.assign(block=list("abcdefghi") * 5, **centred)
    once, again = (
        bg.estimate_onset(group, contrast=("x", "y"), covariates=[name], **options)
        for name in centred
    )
    assert_allclose(once.effect, again.effect)
    for person, epochs in enumerate(group):
        epochs.drop([person], verbose=False)
    found = bg.estimate_effects(group, "group", covariates=["block"], **options)["group"]
    t = np.abs(found.curves["statistic"])
    assert_allclose(found.curves["p_value"], 2 * stats.t.sf(t, 12))
