import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.data.epochs import read_epochs
from mne_bgamm.prepare import prepare_sample

TIMES = np.arange(-20, 40) / 100
BUMP = np.sin(np.pi * np.clip((TIMES - 0.1) / 0.2, 0, 1))
PAIR = ("a", "b")


def make_epochs(seed, counts=(20, 20), height=0.0, kind="eeg", drift=0.0):
    """The response in "a" has opposite signs at the channels, so their mean shows nothing."""
    rng = np.random.default_rng(seed)
    code = np.repeat([1, 2], counts)
    data = rng.standard_normal((len(code), 6, len(TIMES)))
    data += drift * rng.standard_normal(data.shape).cumsum(axis=-1)
    data[code == 1] += height * np.outer([1, -1, 1, -1, 1, -1], BUMP)
    events = np.c_[np.arange(len(code)), 0 * code, code]
    info, ids = mne.create_info(6, 100.0, kind), {"a": 1, "b": 2}
    baseline = (None, 0) if drift else None
    return mne.EpochsArray(data, info, events, -0.2, ids, baseline=baseline, verbose="error")


def averages(group):
    return [epochs.average(by_event_type=True) for epochs in group]


def drawn_by_mne(evoked, combine):
    (figure,) = mne.viz.plot_compare_evokeds(evoked, combine=combine, show=False)
    scale = {"eeg": 1e6, "grad": 1e13}[evoked.get_channel_types()[0]]
    return figure.axes[0].lines[0].get_ydata() / scale


@pytest.mark.parametrize("kind", ["eeg", "grad"])
def test_gfp_is_that_of_mnes_plots(kind):
    group = [make_epochs(seed, height=1, kind=kind) for seed in range(2)]
    expected = [drawn_by_mne(a, "gfp") - drawn_by_mne(b, "gfp") for a, b in averages(group)]
    for data in (group, averages(group)):
        assert_allclose(prepare_sample(data, contrast=PAIR, combine="gfp").values, expected)
    one = group[0].estimate_onset(contrast=PAIR, combine="gfp", method="holm")
    assert_allclose(one.effect, expected[0])
    assert one.mask[40] and not one.mask[:30].any()


def test_rms_pools_averages_first_and_leaves_out_bad_channels(group):
    for epochs in group:
        epochs.equalize_event_counts(random_state=0)
    group[0].info["bads"] = ["Cz"]
    with pytest.warns(RuntimeWarning, match="marked bad"):
        sample = prepare_sample(averages(group), contrast=("face", "car"), combine="rms")
    face, car = (group[0][name].average().pick("eeg", exclude="bads") for name in ("face", "car"))
    expected = np.sqrt((face.data**2).mean(axis=0)) - np.sqrt((car.data**2).mean(axis=0))
    assert_allclose(sample.values[0], expected)


def test_unequal_counts_are_corrected_in_epochs_and_warned_of_in_evokeds():
    group = [make_epochs(seed, counts=(15, 60)) for seed in range(12)]
    with pytest.warns(RuntimeWarning, match="'a', 'b' have 15, 60"):
        biased = prepare_sample(averages(group), contrast=PAIR, combine="rms")
    corrected = prepare_sample(group, contrast=PAIR, combine="rms")
    assert biased.values.mean() == pytest.approx(15**-0.5 - 60**-0.5, rel=0.1)
    assert abs(corrected.values.mean()) < 0.05 * biased.values.mean()


def test_groups_with_unequal_counts_are_warned_of():
    group = [make_epochs(seed, counts=(10 + 30 * (seed > 2), 5)) for seed in range(6)]
    with pytest.warns(RuntimeWarning, match="Noise inflates the RMS"):
        prepare_sample(group, contrast=("x/a", "y/a"), groups=list("xxxyyy"), combine="rms")


def test_a_difference_of_one_participants_averages_is_warned_of():
    evokeds = make_epochs(0).average(by_event_type=True)
    with pytest.warns(RuntimeWarning, match="varies more afterwards"):
        sample = prepare_sample(evokeds, contrast=("a", "b"), combine="gfp")
    assert any("Pass the Epochs" in note for note in sample.notes)


def test_without_a_difference_the_baseline_is_subtracted():
    evokeds = [make_epochs(seed, height=1)["a"].average() for seed in range(3)]
    rms = np.array([np.sqrt((evoked.data**2).mean(axis=0)) for evoked in evokeds])
    with pytest.warns(RuntimeWarning, match="After baseline correction"):
        sample = prepare_sample(evokeds, combine="rms", tmin=0)
    assert_allclose(sample.values, rms[:, 20:] - rms[:, :20].mean(axis=1, keepdims=True))
    with pytest.raises(ValueError, match="samples before time zero"), pytest.warns(RuntimeWarning):
        prepare_sample([evoked.crop(0) for evoked in evokeds], combine="rms")


def test_noise_that_grows_after_baseline_correction_is_no_effect():
    group = [make_epochs(seed, drift=0.5) for seed in range(12)]
    with pytest.warns(RuntimeWarning, match="After baseline correction"):
        biased = prepare_sample([epochs.average() for epochs in group], combine="gfp")
    corrected = prepare_sample(group, combine="gfp")
    assert abs(corrected.values[:, 40:].mean()) < 0.15 * biased.values[:, 40:].mean()


def test_every_entry_point_takes_it(tmp_path):
    group = [make_epochs(seed, height=1) for seed in range(10)]
    options = {"contrast": PAIR, "combine": "rms", "backend": "laplace", "rng": 0}
    methods = ["bgamm", "bgamm_odds", "max_t"]
    comparison = bg.compare_methods(group, methods=methods, **options)
    assert all(comparison[method].mask[40] for method in methods)
    assert comparison["bgamm"].onset == pytest.approx(0.11, abs=0.025)
    peak = bg.estimate_latency(group, measure="peak", window=(0.1, 0.3), **options)
    assert peak.latency == pytest.approx(0.2, abs=0.02)
    peak.save(tmp_path / "peak.h5")
    assert "the root mean square of" in bg.read_result(tmp_path / "peak.h5").describe()


def test_refusals():
    epochs = make_epochs(0)
    for data, options, message in [
        (epochs, {"combine": "median"}, "combine must be one of"),
        (epochs, {"combine": "gfp", "picks": [0]}, "needs several"),
        (bg.from_epochs(epochs, picks=[0]), {"combine": "rms"}, "no channels left"),
        (epochs, {"combine": "rms", "as_map": True}, "keeps its channels apart"),
    ]:
        with pytest.raises(ValueError, match=message):
            bg.compare_methods(data, **options)


@pytest.mark.parametrize("adapter", [False, True])
def test_a_covariate_is_taken_out_at_each_channel_first(adapter):
    group, expected = [make_epochs(seed, height=1) for seed in range(2)], []
    for seed, epochs in enumerate(group):
        rt = np.random.default_rng(seed).normal(epochs.events[:, 2])
        epochs.metadata = pd.DataFrame({"rt": rt})
        epochs._data += 2 * rt[:, None, None] * np.outer([1, 1, 1, -1, -1, -1], BUMP)
        design = np.c_[np.eye(2)[epochs.events[:, 2] - 1], rt - rt.mean()]
        a, b, _ = np.tensordot(np.linalg.pinv(design), epochs.get_data(), 1)
        expected.append(a.std(axis=0) - b.std(axis=0))
    data = read_epochs(group, as_map=True, adjacency=False) if adapter else group
    sample = prepare_sample(data, contrast=PAIR, combine="gfp", covariates=["rt"])
    assert_allclose(sample.values, expected, atol=1e-9)
