import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.design.fit import Fit
from mne_bgamm.prepare import prepare_sample
from mne_bgamm.stats.item_units import with_item_units

PAIR, FAST = ("effect", "control"), {"backend": "laplace", "rng": 0}
TIMES = np.arange(40) / 100


def balanced(seed, n=10, n_items=24, item_sd=0.5, n_levels=2):
    """Items nested in conditions, as (participant, item, time), and as time courses."""
    rng, level = np.random.default_rng(seed), np.arange(n_items) % n_levels
    y = rng.normal(size=(n, n_items, len(TIMES))) + item_sd * rng.normal(size=(n_items, len(TIMES)))
    y += 0.4 * rng.normal(size=(n, n_levels, len(TIMES)))[:, level]
    subject, word = np.indices(y.shape[:2]).reshape(2, -1)
    table = pd.DataFrame(
        {
            "subject": subject.astype(str),
            "condition": np.array(list("abc"))[level[word]],
            "word": word,
        }
    )
    return y, bg.TimeCourses(y.reshape(-1, len(TIMES)), TIMES, table, "trials")


@pytest.fixture(scope="module")
def group():
    design = {"sfreq": 100, "effect_size": 1.5, "tmin": -0.1, "channels": ["Cz", "Pz", "Oz"]}
    return bg.simulate_epochs(12, 12, item_sd=0.4, rng=0, **design)


@pytest.mark.parametrize("n_levels", [2, 3])
def test_a_balanced_design_has_the_quasi_f_of_clark(n_levels):
    y, data = balanced(0, n_levels=n_levels)
    y, k = y.reshape(10, -1, n_levels, len(TIMES)), n_levels - 1  # participant, item, level
    n, m = y.shape[:2]
    cells, items, levels = y.mean(1, keepdims=True), y.mean(0, keepdims=True), y.mean((0, 1))

    def mean_square(deviations, df):
        return np.sum(np.broadcast_to(deviations, y.shape) ** 2, axis=(0, 1, 2)) / df

    dfs = np.array([k * (n - 1), n_levels * (m - 1), n_levels * (m - 1) * (n - 1)])
    by_people = cells - levels - (cells - levels).mean(2, keepdims=True)
    parts = np.array(
        list(map(mean_square, (by_people, items - levels, y - cells - items + levels), dfs))
    )
    denominator, inner = [1, 1, -1] @ parts, (parts[:2] > parts[2]).all(axis=0)
    f_value = mean_square(levels - levels.mean(0), k) / denominator
    result = bg.estimate_effects(data, "condition + (1 | word)", method="uncorrected")["condition"]
    assert inner.mean() > 0.6
    assert_allclose(result.curves["statistic"][inner] ** (2 / k), f_value[inner])
    df = denominator**2 / (1 / dfs @ parts**2)
    assert_allclose(result.curves["p_value"][inner], stats.f.sf(f_value, k, df)[inner], atol=0.01)


@pytest.mark.parametrize("design", ["nested", "crossed", "counterbalanced"])
def test_effects_and_errors_are_those_of_lme4(reference, design):
    expected = pd.read_csv(reference.HERE / "lme4.csv").query("design == @design")
    effects = bg.estimate_effects(reference.items(design), "x + freq + (1 | word)", method="holm")
    for term, rows in expected.groupby("term"):
        found = effects[term]
        assert_allclose(found.effect, rows["effect"], rtol=0.1)
        assert_allclose(found.effect / found.curves["statistic"], rows["error"], rtol=0.1)


@pytest.mark.parametrize("method", ["bgamm", "cluster_mass"])
def test_chance_differences_between_items_no_longer_pass_for_an_effect(method):
    options = {"contrast": ("a", "b"), "method": method, "n_permutations": 200, "alpha": 0.001}
    options["verbose"] = "error"

    def rate(items, n_studies):
        studies = (balanced(seed, 20, item_sd=1)[1] for seed in range(n_studies))
        found = [bg.estimate_onset(data, items=items, rng=0, **options) for data in studies]
        return np.mean([result.p_value <= 0.05 for result in found])

    assert rate("word", 60) < 0.12 and rate(None, 8) > 0.3


def test_the_items_as_units_keep_the_effect_and_add_their_variance():
    sample = prepare_sample(balanced(0, 40, 60)[1], contrast=("a", "b"), items="word")
    alone, units = Fit(sample.design, sample.values), with_item_units(sample)
    both = Fit(units.design, units.values)
    assert_allclose(both.effect, alone.effect)
    added = np.sum(both.errors**2, axis=1) - np.sum(alone.errors**2, axis=1)
    assert added.mean() == pytest.approx(4 * 0.5**2 / 60, rel=0.15)


def test_the_shares_of_variance_are_the_simulated_ones():
    result = bg.estimate_onset(balanced(0, 30, 60)[1], contrast=("a", "b"), items="word", **FAST)
    shares = [result.curves[f"{name}_share"].mean() for name in ("participant", "item", "trial")]
    assert_allclose(shares, np.array([0.08, 0.25, 1]) / 1.33, atol=0.015)
    assert "generalises to the populations of both" in result.describe()
    assert "30 participants and 60 items" in repr(result) and result.plot_variance(show=False).axes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["bgamm", "cluster_mass", "cluster_depth", "max_t"])
@pytest.mark.parametrize("combine", ["mean", "gfp", "pattern"])
def test_a_formula_and_a_contrast_agree_and_widen_the_band(group, combine, method):
    options = {"picks": "Cz" if combine == "mean" else "eeg", "combine": combine, "method": method}
    options |= {"n_permutations": 256, "rng": 0, **(FAST if method == "bgamm" else {})}
    found = bg.estimate_onset(group, contrast=PAIR[::-1], items="item", **options)
    term = bg.estimate_effects(group, "condition + (1 | item)", **options)["condition"]
    assert found.mask.any() and (term.onset, term.p_value) == (found.onset, found.p_value)
    plain = bg.estimate_onset(group, contrast=PAIR[::-1], verbose="error", **options)
    assert_allclose(found.effect, plain.effect, rtol=1e-5)
    assert np.ptp(found.effect_band, axis=0).mean() > np.ptp(plain.effect_band, axis=0).mean()
    assert any("items='item'" in note for note in plain.notes)


@pytest.mark.parametrize("method", ["bgamm", "max_t"])
def test_a_row_of_a_map_has_the_error_of_its_time_course(group, method):
    group = [epochs.copy() for epochs in group]
    group[3].info["bads"] = ["Oz"]
    options = {
        "contrast": PAIR,
        "items": "item",
        "method": method,
        "n_permutations": 128,
        "verbose": "error",
    }
    rows, name = bg.estimate_map(group, **options), "sd" if method == "bgamm" else "statistic"
    options |= FAST if method == "bgamm" else {}
    for row, channel in ((0, "Cz"), (2, "Oz")):
        assert_allclose(
            rows.curves[name][row],
            bg.estimate_onset(group, picks=channel, **options).curves[name],
            rtol=1e-6 if row == 0 else 0.01,
        )
    assert rows.mask[0].any() and rows.curves["item_share"].shape == rows.effect.shape


def test_a_latency_and_a_window_allow_for_the_items(group):
    options = {"contrast": PAIR, "picks": "Cz"}
    latencies = [
        bg.estimate_latency(group, items=items, **options, **FAST) for items in (None, "item")
    ]
    assert latencies[1].se > 1.1 * latencies[0].se and latencies[1].about.n_units == 12
    plain, crossed = (bg.select_roi(group, items=items, **options) for items in (None, "item"))
    assert crossed.effect == pytest.approx(plain.effect) and crossed.statistic < plain.statistic


def test_one_participants_repeated_items_are_the_units():
    y, data = balanced(0)
    data = bg.TimeCourses(data.data, TIMES, data.design.assign(subject="0"), "trials")
    expected = stats.ttest_ind(y.mean(0)[::2], y.mean(0)[1::2]).statistic
    term = bg.estimate_effects(data, "condition + (1 | word)", method="holm")["condition"]
    for found in (term, bg.estimate_onset(data, contrast=("a", "b"), items="word", method="holm")):
        assert_allclose(found.curves["statistic"], expected)
        assert "24 items" in repr(found)


@pytest.mark.parametrize(
    "words, error",
    [
        (lambda table: table.index, "Every trial has their own 'word'"),
        (lambda table: table["word"].where(table.index > 2), "3 of 240 trials have no 'word'"),
        (lambda table: table["condition"], "too few"),
    ],
)
def test_a_column_that_cannot_name_items_is_refused(words, error):
    data = balanced(0)[1]
    data = bg.TimeCourses(data.data, TIMES, data.design.assign(word=words), "trials")
    with pytest.raises(ValueError, match=error):
        bg.estimate_effects(data, "condition + (1 | word)", method="holm")


def test_few_items_are_warned_of_and_other_models_refuse():
    with pytest.warns(RuntimeWarning, match="6 values of 'word' leave 4 degrees"):
        bg.estimate_onset(
            balanced(0, n_items=6)[1], contrast=("a", "b"), items="word", method="holm"
        )
    with pytest.raises(ValueError, match="no model of items"):
        bg.estimate_onset(balanced(0)[1], contrast=("a", "b"), items="word", method="bgamm_odds")
    with pytest.raises(ValueError, match="one random factor"):
        bg.estimate_effects(balanced(0)[1], "condition + (1 | word) + (1 | block)")


def test_a_saved_result_keeps_its_items(group, tmp_path):
    effects = bg.estimate_effects(group, "condition + (1 | item)", picks="Cz", method="holm")
    effects.save(tmp_path / "items.h5")
    again = bg.read_result(tmp_path / "items.h5").contrast(PAIR)
    assert_allclose(again.curves["statistic"], -effects["condition"].curves["statistic"])
    effects.add_to_report(mne.Report(verbose=False))


def test_a_plan_shows_when_more_items_help_and_more_people_do_not():
    pilot = balanced(0, 16, 40, item_sd=1)[1]
    options = {"contrast": ("a", "b"), "items": "word", "methods": "holm", "n_studies": 12}
    effect = 1.0 * ((TIMES > 0.2) & (TIMES < 0.24))
    plan = bg.plan_study(
        pilot, n_participants=[16, 48], n_items=[20, 200], effect=effect, rng=0, **options
    )
    power = plan.table.query("edge == 'onset'").set_index(["n_participants", "n_items"])["power"]
    assert power[48, 20] < 0.5 < 0.8 < power[16, 200] and plan.plot(show=False).axes


def trials_of(table, n=20, item_sd=0.5, seed=0):
    """Null data in which everyone has the trials of a table."""
    rng, (word, words) = np.random.default_rng(seed), pd.factorize(table["word"])
    y = rng.normal(size=(n, len(table), 400)) + item_sd * rng.normal(size=(len(words), 400))[word]
    design = pd.concat([table.assign(subject=str(each)) for each in range(n)], ignore_index=True)
    return bg.TimeCourses(y.reshape(-1, 400), np.arange(400) / 100, design, "trials")


def assert_calibrated(result):
    """At independent samples without an effect, the standard errors must be the effect's SD."""
    errors = result.effect / result.curves["statistic"]
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(result.effect.std(), rel=0.1)


@pytest.mark.parametrize("n", [1, 20])
def test_items_that_are_repeated_unequally_get_their_true_error(n):
    words = [f"a{i % 12}" for i in range(72)] + [f"b{i}" for i in range(72)]
    table = pd.DataFrame({"condition": np.repeat(["a", "b"], 72), "word": words})
    table["rt"] = np.random.default_rng(0).normal(size=144)
    effects = bg.estimate_effects(trials_of(table, n), "condition + rt + (1 | word)", method="holm")
    plain = bg.estimate_effects(trials_of(table, n), "condition + rt", method="holm")
    assert_allclose(effects["condition"].effect, plain["condition"].effect)
    assert_calibrated(effects["condition"])


def test_a_covariate_of_the_items_enters_their_error():
    table = pd.DataFrame({"condition": np.repeat(["a", "b"], 30), "word": np.arange(60)})
    table["freq"] = np.random.default_rng(0).normal(size=60) + 2 * (table["condition"] == "a")
    options = {"covariates": "freq", "items": "word", "method": "holm"}
    result = bg.estimate_onset(trials_of(table), contrast=("a", "b"), **options)
    term = bg.estimate_effects(trials_of(table), "condition", **options)["condition"]
    assert_calibrated(result)
    assert_allclose(result.curves["statistic"], term.curves["statistic"])


def test_results_with_their_own_items_are_paired_by_participant(group):
    other = [epochs.copy() for epochs in group]
    for epochs in other:
        epochs.metadata["item"] += " again"
    options = {"contrast": PAIR, "picks": "Cz", "items": "item", **FAST}
    assert (
        bg.onset_difference(*(bg.estimate_onset(x, **options) for x in (group, other))).n_paired
        == 12
    )
    assert np.isfinite(bg.estimate_latency(group, window=(0.15, 0.35), sign=1, **options).se)


def one_participant(y, words, conditions):
    table = pd.DataFrame({"subject": "0", "condition": conditions, "word": words})
    return bg.TimeCourses(y, TIMES, table, "trials")


@pytest.mark.parametrize("crossed", [False, True])
def test_the_bayes_factor_of_repeated_items_is_that_of_their_means(crossed):
    rng, words = np.random.default_rng(0), np.arange(160) // 4
    conditions = np.array(["a", "b"])[np.arange(160) % 2 if crossed else words % 2]
    y = rng.normal(size=(160, 40)) + 0.1 * (conditions == "a")[:, None]
    options = {"contrast": ("a", "b"), "method": "holm"}

    def factor(data, **more):
        return bg.estimate_onset(data, **options, **more).mean_effect((0.1, 0.2)).bayes_factor

    if crossed:
        means = bg.from_array(y.reshape(40, 2, 2, -1).mean(1), TIMES, conditions=["a", "b"])
    else:
        means = bg.from_array(y.reshape(40, 4, -1).mean(1), TIMES, groups=conditions[::4])
    whole = factor(one_participant(y, words, conditions), items="word")
    assert whole == pytest.approx(factor(means), rel=0.03)
    rejected = one_participant(y[1:], words[1:], conditions[1:])
    assert factor(rejected, items="word") == pytest.approx(whole, rel=0.5)
    with pytest.raises(ValueError, match="no model of items"):
        bg.estimate_onset(rejected, contrast=("a", "b"), items="word", method="bayes_factor")


def test_repeated_items_that_lack_some_times_do_not_count_there():
    rng, words = np.random.default_rng(0), np.arange(96) // 4
    y = rng.normal(size=(96, 40)) + rng.normal(size=(24, 40))[words]
    means = y.reshape(24, 4, -1).mean(1)[16:, 20:]
    y[words < 16, 20:] = np.nan
    data = one_participant(y, words, np.array(["a", "b"])[words % 2])
    result = bg.estimate_onset(data, contrast=("a", "b"), items="word", method="uncorrected")
    assert_allclose(result.effect[20:], means[::2].mean(0) - means[1::2].mean(0))
    expected = stats.ttest_ind(means[::2], means[1::2]).statistic
    ratios = result.curves["statistic"][20:] / expected
    assert_allclose(ratios, 1, atol=0.06)


def test_a_rope_is_measured_against_the_effect_of_repeated_items():
    words = np.arange(400) // 2
    y = 0.1 * np.random.default_rng(0).normal(size=(400, 40)) + np.outer(words % 2, TIMES > 0.2)
    data = one_participant(y, words, np.array(["b", "a"])[words % 2])
    result = bg.estimate_onset(data, contrast=("a", "b"), items="word", rope=0.8, **FAST)
    assert result.onset == pytest.approx(0.21, abs=0.011)


def test_stimuli_named_like_participants_are_not_dropped():
    data = balanced(0)[1]
    data = bg.TimeCourses(data.data, TIMES, data.design.assign(person=data.design.word), "trials")
    with pytest.raises(ValueError, match="pass items='person' as well"):
        bg.estimate_effects(data, "condition + (1 | person)", method="holm")
    named, plain = (
        bg.estimate_effects(data, f"condition + (1 | {name})", items=name, method="holm")
        for name in ("person", "word")
    )
    assert_allclose(named["condition"].curves["p_value"], plain["condition"].curves["p_value"])


@pytest.mark.parametrize("items", [None, "word"])
def test_a_participant_may_lack_levels_of_a_text_covariate(items):
    data = balanced(0)[1]
    block = np.random.default_rng(0).choice(list("xyz"), 240)
    block[:168][block[:168] == "z"] = "y"
    block[-24:][block[-24:] == "x"] = "y"
    data = bg.TimeCourses(data.data, TIMES, data.design.assign(block=block), "trials")
    options = {"covariates": "block", "items": items, "method": "holm"}
    term = bg.estimate_effects(data, "condition", **options)["condition"]
    alone = bg.estimate_onset(data, contrast=("a", "b"), **options)
    assert term.about.n_units == 10 and any("lack a level" in note for note in term.notes)
    assert_allclose(term.curves["statistic"], alone.curves["statistic"])
    with pytest.raises(ValueError, match="tests those means"):
        bg.estimate_effects(data, "condition", **options).contrast("a")
    with pytest.raises(ValueError, match="tests those means. Merge rare levels"):
        bg.estimate_effects(data, "group + condition", groups=list("ab" * 5), **options)


def test_the_items_noise_does_not_pass_for_a_spread_of_latencies():
    design = {"window": (0.3, 0.44), "effect_size": 1.5, "sfreq": 200, "tmin": -0.1, "tmax": 0.6}
    epochs = bg.simulate_epochs(30, 20, item_sd=0.35, jitter=0.01, channels=["Cz"], rng=0, **design)
    result = bg.estimate_onset(epochs, contrast=PAIR, items="item", **FAST)
    assert result.latency_sd == pytest.approx(np.std(np.arange(-2, 3) / 200), abs=0.004)
    assert result.onset == pytest.approx(0.3, abs=0.011)
