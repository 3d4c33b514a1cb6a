"""Three or more levels and covariates, against SciPy, MNE and least squares written out."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.design.null import plan_permutations
from mne_bgamm.io.tables import read_table
from mne_bgamm.prepare import prepare_sample
from mne_bgamm.stats.item_statistic import statistic_of

TIMES = np.arange(-10, 40) / 100
BUMP = np.exp(-(((TIMES - 0.2) / 0.04) ** 2))
LEVELS = ("low", "mid", "high")


def within(n=10, seed=0):
    values = np.random.default_rng(seed).standard_normal((n, 3, len(TIMES)))
    values[:, 1] += 2.5 * BUMP
    return values, bg.from_array(values, TIMES, conditions=LEVELS)


def between(sizes=(7, 9, 8), gaps=False):
    rng = np.random.default_rng(1)
    group = np.repeat(LEVELS, sizes)
    age = rng.normal(40, 8, len(group)) + 10 * (group == "mid")
    values = rng.standard_normal((len(group), len(TIMES))) + 3 * np.outer(group == "mid", BUMP)
    if gaps:
        values[2, 5:20] = values[11, 10:30] = np.nan
    data = bg.from_array(values, TIMES, groups=group, predictors={"age": age})
    return values, group, age, data


def nested_f(values, full, reduced):
    def squares(design):
        return np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2, axis=0)

    df = full.shape[1] - reduced.shape[1], len(full) - full.shape[1]
    return (squares(reduced) - squares(full)) / df[0] / (squares(full) / df[1])


def test_f_within_is_mnes():
    values, data = within()
    result = bg.estimate_onset(data, contrast=LEVELS, method="uncorrected")
    f, p = mne.stats.f_mway_rm(values, [3], "A")
    assert_allclose(result.curves["statistic"], f)
    assert_allclose(result.curves["p_value"], p)
    assert_allclose(result.effect, values.mean(axis=0).std(axis=0, ddof=1))
    assert "repeated-measures" in result.describe()


@pytest.mark.parametrize("gaps", [False, True])
def test_f_between_is_scipys(gaps):
    values, group, _, data = between(gaps=gaps)
    result = bg.estimate_onset(data, contrast=LEVELS, method="uncorrected")
    f, p = stats.f_oneway(*(values[group == level] for level in LEVELS), nan_policy="omit")
    assert_allclose(result.curves["statistic"], f)
    assert_allclose(result.curves["p_value"], p)


@pytest.mark.parametrize("method", ["cluster_mass", "tfce"])
def test_clusters_of_f_are_mnes(method):
    if method == "tfce" and not mne.utils.check_version("mne", "1.13"):
        pytest.skip("MNE's TFCE is faulty before 1.13")
    values, group, _, data = between()
    threshold = {"start": 0, "step": 0.2} if method == "tfce" else stats.f.ppf(0.95, 2, 21)
    f, clusters, p, _ = mne.stats.permutation_cluster_test(
        [values[group == level] for level in LEVELS],
        threshold=threshold,
        n_permutations=2 if method == "tfce" else 2000,
        seed=0,
        verbose="error",
    )
    result = bg.estimate_onset(data, contrast=LEVELS, method=method, rng=0, tail=1)
    if method == "tfce":
        assert_allclose(result.curves["tfce"], f, atol=1e-9)
        return
    assert result.about.settings["threshold"] == pytest.approx(threshold)
    for cluster, expected in zip(clusters, p, strict=True):
        assert_allclose(result.curves["p_value"][cluster], expected, atol=0.04)
    assert "sum of F" in result.describe()


def test_the_sample_holds_orthonormal_contrasts():
    values, data = within()
    sample = prepare_sample(data, contrast=LEVELS, allow_omnibus=True)
    assert sample.n_within == 2 and sample.values.shape == (10, 2, 50)
    assert sample.baseline.shape == (10, 2, 10)
    assert_allclose((sample.values**2).sum(axis=1), 3 * values.var(axis=1))
    sample = prepare_sample(between()[-1], contrast=LEVELS, allow_omnibus=True, covariates="age")
    assert sample.omnibus and sample.design.hypothesis.shape == (2, 4)
    assert_allclose(sample.design.hypothesis @ sample.design.hypothesis.T, np.eye(2), atol=1e-12)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("contrast", [LEVELS, {"mid": 2, "low": -1, "high": -1}])
def test_covariates_follow_freedman_and_lane(contrast, gaps):
    values, group, age, data = between(gaps=gaps)
    sample = prepare_sample(data, contrast=contrast, covariates=["age"], allow_omnibus=True)
    statistic = statistic_of(sample)
    orders = plan_permutations(sample.design, 5, 0, np.random.default_rng(0), flips=False).take(
        0, 5
    )
    full = np.c_[np.ones(len(age)), age, (group == "low") * 1 - (group == "high"), group == "mid"]
    kept = 2 if contrast == LEVELS else 3
    for time in (0, 15, 28):
        seen = ~np.isnan(values[:, time])
        y, reduced = values[seen, time], full[seen, :kept]
        residuals = y - reduced @ np.linalg.lstsq(reduced, y)[0]
        expected = [nested_f(residuals, full[o][seen], full[o][seen, :kept]) for o in orders]
        assert_allclose(statistic(orders)[:, time] ** 2, expected)
        assert statistic.observed[time] ** 2 == pytest.approx(expected[0])
    assert_allclose(statistic(orders)[0], statistic.observed)


def test_a_difference_that_age_explains_vanishes():
    rng = np.random.default_rng(3)
    group = np.repeat(["patient", "control"], 20)
    age = rng.normal(40, 8, 40) + 14 * (group == "patient")
    values = rng.standard_normal((40, len(TIMES))) + np.outer(0.3 * age, BUMP)
    data = bg.from_array(values, TIMES, groups=group)
    options = {"contrast": ("patient", "control"), "method": "cluster_mass", "rng": 0}
    assert bg.estimate_onset(data, **options).mask.any()
    adjusted = bg.estimate_onset(data, covariates={"age": age}, **options)
    assert not adjusted.mask.any()
    design = np.c_[group == "patient", np.ones(40), age]
    assert_allclose(adjusted.effect, np.linalg.lstsq(design, values)[0][0])
    assert "Freedman" in adjusted.describe()


def trials(seed):
    rng = np.random.default_rng(seed)
    code = np.resize([1, 2], 30)
    metadata = pd.DataFrame({"rt": rng.normal(code, 1), "hand": rng.choice(["l", "r"], 30)})
    values = rng.standard_normal((30, 2, len(TIMES))) + metadata.rt.to_numpy()[:, None, None] * BUMP
    info, events = mne.create_info(["a", "b"], 100.0, "eeg"), np.c_[np.arange(30), 0 * code, code]
    ids = {"fast": 1, "slow": 2}
    epochs = mne.EpochsArray(values, info, events, -0.1, ids, metadata=metadata, verbose="error")
    design = np.c_[code == 2, np.ones(30), metadata.rt, metadata.hand == "l"].astype(float)
    return epochs, np.linalg.lstsq(design, values[:, 0])[0][0]


def test_covariates_per_trial():
    group, effects = zip(*map(trials, range(6)), strict=True)
    options = {"contrast": ("slow", "fast"), "covariates": ["rt", "hand"], "method": "holm"}
    assert_allclose(bg.estimate_onset(group[0], picks="a", **options).effect, effects[0])
    expected = stats.ttest_1samp(effects, 0).statistic
    assert_allclose(bg.estimate_onset(group, picks="a", **options).curves["statistic"], expected)
    assert_allclose(bg.estimate_map(group, **options).curves["statistic"][0], expected)


def test_a_participant_without_a_covariate_is_left_out():
    _, _, age, data = between()
    with pytest.warns(RuntimeWarning, match="left out"):
        result = bg.estimate_onset(
            data, contrast=LEVELS, covariates={"iq": np.r_[np.nan, age[1:]]}, method="holm"
        )
    assert result.about.n_units == 23


def test_every_classical_method_finds_the_odd_level():
    methods = ["holm", "max_t", "cluster_mass", "cluster_depth", "tfce", "change_point"]
    comparison = bg.compare_methods(within(14)[1], contrast=LEVELS, methods=methods, rng=0)
    for method in methods:
        assert comparison[method].mask[30] and not comparison[method].mask[:15].any()
    assert comparison["cluster_mass"].plot(show=False).axes[1].get_ylabel() == "F statistic"


def test_levels_on_a_map():
    values = np.random.default_rng(0).standard_normal((6, 3, 2, len(TIMES)))
    info = mne.create_info(["a", "b"], 100.0, "eeg")
    evokeds = {
        level: [mne.EvokedArray(own, info, -0.1) for own in values[:, at]]
        for at, level in enumerate(LEVELS)
    }
    result = bg.estimate_map(evokeds, contrast=LEVELS, method="max_t")
    f = mne.stats.f_mway_rm(values.reshape(6, 3, -1), [3], "A")[0]
    assert_allclose(result.curves["statistic"], f.reshape(2, -1))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "bgamm_odds"}, "three or more levels"),
        ({"tail": -1}, "has no sign"),
        ({"covariates": ["weight"]}, "only the columns 'group', 'age'"),
        ({"covariates": ["group"]}, "can't be told from"),
        ({"covariates": {"one": np.ones(24)}}, "does not vary"),
        ({"covariates": {"iq": ["n/a", *map(str, range(23))]}}, "some are text"),
        ({"contrast": LEVELS[:2], "covariates": "age", "method": "bgamm_odds"}, "can't adjust"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        bg.estimate_onset(between()[-1], **{"contrast": LEVELS, "method": "holm", **options})


def test_analyses_of_one_effect_refuse_three_levels():
    for analyse in (bg.estimate_latency, bg.study_reliability, bg.check_model):
        with pytest.raises(ValueError, match="needs one effect"):
            analyse(within()[1], contrast=LEVELS)


def test_the_effects_of_attention_shifting_are_mnes(shared):
    factors = ["visibility", "emotion", "direction"]
    data = read_table(shared / "data" / "attention_shifting.csv", condition=factors, time_unit="ms")
    order = data.design.sort_values(["subject", *factors]).index
    f = mne.stats.f_mway_rm(data.data[order].reshape(15, 8, -1), [2, 2, 2], ["A", "B", "A:B"])[0]
    interaction = {"166ms/angry": 1, "166ms/neutral": -1, "16ms/angry": -1, "16ms/neutral": 1}
    contrasts = [("166ms", "16ms"), ("angry", "neutral"), interaction]
    for contrast, expected in zip(contrasts, f, strict=True):
        result = bg.estimate_onset(data, contrast=contrast, method="holm")
        assert_allclose(result.curves["statistic"] ** 2, expected, atol=1e-9)


def test_the_effects_of_impulsivity_are_scipys(shared):
    data = read_table(shared / "data" / "impulsivity.csv", picks=["CPZ"], time_unit="ms")
    order = data.design.sort_values(["group", "subject", "condition"]).index
    high, low = data.data[order].reshape(2, 12, 2, -1)
    interaction = {"High/Failure": 1, "High/Success": -1, "Low/Failure": -1, "Low/Success": 1}
    for contrast, weights in [(("High", "Low"), [1, 1]), (interaction, [1, -1])]:
        result = bg.estimate_onset(data, contrast=contrast, method="uncorrected")
        t, p = stats.ttest_ind(weights @ high, weights @ low)
        assert_allclose(result.curves["statistic"], t)
        assert_array_equal(result.mask, p <= 0.05)
    with pytest.raises(ValueError, match="all conditions, or all groups"):
        bg.estimate_onset(data, contrast=tuple(interaction), method="holm")
