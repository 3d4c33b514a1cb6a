import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.data.contrasts import apply_contrast

TIMES = np.arange(-3, 9) / 100


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, len(TIMES)))


def effect(sample):
    return sample.design.hypothesis[0] @ np.linalg.lstsq(sample.design.matrix, sample.values)[0]


def mean(epochs):
    return epochs.get_data("PO8")[:, 0].mean(axis=0)


@pytest.mark.parametrize(
    "a, b",
    [
        ("face", "car"),
        ("left/face", "car/right"),
        ("rt > 0.6", "rt <= 0.6"),
        (["face/left", "car/left"], "right"),
    ],
)
def test_labels_select_what_mne_selects(group, a, b):
    sample = apply_contrast(bg.from_epochs(group, picks="PO8"), (a, b))
    assert (sample.kind, sample.units) == ("one_sample", "participants")
    assert_allclose(sample.values, [mean(e[a]) - mean(e[b]) for e in group])


def test_values_of_a_metadata_column_are_labels(group):
    sample = apply_contrast(bg.from_epochs(group, picks="PO8"), ("face/old", "face/new"))
    old, new = ([mean(e["face"][f"memory == '{m}'"]) for e in group] for m in ("old", "new"))
    assert_allclose(sample.values, np.subtract(old, new))


def test_weights_and_the_contract_of_curve_weights():
    X = noise(5, 4, 3)
    sample = apply_contrast(
        bg.from_array(X, TIMES, conditions=list("abcd")), {"a": 1, "b": -0.5, "c": -0.5, "d": 0}
    )
    assert_allclose(sample.values, np.einsum("c,sct->st", [1, -0.5, -0.5, 0], X.mean(axis=2)))
    assert sample.contrast == "a - 0.5 × b - 0.5 × c"
    mixing = (sample.curve_unit == np.arange(5)[:, None]) * sample.curve_weight
    assert_allclose(mixing @ sample.source.data, sample.values)
    assert_array_equal(sample.curve_term[:12], np.repeat([0, 1, 2, -1], 3))


def test_pooled_evokeds_equal_pooled_epochs(group):
    averages = [epochs.average(by_event_type=True) for epochs in group]
    pooled = apply_contrast(bg.from_evokeds(averages, picks="PO8"), ("face", "car"))
    assert_allclose(pooled.values, [mean(e["face"]) - mean(e["car"]) for e in group])


def test_slope_within_participants(group):
    sample = apply_contrast(bg.from_epochs(group, picks="PO8"), "rt")
    slopes = [np.polyfit(e.metadata["rt"], e.get_data("PO8")[:, 0], 1)[0] for e in group]
    assert sample.kind == "one_sample"
    assert_allclose(sample.values, slopes)


def test_slope_between_participants(group):
    sample = apply_contrast(bg.from_epochs(group, picks="PO8"), "age")
    assert sample.kind == "slope"
    assert_allclose(effect(sample), np.polyfit([20, 21, 24, 29], [mean(e) for e in group], 1)[0])


def test_one_participant_has_trials_as_units(group):
    epochs = group[0]
    courses = bg.from_epochs(epochs, picks="PO8")
    pair, slope, plain = (apply_contrast(courses, c) for c in [("face", "car"), "rt", "face"])
    assert [s.kind for s in (pair, slope, plain)] == ["groups", "slope", "one_sample"]
    assert (pair.units, len(pair.labels)) == ("trials", len(epochs))
    assert_allclose(effect(pair), mean(epochs["face"]) - mean(epochs["car"]))
    assert_allclose(effect(slope), np.polyfit(epochs.metadata["rt"], courses.data, 1)[0])
    assert_allclose(effect(plain), mean(epochs["face"]))


def test_between_groups_is_scipys_t_test():
    X = noise(9)
    courses = bg.from_array(X, TIMES, groups=["old"] * 4 + ["young"] * 3 + ["other"] * 2)
    sample = apply_contrast(courses, ("young", "old"))
    assert (sample.kind, sample.notes, sample.design.tests_mean) == ("groups", (), False)
    assert_allclose(effect(sample), X[4:7].mean(axis=0) - X[:4].mean(axis=0))
    equal = bg.from_array(X[:8], TIMES, groups=["old"] * 4 + ["young"] * 4)
    result = bg.estimate_onset(equal, contrast=("young", "old"), method="uncorrected")
    assert_allclose(result.curves["statistic"], stats.ttest_ind(X[4:8], X[:4]).statistic)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 1, 3, 2], [3, 1, 0, 2], [1, 0, 2, 3]])
def test_group_difference_of_a_paired_difference(order):
    X = noise(7, 2)
    courses = bg.from_array(X, TIMES, conditions=["a", "b"], groups=list("ggghhhh"))
    terms = [("g/a", 1), ("g/b", -1), ("h/a", -1), ("h/b", 1)]
    sample = apply_contrast(courses, dict(terms[position] for position in order))
    paired = X[:, 0] - X[:, 1]
    assert not sample.design.tests_mean
    assert np.allclose(sample.values, paired) or np.allclose(sample.values, -paired)
    assert_allclose(effect(sample), paired[:3].mean(axis=0) - paired[3:].mean(axis=0))


def test_gaps_are_averaged_over_and_do_not_spread():
    X = noise(4, 2, 5)
    X[0, 0, 0, 3:6] = X[1, 1, 4] = X[2, 0, :, 7] = np.nan
    values = apply_contrast(bg.from_array(X, TIMES), (0, 1)).values
    means = np.ma.masked_invalid(X).mean(axis=2).filled(np.nan)
    assert_allclose(values, means[:, 0] - means[:, 1])
    assert np.isnan(values).sum() == 1


def test_slopes_over_gaps(group):
    courses = bg.from_epochs(group, picks="PO8")
    courses.data[:3, 4] = np.nan
    expected = np.polyfit(group[0].metadata["rt"][3:], courses.data[3 : len(group[0]), 4], 1)[0]
    assert_allclose(apply_contrast(courses, "rt").values[0, 4], expected)


def test_trials_without_the_predictor_are_left_out(group):
    group[1].metadata.loc[0, "rt"] = np.nan
    with pytest.warns(RuntimeWarning, match="1 of .* no value of 'rt'.*'1'"):
        sample = apply_contrast(bg.from_epochs(group, picks="PO8"), "rt")
    rest = group[1][1:]
    assert_allclose(sample.values[1], np.polyfit(rest.metadata.rt, rest.get_data(0)[:, 0], 1)[0])


def test_chance_is_removed_once():
    scores = {"a": 0.5 + noise(4) / 50, "b": 0.5 + noise(4)[::-1] / 50}
    courses = bg.from_scores(scores, TIMES)
    assert_allclose(apply_contrast(courses, "a").values, scores["a"] - 0.5)
    assert_allclose(apply_contrast(courses, ("a", "b")).values, scores["a"] - scores["b"])


def test_the_baseline_survives_cropping(evokeds):
    face, car = evokeds[0]
    courses = bg.from_evokeds({"face": face, "car": car}, picks="PO8")
    sample = apply_contrast(courses, ("face", "car"), tmin=0.02, tmax=0.1)
    difference = face.data[:1] - car.data[:1]
    assert sample.units == "average"
    assert_allclose(sample.values, difference[:, 7:16])
    assert_allclose(sample.baseline, difference[:, :5])
    assert_allclose(sample.times, face.times[7:16])


def test_full_names_settle_an_overlap_of_tags():
    X = noise(3, 2)
    courses = bg.from_array(X, TIMES, conditions=["face", "face/inverted"])
    assert_allclose(apply_contrast(courses, ("face", "face/inverted")).values, X[:, 0] - X[:, 1])


@pytest.mark.parametrize(
    "contrast, message",
    [
        (("face", "house"), "No condition matches 'house'.*'car/left'"),
        (("face", "left"), "overlap"),
        (("face", "face"), "overlap"),
        (("face",), "not understood"),
        ({"face": 0}, "other than zero"),
        ({"face": np.nan}, "finite"),
        ("memory", r"not numeric.*contrast=\('old', 'new'\)"),
        (("speed > 1", "car"), "nor a valid query"),
    ],
)
def test_bad_contrasts_are_named(group, contrast, message):
    with pytest.raises(ValueError, match=message):
        apply_contrast(bg.from_epochs(group, picks="PO8"), contrast)


def test_a_design_that_is_neither_within_nor_between_is_refused():
    X = noise(8, 2)
    X[1:4, 0] = X[4:, 1] = np.nan
    with pytest.raises(ValueError, match="neither within nor between"):
        apply_contrast(bg.from_array(X, TIMES), (0, 1))


def test_conditions_with_the_same_tags_in_another_order_stay_apart():
    X = noise(3, 3)
    courses = bg.from_array(X, TIMES, conditions=["face/car", "car/face", "none"])
    assert_allclose(apply_contrast(courses, ("face/car", "none")).values, X[:, 0] - X[:, 2])


def test_a_participant_in_another_unit_is_named():
    with pytest.warns(RuntimeWarning, match="participant '1'.*one unit"):
        apply_contrast(bg.from_array(noise(3) * [[1], [1e6], [1]], TIMES), None)


def test_tmin_in_milliseconds_is_refused():
    with pytest.raises(ValueError, match="in seconds"):
        apply_contrast(bg.from_array(noise(3), TIMES), None, tmin=20)
