import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_amplitude, eeg_noise, pink_noise, simulate_trials


def test_the_formula_follows_the_published_spectrum(shared):
    spectrum = np.loadtxt(shared / "data" / "eeg_spectrum.txt")
    error = np.log(eeg_amplitude(np.arange(1, 126)) * spectrum[0] / spectrum)
    assert error.std() < 0.025 and np.abs(error).max() < 0.115


def test_noise_is_the_sum_of_its_sinusoids():
    times = np.arange(700) / 500
    noise = eeg_noise(3, times, np.random.default_rng(0))
    rng = np.random.default_rng(0)
    freqs = np.cumsum(rng.uniform(0, 4, (3, 50, 1)), axis=1)
    waves = np.sin(2 * np.pi * freqs * times + rng.uniform(0, 2 * np.pi, freqs.shape))
    total = (eeg_amplitude(np.ceil(freqs)) * waves).sum(axis=1)
    total -= total.mean(axis=1, keepdims=True)
    assert_allclose(noise, total / total.std(axis=1, ddof=1, keepdims=True), atol=1e-3)


def test_the_effect_is_on_exactly_in_the_window():
    options = {"n_subjects": 2, "n_trials": 2, "jitter": 0, "rng": 0}
    (null, times), (trials, _) = (simulate_trials(effect_size=s, **options) for s in (0, 2))
    assert_array_equal(trials[:, 0], null[:, 0])
    added = (trials - null)[0, 1, 0]
    assert_allclose(times[added != 0][[0, -1]], [0.16, 0.34])
    assert_allclose([added.max(), times[added.argmax()]], [2, 0.25])


def test_epochs_know_their_own_onsets_and_topography():
    options = {"channels": "biosemi32", "topography": "Oz", "sfreq": 200, "tmin": -0.1, "rng": 0}
    null, group = (bg.simulate_epochs(6, 3, effect_size=s, **options) for s in (0, 1))
    for without, epochs in zip(null, group, strict=True):
        added = epochs["effect"].average().data - without["effect"].average().data
        peak = added[epochs.ch_names.index("Oz")]
        truth = epochs.metadata[["true_onset", "true_offset"]].iloc[0]
        assert_allclose(epochs.times[peak > 1e-12][[0, -1]], truth)
        assert_allclose([peak.max(), added.max()], 1e-5)
        assert not added[epochs.ch_names.index("Fz")].any()
    onsets = {epochs.metadata["true_onset"].iloc[0].round(6) for epochs in group}
    assert len(onsets) > 1 and min(onsets) >= 0.15 and max(onsets) <= 0.17
    assert_allclose(null[0].get_data().std(), 1e-5, rtol=0.05)


def test_a_seed_gives_the_numbers_of_the_first_release():
    epochs = bg.simulate_epochs(2, 2, gain_sd=0.3, channels=["Cz", "Pz"], rng=0)[1]
    assert_allclose(1e6 * epochs.get_data()[3, :, 125], [2.61696, -3.59703], rtol=1e-4)


def effects_alone(n_subjects, **options):
    """Return each participant's effect, in noise SDs, and the times."""
    (null, times), (trials, _) = (
        simulate_trials(n_subjects=n_subjects, n_trials=1, effect_size=size, rng=0, **options)
        for size in (0, 1)
    )
    return (trials - null)[:, 1, 0], times


def test_one_peak_rises_fast_and_decays_slowly():
    (effect,), times = effects_alone(1, window=(0.1, 0.48), peaks=0.13, jitter=0)
    assert_allclose(times[effect != 0][[0, -1]], [0.1, 0.48])
    assert_allclose([effect.max(), times[effect.argmax()]], [1, 0.13])
    assert (np.diff(effect[49:66]) > 0).all() and (np.diff(effect[65:242]) < 0).all()
    assert np.interp(0.305, times, effect) < 0.4  # below a straight line


def test_several_peaks_move_with_each_participants_window():
    peaks = [(0.19, -4), (0.24, 2), (0.27, 1), (0.3, 3)]
    options = {"peaks": peaks, "noise": "pink", "jitter": 0.03, "rng": 0}
    null, group = (bg.simulate_epochs(5, 1, effect_size=s, **options) for s in (0, 2))
    for without, epochs in zip(null, group, strict=True):
        added = 1e5 * (epochs.get_data() - without.get_data())[1, 0]
        onset, offset = epochs.metadata.iloc[0]
        assert_allclose(epochs.times[added != 0][[0, -1]], [onset, offset])
        turns = 1 + np.flatnonzero(np.diff(added)[:-1] * np.diff(added)[1:] < 0)
        assert_allclose(epochs.times[turns] - onset, [0.03, 0.08, 0.11, 0.14])
        assert_allclose(added[turns], [-2, 1, 0.5, 1.5])


def test_skewed_heights_have_the_gamma_distribution():
    effects, _ = effects_alone(3000, peaks=0.2, jitter=0, gain_sd=0.5, gain_skew=1, sfreq=20)
    assert stats.kstest(effects[:, 4], stats.gamma(4, scale=1 / 4).cdf).pvalue > 0.01
    assert effects[:, 4].min() > 0


def test_pink_noise_is_stationary_with_a_power_of_one_over_f():
    noise = pink_noise(2000, np.arange(250) / 250, np.random.default_rng(0))
    assert_allclose(noise.std(axis=0), 1, atol=0.06)
    assert abs(np.corrcoef(noise[:, 0], noise[:, -1])[0, 1]) < 0.1
    freqs, power = signal.periodogram(noise, 250, "hann", detrend=False)
    slope, _ = np.polyfit(np.log(freqs[4:100]), np.log(power.mean(axis=0)[4:100]), 1)
    assert slope == pytest.approx(-1, abs=0.03)


def test_a_study_of_such_effects_says_so_and_is_saved(tmp_path):
    design = {"n_subjects": 8, "sfreq": 100, "peaks": [(0.19, 1), (0.26, -1)], "noise": "pink"}
    study = bg.study_accuracy(design, methods="holm", n_studies=2, rng=0, verbose=False)
    study.save(tmp_path / "study.h5")
    assert "slow decay, in 1/f noise" in bg.read_result(tmp_path / "study.h5").describe()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"window": (160, 340)}, "in seconds"),
        ({"peaks": 190}, "in seconds, in order"),
        ({"peaks": [(0.3, 1), (0.2, 1)]}, "in order"),
        ({"peaks": [0.2, 0.3]}, "pairs of"),
        ({"peaks": "early"}, "pairs of"),
        ({"peaks": [(0.2, 0), (0.3, 1)]}, "height 0"),
        ({"gain_skew": 1}, "give a gain_sd"),
        ({"noise": "white"}, "'eeg', 'pink'"),
        ({"n_subjects": 0}, "at least 1"),
        ({"channels": ["Cz", "Nose"]}, "'Nose'"),
        ({"topography": "Oz"}, "not one of"),
        ({"n_trials": 10**7}, "the limit is"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        bg.simulate_epochs(**options)
