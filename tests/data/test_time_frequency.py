import mne
import numpy as np
import pytest
from mne.time_frequency import EpochsTFRArray
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("ignore:Wavelets")

NAMES = ["Fz", "Cz", "C3", "C4", "Pz", "Oz"]
TIMES, FREQS = np.arange(-10, 30) / 50, np.array([6.0, 8, 10, 12, 20])
PAIR = ("a", "b")


@pytest.fixture(scope="module")
def trials():
    rng = np.random.default_rng(0)
    info = mne.create_info(NAMES, 50.0, "eeg").set_montage("biosemi64")
    events = np.c_[np.arange(8), np.zeros(8, int), np.resize([1, 2], 8)]
    power = rng.standard_normal((10, 8, len(NAMES), len(FREQS), len(TIMES)))
    power[:, ::2, 4:, 1:4] += 2 * np.sin(np.pi * np.clip((TIMES - 0.1) / 0.3, 0, 1))
    ids = {"a": 1, "b": 2}
    return [EpochsTFRArray(info, own, TIMES, FREQS, events=events, event_id=ids) for own in power]


@pytest.fixture(scope="module")
def averages(trials):
    return {name: [own[name].average() for own in trials] for name in PAIR}


@pytest.fixture(scope="module")
def differences(averages):
    return np.array([a.data - b.data for a, b in zip(*averages.values(), strict=True)])


def test_a_band_is_averaged(trials, averages, differences):
    options = {"contrast": PAIR, "fmin": 7, "fmax": 12, "method": "holm"}
    expected = stats.ttest_1samp(differences[:, :, 1:4].mean(axis=2), 0).statistic
    for data in (trials, averages):
        result = bg.estimate_onset(data, picks="Oz", **options)
        assert_allclose(result.curves["statistic"], expected[5])
        assert_allclose(bg.estimate_map(data, **options).curves["statistic"], expected)
    assert result.about.band == (8, 12) and result.about.unit == ""
    assert "8 to 12 Hz" in result.describe()


def test_the_latency_of_a_band(trials):
    options = {"contrast": PAIR, "picks": "Oz", "fmin": 8, "fmax": 12, "backend": "laplace"}
    assert bg.estimate_latency(trials, rng=0, **options).latency == pytest.approx(0.15, abs=0.02)
    assert bg.compare_methods(trials, methods="bgamm", **options)["bgamm"].mask[22]


def test_channels_and_frequencies_cluster_as_in_mne(trials, averages, differences):
    sensors = mne.channels.find_ch_adjacency(trials[0].info, "eeg")[0]
    joint = mne.stats.combine_adjacency(sensors, len(FREQS), len(TIMES))
    t, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
        differences, adjacency=joint, n_permutations="all", out_type="mask", verbose="error"
    )
    expected = np.any([own for own, each in zip(clusters, p, strict=True) if each <= 0.05], axis=0)
    for data, adjacency in [(trials, None), (averages, sparse.csr_array(sensors))]:
        result = bg.estimate_map(data, contrast=PAIR, method="cluster_mass", adjacency=adjacency)
        assert_allclose(result.curves["statistic"].reshape(t.shape), t)
        assert_array_equal(result.mask.reshape(t.shape), expected.reshape(t.shape))


def test_a_map_of_channels_and_frequencies_shows_itself(averages, differences, tmp_path):
    result = bg.estimate_map(averages, contrast=PAIR, rng=0)
    result.save(tmp_path / "map.h5")
    result = bg.read_map(tmp_path / "map.h5")
    tfr = result.to_tfr()
    assert tfr.ch_names == NAMES
    assert_allclose(tfr.data, differences.mean(axis=0))
    found = result.to_data_frame("row").dropna(subset="onset")
    assert set(found["channel"]) == {"Pz", "Oz"} and set(found["frequency"]) == {8, 10, 12}
    row = result.row(("Oz", 10.4))
    assert_array_equal(row.effect, tfr.data[5, 2])
    assert row.about.channels == ("Oz",)
    assert set(result.to_annotations().ch_names) == {("Pz",), ("Oz",)}
    assert "6 channels and 5 frequencies" in result.describe()
    assert [tick.get_text() for tick in result.plot(show=False).axes[0].get_yticklabels()] == NAMES
    result.add_to_report(mne.Report(verbose="error"))


def test_refusals(averages, evokeds):
    with pytest.raises(TypeError, match="give the band"):
        bg.estimate_onset(averages, picks="Oz")
    with pytest.raises(ValueError, match="none of the 5 frequencies"):
        bg.estimate_onset(averages, picks="Oz", fmin=13, fmax=18)
    with pytest.raises(ValueError, match="filter nothing"):
        bg.estimate_onset(evokeds, picks="Oz", fmin=8)
    with pytest.raises(ValueError, match="not both"):
        bg.estimate_map(averages, contrast=PAIR, method="bgamm_odds")
