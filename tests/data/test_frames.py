import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.data.contrasts import apply_contrast
from mne_bgamm.prepare import read_data

TIMES = np.arange(-2, 10) / 250


@pytest.fixture
def X():
    return np.random.default_rng(0).standard_normal((11, 2, 3, len(TIMES)))


@pytest.fixture
def frame(X):
    return bg.from_array(X, TIMES, conditions=["a", "b"]).to_data_frame()


def test_trials_make_the_round_trip(group):
    courses = bg.from_epochs(group, picks="PO8", groups=list("xxyy"))
    back = bg.from_data_frame(courses.to_data_frame(), value="value")
    assert_array_equal(back.data, courses.data)
    assert_array_equal(back.times, courses.times)
    pd.testing.assert_frame_equal(back.design, courses.design, check_like=True)
    assert (back.unit, back.level) == ("V", "trials")


def test_means_with_sd_and_count(frame, X):
    cells = frame.groupby(["subject", "condition", "time"])["value"]
    means = cells.agg(mean="mean", spread="std", n="size")
    courses = bg.from_data_frame(means, value="mean", sd="spread", count="n")
    for read in (courses, bg.from_data_frame(courses.to_data_frame(), value="value")):
        assert_allclose(read.data, X.mean(axis=2).reshape(22, -1))
        assert_allclose(read.sd, X.std(axis=2, ddof=1).reshape(22, -1))
        assert (read.level, set(read.counts)) == ("averages", {3})


def test_a_map_of_scores_makes_the_round_trip():
    courses = bg.from_scores(np.random.default_rng(0).uniform(0.5, 1, (3, 12, 12)), TIMES)
    back = bg.from_data_frame(courses.to_data_frame(), value="value", rows="train_time")
    assert_array_equal(back.data, courses.data)
    assert (back.chance, back.rows.kind) == (0.5, "train_time")


@pytest.mark.parametrize(
    "written, read",
    [
        ({}, {"value": ["PO8", "Oz"]}),
        ({"index": ["epoch", "time"], "time_format": "timedelta"}, {"value": ["PO8", "Oz"]}),
        ({"time_format": "ms"}, {"value": ["PO8", "Oz"], "time_unit": "ms"}),
        ({"long_format": True}, {"value": "value", "picks": ["PO8", "Oz"]}),
    ],
)
def test_mnes_own_tables(group, written, read):
    courses = bg.from_data_frame(group[0].to_data_frame(**written), unit="uV", **read)
    expected = bg.from_epochs(group[0], picks=["PO8", "Oz"])
    assert_allclose(courses.data, expected.data)
    assert_allclose(courses.times, expected.times, atol=1e-9)
    assert list(courses.design["condition"]) == list(expected.design["condition"])


def test_an_evokeds_table(evokeds):
    evoked = evokeds[0][0]
    courses = bg.from_data_frame(evoked.to_data_frame(), value="PO8", unit="µV")
    assert_allclose(courses.data, evoked.data[:1])


def test_absent_rows_and_codes_are_gaps(frame):
    expected = bg.from_data_frame(frame, value="value").data
    expected[:, 4] = expected[0, 1] = expected[1, 2] = np.nan
    frame.loc[len(TIMES) + 2, "value"] = -999
    sparse = frame[frame["time"] != TIMES[4]].drop(index=1)
    courses = bg.from_data_frame(sparse, value="value", missing=-999)
    assert_array_equal(courses.data, expected)
    assert_allclose(courses.times, TIMES, atol=1e-12)


def test_times_that_differ_by_rounding_are_one_time(frame, X):
    frame["time"] += frame["subject"].astype(int) * 1e-8
    assert_array_equal(bg.from_data_frame(frame, value="value").data, X.reshape(66, -1))


@pytest.mark.parametrize("change", [lambda t: t + 0.002, lambda t: t * 2, lambda t: t * 250 / 256])
def test_a_participant_on_other_times_is_named(frame, change):
    frame.loc[frame["subject"] == "7", "time"] = change(frame["time"])
    with pytest.raises(ValueError, match="participant '7'.*Resample"):
        bg.from_data_frame(frame, value="value")


def test_a_participant_with_shifted_times_is_named(frame):
    frame.loc[frame["subject"] == "7", "time"] += 0.004
    with pytest.warns(RuntimeWarning, match="participant '7'"):
        assert len(bg.from_data_frame(frame, value="value").times) == len(TIMES) + 1


@pytest.mark.parametrize(
    "change, options, message",
    [
        (lambda f: f, {"value": "eeg"}, "value='eeg' is not a column"),
        (lambda f: f.rename(columns={"subject": "participant"}), {}, "subject='participant'"),
        (lambda f: f.rename(columns={"trial": "run"}), {}, "duplicates.*differ in 'run'"),
        (lambda f: f.assign(value="n.d."), {}, "'n.d.' in row 0"),
        (lambda f: f.assign(subject=f["subject"].mask(f.index == 5)), {}, "empty in row 5"),
        (lambda f: f.assign(arm=f["condition"]), {"group": "arm"}, "in several groups"),
        (lambda f: f.assign(channel=np.where(f.index % 2, "A", "B")), {}, "picks='B'"),
        (lambda f: f.iloc[:0], {}, "empty"),
    ],
)
def test_bad_tables_are_named(frame, change, options, message):
    with pytest.raises(ValueError, match=message):
        bg.from_data_frame(change(frame), **{"value": "value", **options})


def test_labels_are_matched_by_name_in_a_map(evokeds):
    courses = read_data(evokeds, as_map=True).courses
    frame = courses.to_data_frame().rename(columns={"channel": "roi"}).iloc[::-1]
    back = bg.from_data_frame(frame, value="value", rows="roi")
    order = [list(back.rows.labels).index(name) for name in courses.rows.labels]
    values = [apply_contrast(each, ("face", "car")).values for each in (back, courses)]
    assert_allclose(values[0][:, order], values[1])


def test_pupil_table(shared):
    table = pd.read_csv(shared / "data" / "pupil.csv")
    options = {"subject": "ID", "condition": "Type", "time_unit": "ms", "missing": -1}
    courses = bg.from_data_frame(table, value="LPupil", **options)
    means = table.replace(-1, np.nan).groupby(["Type", "ID", "Time"])["LPupil"].mean().unstack()
    values = apply_contrast(courses, ("Hard", "Easy")).values
    assert_allclose(values, means.loc["Hard"] - means.loc["Easy"], atol=1e-12)
    assert_allclose(courses.times[[0, -1]], [1 / 60, 10])


def test_decoding_table(shared):
    table = pd.read_csv(shared / "data" / "meg_decoding.csv")
    courses = bg.from_data_frame(table, value="auc", subject="participant", chance=0.5)
    assert_allclose(courses.data, table.groupby(["participant", "time"])["auc"].mean().unstack())
    assert courses.unit == "score"
