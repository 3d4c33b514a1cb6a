from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import mne_bgamm as bg
from mne_bgamm.roi.flattened import find_window

INFO = mne.create_info(["Fz", "Cz", "Pz", "Oz"], 100, "eeg")
TIMES = np.arange(40) / 100


def as_epochs(data, n_small):
    codes = 1 + (np.arange(len(data)) >= n_small)
    events = np.column_stack([np.arange(len(data)), 0 * codes, codes])
    return mne.EpochsArray(data * 1e-6, INFO, events, 0, {"small": 1, "large": 2})


def participant(seed, n_small=15):
    """A trough at Pz and Oz from 150 to 200 ms, deeper in the small condition; a peak at Fz."""
    data = np.random.default_rng(seed).standard_normal((60, 4, 40))
    data[:, 2:, 15:21] -= np.array([[4], [3]])
    data[:n_small, 2:, 15:21] -= 1
    data[:, 0, 30] += 2
    return as_epochs(data, n_small)


@pytest.mark.parametrize("polarity", ["pos", "neg", "abs"])
def test_search_against_trying_every_region(polarity):
    average = np.random.default_rng(0).standard_normal((5, 12))
    means = {
        (rows, start): average[list(rows), start : start + 3].mean()
        for rows in combinations(range(5), 2)
        for start in range(10)
    }
    score = {"pos": np.positive, "neg": np.negative, "abs": abs}[polarity]
    best = max(means, key=lambda key: score(means[key]))
    window = find_window(average, 3, 2, polarity)
    assert (tuple(sorted(window.rows)), window.samples.start) == best
    assert window.amplitude == pytest.approx(means[best])


@pytest.mark.filterwarnings("error")
def test_one_participant_against_mne_and_scipy():
    epochs = participant(0)
    roi = bg.select_roi(epochs, contrast=("small", "large"), duration=0.05, n_channels=2)
    assert (roi.channels, roi.tmin, roi.tmax) == (["Pz", "Oz"], 0.15, 0.2)
    assert_allclose(roi.to_evoked().data, epochs.average().data)
    means = epochs.get_data()[:, 2:, 15:21].mean(axis=(1, 2))
    peer = stats.ttest_ind(means[:15], means[15:])
    assert_allclose([roi.statistic, roi.p_value, roi.df], [peer.statistic, peer.pvalue, peer.df])
    assert_allclose(roi.interval, peer.confidence_interval())
    lower = bg.select_roi(epochs, duration=0.05, n_channels=2, tail=-1)
    assert_allclose(lower.p_value, peer.pvalue / 2)
    peak = bg.select_roi(epochs, polarity="pos")
    assert (*peak.channels, peak.tmin) == epochs.average().get_peak(mode="pos")
    assert "touches an end" in bg.select_roi(epochs, tmax=0.15).notes[0]


@pytest.mark.filterwarnings("error")
def test_evokeds_give_what_their_epochs_do_and_hand_on_their_channels():
    epochs = [participant(seed, 10 + 3 * seed)[: 50 + seed] for seed in range(8)]
    evokeds = [own.average(by_event_type=True) for own in epochs]
    options = {"contrast": ("small", "large"), "duration": 0.05, "n_channels": 2}
    roi, same = bg.select_roi(epochs, **options), bg.select_roi(evokeds, **options)
    every_trial = np.concatenate([own.get_data() for own in epochs])
    assert_allclose([roi.flattened, same.flattened], [every_trial.mean(axis=0)] * 2)
    means = np.array([[e.data[2:, 15:21].mean() for e in pair] for pair in evokeds])
    assert_allclose([roi.p_value, same.p_value], stats.ttest_rel(*means.T).pvalue)
    onset = bg.estimate_onset(
        evokeds, contrast=("small", "large"), picks=roi.channels, method="holm"
    )
    assert onset.about.channels == ("Pz", "Oz")
    assert onset.onset == pytest.approx(0.15)


def test_bad_channels_gaps_slopes_and_groups():
    epochs = [participant(seed) for seed in range(6)]
    epochs[0].info["bads"] = ["Pz"]
    epochs[1].apply_function(lambda x: np.where(x > 1e-6, np.nan, x), picks="Cz")
    with pytest.warns(RuntimeWarning, match="Pz"):
        roi = bg.select_roi(epochs)
    assert (roi.channels, roi.df) == (["Pz"], 4)
    assert np.isfinite(roi.flattened).all()
    between = bg.select_roi(epochs[2:], contrast=("a", "b"), groups=list("aabb"))
    values = list(between.values.values())
    assert_allclose(between.p_value, stats.ttest_ind(values[:2], values[2:]).pvalue)
    epochs[2].metadata = pd.DataFrame({"order": np.arange(60)})
    slope = bg.select_roi(epochs[2], contrast="order")
    peer = stats.linregress(np.arange(60), list(slope.values.values()))
    assert_allclose([slope.effect, slope.p_value], [peer.slope, peer.pvalue])


def test_time_frequency_power():
    power = np.random.default_rng(1).random((60, 4, 3, 40))
    power[:, :, 1, 22] += 2
    epochs = participant(0)
    tfr = mne.time_frequency.EpochsTFRArray(
        INFO, power, TIMES, np.array([5.0, 10, 20]), events=epochs.events, event_id=epochs.event_id
    )
    assert "220 ms at 10 Hz" in repr(bg.select_roi(tfr, picks="Oz"))


def test_null_rate_holds_where_the_average_of_averages_fails(recwarn):
    rng, found = np.random.default_rng(2), []
    design = pd.DataFrame({"subject": "0", "condition": ["small"] * 4 + ["large"] * 36})
    for trials in rng.standard_normal((300, 40, 200)):
        roi = bg.select_roi(bg.TimeCourses(trials, np.arange(200) / 100, design, "trials"))
        peak = np.argmax(trials[:4].mean(axis=0) + trials[4:].mean(axis=0))
        found.append([roi.p_value, stats.ttest_ind(trials[:4, peak], trials[4:, peak]).pvalue])
    flattened, of_averages = np.mean(np.array(found) < 0.05, axis=0)
    assert 0.02 < flattened < 0.09
    assert of_averages > 0.4
    assert len(recwarn) < 10


def test_onsets_at_the_chosen_channel_are_rarely_false():
    rng, found = np.random.default_rng(7), 0
    for noise in 1e-6 * rng.standard_normal((60, 10, 2, 4, 40)):
        evokeds = {
            name: [mne.EvokedArray(x / np.sqrt(n), INFO, nave=n) for x in noise[:, index]]
            for index, (name, n) in enumerate([("a", 10), ("b", 90)])
        }
        picks = bg.select_roi(evokeds).channels
        result = bg.estimate_onset(
            evokeds, contrast=("a", "b"), picks=picks, backend="laplace", rng=0
        )
        found += np.isfinite(result.onset)
    assert found <= stats.binom.ppf(0.995, 60, 0.05)


def test_more_power_than_clusters_for_an_effect_on_a_peak():
    rng, found = np.random.default_rng(3), []
    for trials in rng.standard_normal((30, 1, 2, 20, 200)):
        trials[0, :, :, 100:103] += np.array([3.6, 3])[:, None, None]
        data = bg.from_array(trials, np.arange(200) / 100, conditions=["a", "b"])
        options = {"contrast": ("a", "b"), "tail": 1}
        clusters = bg.estimate_onset(data, method="cluster_mass", rng=0, **options)
        roi = bg.select_roi(data, duration=0.02, **options)
        found.append([roi.p_value < 0.05, clusters.mask.any()])
    by_roi, by_clusters = np.mean(found, axis=0)
    assert by_roi > 0.8 > by_clusters + 0.2


def test_unequal_noise_is_named_for_trials_and_for_averages():
    data = np.random.default_rng(4).standard_normal((10, 60, 4, 40))
    data[:, :30] *= 1.5
    epochs = [as_epochs(own, 30) for own in data]
    for given in epochs[0], epochs:
        with pytest.warns(RuntimeWarning, match=r"unequal.*'small' have 1\.[45]\d times"):
            assert "unequal" in bg.select_roi(given).notes[0]
    with pytest.warns(RuntimeWarning, match="noise is unequal"):
        bg.select_roi([own.average(by_event_type=True) for own in epochs])


def test_groups_with_unequal_trial_counts_are_named():
    rng = np.random.default_rng(5)
    people = 1e-6 * rng.standard_normal((2, 10, 4, 40))  # they differ by far more than trial noise
    evokeds = {
        name: [mne.EvokedArray(own, INFO, nave=nave) for own in group]
        for name, group, nave in zip("ab", people, [20, 80], strict=True)
    }
    with pytest.warns(RuntimeWarning, match="correlated with the contrast"):
        bg.select_roi(evokeds, paired=False)


def test_drift_matters_only_in_blocks():
    noise = np.random.default_rng(6).standard_normal((100, 4, 40))
    epochs = as_epochs(signal.lfilter([1], [1, -0.5], noise, axis=0), 50)
    with pytest.warns(RuntimeWarning, match="Successive trials"):
        bg.select_roi(epochs)
    epochs.events[:, 2] = np.tile([1, 2], 50)
    assert not any("Successive" in note for note in bg.select_roi(epochs).notes)


def test_n170(n170_evokeds, tmp_path):
    options = {"contrast": ("face", "car"), "tmin": 0.08, "tmax": 0.15, "polarity": "pos"}
    roi = bg.select_roi(n170_evokeds, n_channels=2, **options)
    assert all(name[0] in "PO" for name in roi.channels)
    roi.save(tmp_path / "roi.h5")
    read = bg.read_result(tmp_path / "roi.h5")
    assert (repr(read), read.channels) == (repr(roi), roi.channels)
    assert_allclose(read.to_data_frame()["value"].mean(), roi.effect)
    report = mne.Report()
    read.add_to_report(report)
    assert "Bowman" in report.html[-1]


def test_bad_input():
    epochs = participant(0)
    pair = epochs.average(by_event_type=True)
    difference = mne.combine_evoked(pair, [1, -1])
    grand = {e.comment: [mne.grand_average([e, e])] * 3 for e in pair}
    for message, data, options in [
        ("trustworthy trial counts", [difference] * 3, {}),
        ("trustworthy trial counts", grand, {}),
        ("trustworthy trial counts", bg.from_array(np.ones((3, 2, 40)), TIMES), {}),
        ("circular", epochs, {"contrast": "small"}),
        ("nothing to test", [pair], {}),
        ("polarity", epochs, {"polarity": "up"}),
        ("duration must be in seconds", epochs, {"duration": 50}),
        ("n_channels", epochs, {"n_channels": 5}),
        ("tail", epochs, {"tail": 2}),
        ("does not vary", as_epochs(np.zeros((20, 4, 40)), 10), {}),
    ]:
        with pytest.raises(ValueError, match=message):
            bg.select_roi(data, **options)
