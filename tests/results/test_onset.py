from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import stats


def test_repr_shows_edges_censoring_and_notes(onset):
    for shown in (repr(onset), onset._repr_html_()):
        assert "bgamm: face - car at PO8" in shown
        assert "100 ms (95 % interval 80 to 120 ms)" in shown
        assert "at least until 480 ms (censored; the 95 % interval runs to the end" in shown
        assert "3 participants" in shown
        assert "A caveat." in shown


def test_repr_without_intervals_or_windows(classical, nothing):
    assert "interval" not in repr(classical)
    assert "none found" in repr(nothing)
    assert "nan" not in repr(nothing).lower()


def test_data_frame(onset, classical):
    table = onset.to_data_frame()
    assert list(table) == ["time", "effect", "sd", "lower", "upper", "prob_on", "mask"]
    assert table.set_index("time").loc[0.15].to_dict() == pytest.approx(
        dict(effect=-2e-6, sd=5e-7, lower=-3e-6, upper=-1e-6, prob_on=0.98, mask=True)
    )
    assert list(classical.to_data_frame()) == ["time", "effect", "statistic", "p_value", "mask"]
    table.loc[:, "effect"] = 0
    assert onset.effect.any()


@pytest.mark.parametrize("level", [0.5, 0.8, 0.999])
def test_intervals_are_the_posteriors_quantiles(onset, level):
    for centre, found in [
        (0.1, onset.interval(level)),
        (0.3, onset.interval(level, window=1)),
        (0.2, onset.interval(level, "offset", window=0)),
    ]:
        assert found == pytest.approx(stats.norm.interval(level, centre, 0.01), abs=0.0051)
    assert onset.interval(level, "offset")[1] == 0.5


def test_intervals_that_do_not_exist(onset, classical, nothing):
    assert np.isnan(nothing.interval(0.9)).all()
    with pytest.raises(ValueError, match="method='bgamm'"):
        classical.interval(0.9)
    with pytest.raises(ValueError, match="between 0 and 1"):
        onset.interval(95)
    with pytest.raises(ValueError, match="'onset' or 'offset'"):
        onset.interval(edge="start")
    with pytest.raises(IndexError, match="has 2"):
        onset.interval(window=2)


def test_annotations(onset, nothing):
    annotations = onset.to_annotations()
    assert list(annotations.description) == ["effect/negative", "effect/positive"]
    np.testing.assert_allclose(annotations.onset, [0.1, 0.3])
    np.testing.assert_allclose(annotations.duration, [0.1, 0.2])
    assert len(nothing.to_annotations()) == 0
    with pytest.raises(ValueError, match="seconds"):
        onset.to_annotations(np.array([[100, 0, 1]]))


@pytest.mark.parametrize("date", [None, 10**9])
def test_annotations_land_on_a_cropped_raw_and_reject_nothing(onset, date):
    raw = mne.io.RawArray(np.zeros((1, 900)), mne.create_info(1, 100, "eeg"), first_samp=250)
    raw.set_meas_date(date)
    events = np.array([[400, 0, 1], [800, 0, 1]])
    named_bad = replace(onset, about=replace(onset.about, contrast="bad - good"))
    raw.set_annotations(named_bad.to_annotations(events[:, 0] / 100 - raw.first_time))
    assert list(mne.events_from_annotations(raw)[0][:, 0]) == [410, 430, 810, 830]
    assert len(mne.Epochs(raw, events, preload=True)) == 2


def test_early_times_keep_their_decimals(classical):
    brainstem = replace(classical, clusters=classical.clusters.assign(onset=[0.00155, -1e-9]))
    assert "Onset:   1.55 ms" in repr(brainstem)
    assert "positive  0 ms" in repr(brainstem)
