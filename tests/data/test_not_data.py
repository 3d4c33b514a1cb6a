"""Flat averages and auxiliary channels stay out, whatever holds them, and the notes say so."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.data.channel_names import type_by_name

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

PAIR = ("face", "car")
TIMES = np.arange(-10, 20) / 100
SCALP, OTHERS = ["Cz", "Oz", "Pz"], ["ECG", "Status", "VEOG"]


@pytest.fixture
def means():
    """Participant, condition, channel, time."""
    return 1e-6 * np.random.default_rng(0).normal(size=(6, 2, 6, 30))


def as_evokeds(means):
    info = mne.create_info(SCALP + OTHERS, 100.0, "eeg")
    return [
        [mne.EvokedArray(x, info, TIMES[0], name, 20) for x, name in zip(own, PAIR, strict=True)]
        for own in means
    ]


def as_epochs(means):
    info, events = as_evokeds(means)[0][0].info, np.c_[range(4), [0] * 4, [1, 1, 2, 2]]
    event_id = {"face": 1, "car": 2}
    return [mne.EpochsArray(own.repeat(2, 0), info, events, TIMES[0], event_id) for own in means]


def as_table(means):
    levels = {"subject": range(6), "condition": PAIR, "channel": SCALP + OTHERS, "time": TIMES}
    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    table = pd.DataFrame({"value": means.ravel()}, index)
    return bg.from_data_frame(table, value="value", rows="channel")


def as_array(means):
    return bg.from_array(means, TIMES, conditions=PAIR, labels=SCALP + OTHERS)


FORMS = pytest.mark.parametrize("form", [as_evokeds, as_epochs, as_table, as_array])


@FORMS
@pytest.mark.parametrize("level", [0, 3e-6])
def test_flat_averages_stay_out(means, form, level):
    means[:2, 1] = level
    options = {"contrast": PAIR, "method": "holm"}
    expected = (means[2:, 0] - means[2:, 1]).mean(axis=0)
    gfp = means[2:, :, :3].std(axis=2).mean(axis=0)
    for result, effect in (
        (bg.estimate_onset(form(means), picks="Pz", **options), expected[2]),
        (bg.estimate_map(form(means), **options), expected[:3]),
        (bg.estimate_onset(form(means), combine="gfp", **options), gfp[0] - gfp[1]),
    ):
        assert_allclose(result.effect, effect)
        assert "'car' of participant '0'; 'car' of participant '1'" in " ".join(result.about.notes)


def test_averages_of_no_trials_stay_out(means):
    evokeds = as_evokeds(means)
    evokeds[0][1].nave = 0
    table = bg.from_evokeds(as_evokeds(means), picks="Pz").to_data_frame()
    table.loc[table.eval("subject == '0' and condition == 'car'"), "count"] = 0
    for courses in (bg.from_evokeds(evokeds, picks="Pz"), bg.from_data_frame(table, value="value")):
        result = bg.estimate_onset(courses, contrast=PAIR, method="holm")
        assert_allclose(result.effect, (means[1:, 0, 2] - means[1:, 1, 2]).mean(axis=0))
        assert "no trials" in " ".join(result.about.notes)


def test_flat_data_that_are_meant_stay_in(means):
    rare = np.random.default_rng(0).poisson(0.03, (20, 30))
    assert not rare.any(axis=1).all()
    assert_allclose(bg.from_array(rare, TIMES).data, rare)
    means[:, 1] = 0
    against_zero = bg.from_array(means[:, :, 0], TIMES, conditions=PAIR)
    assert not np.isnan(against_zero.data).any() and "fixed level" in against_zero.notes[0]


@FORMS
def test_channels_without_a_type_are_known_by_name(means, form):
    options = {"contrast": PAIR, "method": "holm"}
    effect, gfp = (means[:, 0] - means[:, 1]).mean(axis=0), means[:, :, :3].std(axis=2).mean(axis=0)
    for picks in (None, "eeg"):
        whole = bg.estimate_onset(form(means), picks=picks, combine="gfp", **options)
        assert_allclose(whole.effect, gfp[0] - gfp[1])
        each = bg.estimate_map(form(means), picks=picks, **options)
        assert_allclose(each.effect, effect[:3])
        for result in (whole, each):
            assert "'ECG', 'Status', 'VEOG' was left out" in " ".join(result.about.notes)
    assert_allclose(bg.estimate_onset(form(means), picks="eog", **options).effect, effect[5])
    named = bg.estimate_map(form(means), picks=["Pz", "VEOG"], **options)
    assert_allclose(named.effect, effect[[2, 5]])
    bipolar = bg.estimate_onset(form(means), picks={"Pz": 1, "Cz": -1}, **options)
    assert_allclose(bipolar.effect, effect[2] - effect[0])


def test_the_names():
    expected = {
        "eog": "HEOG vEOG_u EOG061 HEO VEOU LO1 IO2 SO1 LOC",
        "ecg": "ECG EKG1 Heart",
        "stim": "TRIG Trigger Status STI101 Marker",
        "misc": "EXG3 GSR1 Resp Erg1",
    }
    for kind, names in expected.items():
        assert {type_by_name(name) for name in names.split()} == {kind}
    for cap in ("standard_1005", "biosemi256", "GSN-HydroCel-257"):
        assert set(map(type_by_name, mne.channels.make_standard_montage(cap).ch_names)) == {"eeg"}


def test_regions_and_depth_electrodes_keep_names_like_an_eyes(means):
    names = ["V1", "LO1", "LOC"]
    regions = bg.from_array(means[:, 0, :3], TIMES, labels=names)
    depth = [mne.EvokedArray(x, mne.create_info(names, 100.0, "seeg")) for x in means[:, 0, :3]]
    for data in (regions, depth):
        assert list(bg.estimate_map(data, method="holm").rows.labels) == names
