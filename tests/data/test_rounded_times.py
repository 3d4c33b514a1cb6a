import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg


def recorded(sfreq, tmin=-0.2, seconds=1.0):
    data = np.random.default_rng(0).normal(0, 1e-6, (3, 1, int(seconds * sfreq) + 1))
    evokeds = [mne.EvokedArray(x, mne.create_info(["Pz"], sfreq, "eeg"), tmin) for x in data]
    tables = [e.to_data_frame(time_format="ms").assign(subject=i) for i, e in enumerate(evokeds)]
    return data[:, 0], evokeds[0].times, pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize("sfreq", [256, 400, 512, 600, 750, 1024, 1200, 2048, 4096])
@pytest.mark.parametrize("tmin, seconds", [(-0.2, 1.0), (-0.1, 0.35)])
def test_whole_milliseconds_keep_every_sample(sfreq, tmin, seconds):
    data, times, table = recorded(sfreq, tmin, seconds)
    for courses in (
        bg.from_data_frame(table, value="Pz", time_unit="ms", unit="uV"),
        bg.from_data_frame(table.assign(time=table["time"] / 1e3), value="Pz", unit="uV"),
        bg.from_array(data, np.round(1e3 * times), time_unit="ms"),
    ):
        assert_allclose(courses.data, data)
        assert_allclose(courses.times, times, atol=5e-4)


def test_a_gap_among_rounded_times():
    data, times, table = recorded(512)
    courses = bg.from_data_frame(table.query("not 100 < time < 120"), value="Pz", time_unit="ms")
    assert_allclose(courses.times, times, atol=5e-4)
    assert_allclose(courses.data[:, -9:], 1e6 * data[:, -9:])


@pytest.mark.parametrize("sfreq", [250, 1000, 1024])
def test_rows_that_are_really_twins_are_not_taken_for_rounding(sfreq):
    table = recorded(sfreq)[2]
    options = {"value": "Pz", "time_unit": "ms"}
    with pytest.raises(ValueError, match="keep them all. Add a column"):
        bg.from_data_frame(table.drop(columns="subject"), **options)
    with pytest.raises(ValueError, match="duplicates of one sample"):
        bg.from_data_frame(pd.concat([table, table.iloc[[3]]]), **options)
