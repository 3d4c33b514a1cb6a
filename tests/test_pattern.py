"""One onset for the whole head."""

from itertools import product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg

TIMES = np.arange(-15, 65) / 125
PATTERN = {"contrast": ("a", "b"), "combine": "pattern", "rng": 0}
OPTIONS = PATTERN | {"backend": "laplace"}
UNITS = {"mag": 1e-14, "grad": 1e-12, "eeg": 1e-6}


def bump(onset, length=0.16):
    return np.sin(np.pi * np.clip((TIMES - onset) / length, 0, 1))


def head(types=("eeg",)):
    """Return an info of 12 places on a half sphere, with a pair of gradiometers at each."""
    kinds = [kind for kind in types for _ in range(24 if kind == "grad" else 12)]
    info = mne.create_info([f"{kind}{i}" for i, kind in enumerate(kinds)], 125, kinds)
    for i, (channel, kind) in enumerate(zip(info["chs"], kinds, strict=True)):
        place = (i // 2 if kind == "grad" else i) % 12
        tilt, turn = 0.35 * np.sqrt(place + 0.5), 2.4 * place
        direction = np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)
        channel["loc"][:3] = 0.09 * np.array(direction)
    return info


def study(info, n=14, height=2.0, rank=None, seed=0):
    """Return values (unit, condition, channel, time), and the topographies at 120 and 320 ms."""
    rng, n_channels = np.random.default_rng(seed), info["nchan"]
    mixing = rng.standard_normal((n_channels, rank or n_channels)) / np.sqrt(rank or n_channels)
    maps = np.linalg.qr(rng.standard_normal((mixing.shape[1], 2)))[0] * np.sqrt(12)
    sources = rng.standard_normal((n, 2, mixing.shape[1], len(TIMES)))
    sources[:, 0] += height * maps @ np.array([bump(0.12), bump(0.32)])
    units = np.array([UNITS[kind] for kind in info.get_channel_types()])[:, None]
    return units * mixing @ sources, (units * mixing @ maps).T


def evokeds(values, info):
    return [
        [mne.EvokedArray(x, info.copy(), TIMES[0], name) for x, name in zip(own, "ab", strict=True)]
        for own in values
    ]


def epochs(values, info):
    events = np.column_stack([np.arange(2 * len(values))] * 2 + [[1, 2] * len(values)])
    flat = values.reshape(-1, *values.shape[2:])
    return mne.EpochsArray(flat, info, events * [100, 0, 1], TIMES[0], {"a": 1, "b": 2})


def check_windows(result):
    edges = result.clusters[["onset", "offset"]]
    assert_allclose(edges, [[0.128, 0.272], [0.328, 0.472]], atol=0.017)
    assert result.onset_interval[0] - 1e-9 <= 0.128 <= result.onset_interval[1] + 1e-9


def test_each_window_has_its_topography():
    values, maps = study(head())
    result = bg.estimate_onset(evokeds(values, head()), **OPTIONS)
    check_windows(result)
    mean = np.mean(values[:, 0] - values[:, 1], axis=0)
    assert_allclose(result.to_evoked().data, mean)
    assert_allclose(result.effect, np.sqrt(np.mean(mean**2, axis=0)))
    windows = result.clusters.itertuples()
    for found, true, window in zip(result.topographies(), maps, windows, strict=True):
        inside = result.to_evoked().crop(window.onset, window.offset)
        assert_allclose(found.data[:, 0], inside.data.mean(axis=1))
        assert window.onset < found.times[0] < window.offset
        assert np.corrcoef(found.data[:, 0], true)[0, 1] > 0.98
    assert "pattern of 12 channels" in result.describe() and len(result.participants) == 14
    assert result.plot(show=False).axes[0].get_ylabel() == "RMS over channels (µV)"


def test_three_types_of_low_rank_with_bad_channels(tmp_path):
    info = head(("mag", "grad", "eeg"))
    group = evokeds(study(info, rank=15)[0], info)
    for i, own in enumerate(group):  # Everyone has a bad channel, and it is wild.
        for evoked in own:
            evoked.info["bads"] = [info.ch_names[3 * i]]
        own[0].data[3 * i] = 1.0
    with pytest.warns(RuntimeWarning, match="bad"):
        result = bg.estimate_onset(group, **OPTIONS)
    check_windows(result)
    assert np.abs(result.to_evoked().data).max() < 1e-4
    assert np.all(result.effect_band[1] > result.effect) and 0.7 < result.effect[:20].mean() < 1.3

    result.save(tmp_path / "head.h5")
    again = bg.read_onset(tmp_path / "head.h5")
    assert_array_equal(again.topographies()[1].data, result.topographies()[1].data)
    labels = [ax.get_ylabel() for ax in again.plot_topographies(show=False).axes[6:]]
    assert labels == ["MAG (fT)", "GRAD (fT/cm)", "EEG (µV)"]
    assert again.plot(show=False).axes[0].get_ylabel() == "RMS over channels (standard errors)"


def test_no_unit_or_order_of_the_channels_matters():
    values = study(head(), height=0.6)[0]

    def fit(values):
        data = bg.from_array(values, TIMES, conditions=["a", "b"], labels=list("abcdefghijkl"))
        return bg.estimate_onset(data, **OPTIONS)

    plain, scaled = fit(values), fit(values[:, :, ::-1] * np.logspace(-15, 3, 12)[:, None])
    assert plain.mask.any()
    assert_allclose(scaled.posterior["overall"], plain.posterior["overall"], atol=1e-3)


@pytest.mark.parametrize("reference", ["average", ["eeg0"]])
def test_a_reference_takes_a_dimension(reference):
    group = evokeds(study(head())[0], head())
    group = [[each.set_eeg_reference(reference) for each in own] for own in group]
    check_windows(bg.estimate_onset(group, **OPTIONS))


def test_one_participant_has_their_own_topography():
    values, maps = study(head(), n=30, seed=3)
    result = epochs(values, head())
    found = bg.estimate_onset(result, **OPTIONS)
    check_windows(found)
    assert found.about.units == "trials"
    assert np.corrcoef(found.topographies()[0].data[:, 0], maps[0])[0, 1] > 0.98


def test_epochs_give_what_their_averages_do():
    info = head(("mag", "eeg"))
    trials = study(info, n=40, height=1.5)[0].reshape(10, 4, 2, 24, -1)
    from_trials = bg.estimate_onset([epochs(own, info) for own in trials], **OPTIONS)
    from_means = bg.estimate_onset(evokeds(trials.mean(axis=1), info), **OPTIONS)
    check_windows(from_trials)
    assert_allclose(from_trials.posterior["edges"], from_means.posterior["edges"], atol=1e-3)


def test_a_weak_first_topography_is_not_lost_in_a_strong_one():
    values = np.random.default_rng(0).standard_normal((20, 12, len(TIMES)))
    values[:, :6] += 8 * bump(0.2)
    values[:, 6:] += bump(0.12, 0.2)
    data = bg.from_array(values, TIMES, labels=list("abcdefghijkl"))
    result = bg.estimate_onset(data, **OPTIONS | {"contrast": None})
    assert result.onset == pytest.approx(0.128, abs=0.025)
    first = result.topographies()[0].data[:, 0]
    assert first[6:].mean() > first[:6].mean()


def test_the_test_is_exact():
    """Of the 64 ways to give seven people's noise signs, 5 % can be significant: three."""
    noise = study(head(), n=7, height=0, rank=8)[0][:, 0].cumsum(axis=-1)
    noise[2, 5] = np.nan
    found = 0
    for signs in product([1], *[[1, -1]] * 6):
        data = bg.from_array((noise.T * signs).T, TIMES, labels=list("abcdefghijkl"))
        found += bg.estimate_onset(data, **OPTIONS | {"contrast": None}).mask.any()
    assert found == 3


def test_nothing_found_bounds_the_rms():
    result = bg.estimate_onset(evokeds(study(head(), height=0)[0], head()), **OPTIONS)
    assert result.topographies() == [] and "an RMS over the channels above" in result.describe()
    assert result.plot(show=False).axes
    with pytest.raises(ValueError, match="No window"):
        result.plot_topographies(show=False)


def test_pymc():
    result = bg.estimate_onset(evokeds(study(head())[0], head()), **PATTERN)
    check_windows(result)
    assert float(result.idata.posterior["onset"].median()) == pytest.approx(0.128, abs=0.009)


def test_classical_methods():
    group = evokeds(study(head())[0], head())
    methods = ["bgamm", "max_t", "cluster_mass", "cluster_depth"]
    comparison = bg.compare_methods(group, methods=methods, n_permutations=500, **OPTIONS)
    for name in methods:
        assert comparison[name].onset == pytest.approx(0.135, abs=0.02)
        assert_allclose(comparison[name].effect, comparison["bgamm"].effect)
        assert len(comparison[name].topographies()) == 2
    assert "pooled over the channels" in comparison.describe() and comparison.plot(show=False).axes


@pytest.mark.parametrize("method", ["bgamm", "jackknife", "bootstrap"])
def test_the_latency_of_each_component(method):
    group = evokeds(study(head())[0], head())
    early, late = (
        bg.estimate_latency(group, window=window, method=method, **OPTIONS)
        for window in ((0.1, 0.3), (0.3, 0.5))
    )
    assert early.latency == pytest.approx(0.12 + 0.16 / 6, abs=0.005)  # sin(pi / 6) is a half.
    assert bg.latency_difference(late, early).difference == pytest.approx(0.2, abs=0.007)
    assert "topography" in early.describe() and early.plot(show=False).axes


def test_errors():
    group = evokeds(study(head())[0], head())
    for options, text in [
        ({"combine": "mean"}, "pass combine='pattern'"),
        ({"method": "holm"}, "use one of: bgamm, max_t"),
        ({"method": "bgamm_odds"}, "all channels together"),
        ({"tail": -1}, "no sign"),
        ({"rope": 1e-7}, "ROPE"),
    ]:
        with pytest.raises(ValueError, match=text):
            bg.estimate_onset(group, **PATTERN | options)
    with pytest.raises(ValueError, match="Pass their Epochs"):
        bg.estimate_onset(group[:1], **OPTIONS)
    with pytest.raises(ValueError, match="no channels"):
        bg.estimate_onset(bg.from_evokeds(group, picks="eeg0"), **OPTIONS)
    with pytest.raises(ValueError, match="no sign"):
        bg.estimate_latency(group, sign=-1, **OPTIONS)
    with pytest.raises(ValueError, match="combine='pattern'"):
        bg.estimate_onset(group, picks="eeg0", **OPTIONS | {"combine": "mean"}).topographies()


def test_the_n170_follows_an_occipital_effect(n170_evokeds):
    result = bg.estimate_onset(n170_evokeds, **OPTIONS | {"contrast": ("face", "car")})
    assert 0.09 < result.onset < 0.12
    n170 = result.topographies()[np.searchsorted(result.clusters["offset"], 0.156)]
    assert n170.ch_names[n170.data.argmin()] in ("PO8", "P10", "P8", "P9", "PO7")


def test_halves_of_the_n170_allow_for_an_occipital_effect_that_they_miss(n170_evokeds):
    rng, options = np.random.default_rng(0), OPTIONS | {"contrast": ("face", "car")}
    halves = [[n170_evokeds[i] for i in rng.permutation(40)[:20]] for _ in range(10)]
    results = [bg.estimate_onset(half, **options) for half in halves]
    assert sum(result.onset > 0.12 for result in results) >= 2
    assert sum(result.onset_interval[0] < 0.11 for result in results) >= 9
