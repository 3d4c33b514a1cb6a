import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

import mne_bgamm as bg
from mne_bgamm.viz.style import effect_axis

TIMES = np.arange(6) / 100


def scores(*shape):
    return np.random.default_rng(0).uniform(0.4, 0.8, shape)


@pytest.mark.parametrize("shape", [(3, 6), (3, 2, 6), (3, 2, 4, 6)])
def test_arrays_are_copied_in_order(shape):
    X = scores(*shape)
    courses = bg.from_array(X, TIMES)
    assert_array_equal(courses.data, X.reshape(-1, 6))
    assert not np.shares_memory(courses.data, X)
    assert courses.level == ("trials" if len(shape) == 4 else "averages")
    assert list(courses.design["subject"]) == list(np.repeat(list("012"), X[0].size // 6))


def test_masked_values_are_gaps():
    X = np.ma.masked_greater(scores(3, 6), 0.7)
    assert_array_equal(np.isnan(bg.from_array(X, TIMES).data), X.mask)


def test_rounded_times_are_made_regular():
    exact = np.arange(-205, 615) / 1024
    courses = bg.from_array(np.zeros((2, 820)), np.round(exact * 1e3, 1), time_unit="ms")
    assert_allclose(courses.times, exact, atol=5e-5)
    assert np.ptp(np.diff(courses.times)) < 1e-12


@pytest.mark.parametrize(
    "X, times, message",
    [
        (scores(6, 3), TIMES, "times last"),
        (scores(3, 6), TIMES[::-1], "must increase"),
        (scores(3, 6), np.array([0, 1, 2, 4, 5, 6]) / 100, "equally spaced"),
        (scores(3, 6), TIMES * 1000, "milliseconds"),
        (scores(3, 6) * [1, 1, np.inf, 1, 1, 1], TIMES, "infinite"),
        (scores(3, 6) * 1j, TIMES, "complex"),
        ([[1] * 6, [1] * 5], TIMES, "not rectangular"),
        (scores(0, 6), TIMES, "no curves"),
    ],
)
def test_bad_arrays_are_named(X, times, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bg.from_array(X, times)


@pytest.mark.parametrize(
    "read, shape",
    [
        (bg.from_array, (2, 100_001)),
        (bg.from_array, (1000, 2, 1000, 1000)),
        (bg.from_array, (20_000_000, 2)),
        (bg.from_scores, (2000, 1000, 1000)),
    ],
)
def test_sizes_past_the_limits_are_refused_before_allocating(read, shape):
    X, times = np.broadcast_to(0.5, shape), np.arange(shape[-1]) / 1000
    tracemalloc.start()
    with pytest.raises(ValueError, match="the limit is"):
        read(X, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_time_courses_check_their_shapes():
    design = pd.DataFrame({"subject": ["a", "b"], "condition": ""})
    with pytest.raises(ValueError, match=r"data has shape \(3, 6\)"):
        bg.TimeCourses(scores(3, 6), TIMES, design)
    with pytest.raises(ValueError, match="whole numbers"):
        bg.TimeCourses(scores(2, 6), TIMES, design, counts=np.array([12.5, 3]))


@pytest.mark.parametrize(
    "shape, folded, n_rows",
    [
        ((3, 6), False, None),
        ((3, 4, 6), True, None),
        ((3, 6, 6), False, 6),
        ((3, 4, 6, 6), True, 6),
    ],
)
def test_folds_are_averaged_and_matrices_recognised(shape, folded, n_rows):
    X = scores(*shape)
    courses = bg.from_scores(X, TIMES)
    assert_allclose(courses.data, X.mean(axis=1) if folded else X)
    assert (courses.rows and len(courses.rows.labels)) == n_rows
    assert (courses.unit, courses.chance) == ("score", 0.5)


def test_participants_may_differ_in_folds():
    X = [scores(4, 6), scores(6, 6), scores(3, 6)]
    assert_allclose(bg.from_scores(X, TIMES).data, [own.mean(axis=0) for own in X])


@pytest.mark.parametrize("shape", [(3, 4, 6), (3, 5, 4, 6)])
def test_training_times_may_differ(shape):
    courses = bg.from_scores(scores(*shape), TIMES, train_times=TIMES[1:5])
    assert courses.data.shape == (3, 4, 6)
    assert_allclose(courses.rows.labels, TIMES[1:5])
    assert courses.rows.edges.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_a_matrix_with_unnamed_training_times_is_refused():
    with pytest.raises(ValueError, match="train_times="):
        bg.from_scores(scores(3, 5, 4, 6), TIMES)


@pytest.mark.parametrize("oned_as", ["row", "column"])
def test_matlabs_vectors(tmp_path, oned_as):
    scores, times = np.random.default_rng(0).uniform(0.4, 0.6, (3, 8)), np.arange(8) / 100
    cells = np.empty(3, object)
    cells[:] = list(scores)
    saved = {"scores": scores, "cells": cells, "one": scores[0], "times": times, "chance": 0.5}
    saved |= {"names": np.array(["a", "bb", "c"], object), "groups": ["x", "yy", "x"]}
    savemat(tmp_path / "scores.mat", saved | {"age": np.array([20, 30, 40])}, oned_as=oned_as)
    mat = loadmat(tmp_path / "scores.mat")
    labels = {"subjects": mat["names"], "groups": mat["groups"], "predictors": {"age": mat["age"]}}
    for courses in (
        bg.from_scores(mat["scores"], mat["times"], chance=mat["chance"], **labels),
        bg.from_scores(mat["cells"], mat["times"], **labels),
        bg.from_array(mat["scores"], mat["times"], **labels),
    ):
        assert_allclose(courses.data, scores)
        assert_allclose(courses.times, times)
        assert courses.subjects == ("a", "bb", "c")
        assert courses.design[["group", "age"]].to_numpy().tolist()[:2] == [["x", 20], ["yy", 30]]
    for read in (bg.from_scores, bg.from_array):
        assert_allclose(read(mat["one"], mat["times"]).data, scores[:1])


def test_correlations_against_zero_are_no_difference():
    r = np.random.default_rng(0).normal(0, 0.05, (2, 6, 8))
    courses = bg.from_scores({"a": r[0], "b": r[1]}, np.arange(8) / 100, chance=0)
    for contrast, label in {
        None: "Score",
        "a": "Score",
        ("a", "b"): "Difference of scores",
    }.items():
        result = bg.estimate_onset(courses, contrast=contrast, method="holm")
        assert effect_axis(result.about)[1] == label


@pytest.mark.parametrize(
    ("unit", "si", "factor"),
    [("uV", "V", 1e-6), ("fT/cm", "T/m", 1e-13), ("z", "z", 1), (None, "", 1)],
)
def test_an_array_takes_a_unit(unit, si, factor):
    values = np.random.default_rng(0).standard_normal((3, 10))
    given = values.copy()
    courses = bg.from_array(given, np.arange(10) / 100, unit=unit)
    assert courses.unit == si and np.array_equal(given, values)
    np.testing.assert_allclose(courses.data, factor * values)
