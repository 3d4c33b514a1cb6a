"""What the numbers are: projectors, covariances, magnitudes, wavelets, filters and units."""

import mne
import numpy as np
import pytest
from mne.preprocessing import compute_current_source_density
from mne.preprocessing.eyetracking import set_channel_types_eyetrack
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.prepare import prepare_sample

PAIR = ("face", "car")
TIMES = np.arange(-30, 50) / 100


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, len(TIMES)))


def said(result, words):
    return any(words in note for note in getattr(result, "about", result).notes)


def test_a_pending_projector_is_named_and_stays_out_of_maps(group, tmp_path):
    for epochs in group:
        epochs.set_eeg_reference(projection=True)
    with pytest.warns(RuntimeWarning, match="Average EEG reference.*apply_proj"):
        result = bg.estimate_map(group, contrast=PAIR, method="holm")
    assert said(result, "projector") and group[0].info["projs"]
    result.to_evoked().save(tmp_path / "map-ave.fif")
    assert_allclose(mne.read_evokeds(tmp_path / "map-ave.fif")[0].data, result.effect, rtol=1e-5)
    assert not said(bg.from_epochs([e.apply_proj() for e in group], picks=0), "projector")


@pytest.fixture(scope="module")
def recording():
    montage = mne.channels.make_standard_montage("biosemi32")
    info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
    data = 1e-5 * (noise(60, 32) + 3 * (TIMES > 0.2))
    epochs = mne.EpochsArray(data, info, tmin=TIMES[0], baseline=(None, 0))
    return epochs, mne.compute_covariance(epochs, tmax=0)


@pytest.mark.parametrize("tmin", [None, 0])
@pytest.mark.parametrize("where", [{"picks": "Cz"}, {"as_map": True, "adjacency": False}])
def test_noise_cov_must_fit_the_data(recording, tmin, where):
    def read(evoked, cov):
        return prepare_sample(evoked.copy().crop(tmin), noise_cov=cov, **where)

    epochs, cov = recording
    evoked, csd = epochs.average(), compute_current_source_density(epochs)
    assert not read(evoked, cov).notes
    assert not read(csd.average(), mne.compute_covariance(csd, tmax=0)).notes
    for changed in (csd.average(), mne.whiten_evoked(evoked, cov)):
        with pytest.raises(ValueError, match="noise_cov does not fit the data's units"):
            read(changed, cov)
    evoked.nave *= 50
    with pytest.warns(RuntimeWarning, match="noise will pass for effects"):
        assert said(read(evoked, cov), "noise_cov")


def test_noise_cov_does_not_cover_an_offset_of_the_baseline(recording):
    evoked = recording[0].average()
    evoked.data += 1e-5
    with pytest.warns(RuntimeWarning, match="The baseline is .* times as large"):
        prepare_sample(evoked, picks="Cz", noise_cov=recording[1])


@pytest.mark.parametrize("tmin", [None, 0])
def test_magnitudes_against_zero(tmin):
    sizes = np.linalg.norm(noise(8, 6, 3), axis=2)
    stcs = [mne.SourceEstimate(each, [np.arange(3)] * 2, TIMES[0], 0.01) for each in sizes]
    options = {"adjacency": False, "method": "holm"}
    with pytest.warns(RuntimeWarning, match="never change sign.*baseline"):
        assert said(bg.estimate_map([s.copy().crop(tmin) for s in stcs], **options), "dSPM")
    with pytest.warns(RuntimeWarning, match="never change sign"):
        prepare_sample(bg.from_array(np.log(1e-9 * sizes[:, 0]), TIMES), tmin=tmin)
    assert not prepare_sample(bg.from_array(sizes[:, :2], TIMES), contrast=(0, 1)).notes
    assert not said(bg.estimate_map([s.apply_baseline() for s in stcs], **options), "dSPM")


def test_the_smear_of_wavelets_is_as_large_as_said():
    times, rng = np.arange(-200, 300) / 200, np.random.default_rng(0)
    burst = 2 * np.sin(20 * np.pi * times) * (times >= 0.3)
    info, power = mne.create_info(["Oz"], 200.0, "eeg"), []
    for _ in range(10):
        epochs = mne.EpochsArray(rng.standard_normal((10, 1, 500)) + burst, info, tmin=-1)
        tfr = epochs.compute_tfr("morlet", [10.0], average=True)
        power.append(tfr.apply_baseline((-0.6, -0.3)).crop(-0.6, 1))
    with pytest.warns(RuntimeWarning, match="Wavelets.*223 ms at 10 Hz"):
        result = bg.estimate_map(power, method="holm")
    assert said(result, "Wavelets")
    assert 0.223 / 2 < 0.3 - result.onsets[0] < 0.223


def test_every_method_names_strong_filters(recording):
    epochs = recording[0].copy().filter(1, 10, method="iir")
    for estimate in (bg.estimate_onset, bg.estimate_map):
        result = estimate(epochs, picks=["Cz", "Pz"], method="holm")
        assert said(result, "up to 50 ms") and said(result, "high-pass filtered at 1 Hz")


@pytest.mark.parametrize(
    "kind, unit",
    [
        *[("eeg", "V"), ("seeg", "V"), ("resp", "V"), ("grad", "T/m"), ("csd", "V/m²")],
        *[("hbo", "M"), ("fnirs_od", ""), ("gsr", "S"), ("temperature", "C"), ("misc", "")],
        (("eyegaze", "px", "left", "x"), "px"),
        (("eyegaze", "deg", "left", "x"), "rad"),
        (("pupil", "au", "left"), ""),
        (("pupil", "mm", "left"), "m"),
    ],
)
def test_units_of_channels(kind, unit, tmp_path):
    info = mne.create_info(["x"], 100.0, kind if isinstance(kind, str) else "misc")
    epochs = mne.EpochsArray(noise(4, 1), info)
    if not isinstance(kind, str):
        set_channel_types_eyetrack(epochs, {"x": kind})
    epochs.save(tmp_path / "x-epo.fif")
    assert bg.from_epochs(mne.read_epochs(tmp_path / "x-epo.fif")).unit == unit


def test_participants_in_different_units_are_refused(recording):
    epochs = recording[0]
    with pytest.raises(ValueError, match="participant '0' in V; .*participant '1' in V/m²"):
        bg.from_epochs([epochs, compute_current_source_density(epochs)], picks="Cz")
