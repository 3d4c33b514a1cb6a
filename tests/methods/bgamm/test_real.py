"""The default method on real recordings, and on their noise."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.studies.simulation import effect_shape

pytestmark = pytest.mark.filterwarnings("ignore:The stretch")
FACES = {"contrast": ("face", "car"), "rng": 0}
QUICK = {"backend": "laplace", "rng": 0}


@pytest.fixture(scope="module")
def n170_differences(n170_evokeds):
    return np.array([face.data - car.data for face, car in n170_evokeds]), n170_evokeds[0][0].times


@pytest.fixture(scope="module")
def n170_map(n170_evokeds):
    return bg.estimate_map(n170_evokeds, **FACES)


@pytest.mark.parametrize("source", ["n170_evokeds", "n170_epochs"])
def test_the_n170(source, request):
    result = bg.estimate_onset(request.getfixturevalue(source), picks="PO8", **FACES)
    assert result.idata.posterior["latency_sd"].size
    assert result.clusters["sign"][0] == -1
    assert result.onset == pytest.approx(0.133, abs=0.009)
    # The P1 may differ too, and the interval allows for that.
    assert 0.05 < result.onset_interval[0] <= 0.133 < result.onset_interval[1] + 0.001 < 0.16
    assert result.times[result.effect.argmin()] == pytest.approx(0.156, abs=0.001)


def test_the_n170_of_one_participant(n170_epochs):
    def depth(epochs):
        face, car = (
            epochs[name].get_data("PO8", tmin=0.15, tmax=0.165) for name in ("face", "car")
        )
        return stats.ttest_ind(face.mean(axis=(1, 2)), car.mean(axis=(1, 2))).statistic

    result = min(n170_epochs, key=depth).estimate_onset(picks="PO8", **FACES)
    first_negative = result.clusters.query("sign < 0").iloc[0]
    assert 0.1 < first_negative["onset"] < 0.156 < first_negative["offset"]


def test_meg_decoding(shared):
    table = pd.read_csv(shared / "data" / "meg_decoding.csv")
    means = table.pivot_table("auc", "participant", "time")
    result = bg.estimate_onset(bg.from_scores(means.to_numpy(), means.columns), **QUICK)
    assert result.onset == pytest.approx(0.06, abs=0.011)
    assert result.offset_interval[0] < 0.65 < result.offset_interval[1]


def test_attention_shifting(shared):
    table = pd.read_csv(shared / "data" / "attention_shifting.csv")
    means = table.groupby(["id", "visibility"])[list(table.columns[6:])].mean()
    curves, times = means.to_numpy().reshape(15, 2, -1), np.arange(819) / 1024 - 0.2
    result = bg.estimate_onset(bg.from_array(curves[:, 0] - curves[:, 1], times), **QUICK)
    assert result.onset == pytest.approx(0.125, abs=0.015)
    assert 0.09 < result.onset_interval[0] < result.onset_interval[1] < 0.14


def test_impulsivity(shared):
    table = pd.read_csv(shared / "data" / "impulsivity.csv").query("Channel == 'CPZ'")
    curves = table.sort_values(["Subject", "Condition"]).iloc[:, 4:].to_numpy().reshape(24, 2, -1)
    data = bg.from_array(curves, np.arange(501) / 500, conditions=["failure", "success"])
    result = bg.estimate_onset(data, contrast=("failure", "success"), **QUICK)
    assert result.mask[(result.times >= 0.3) & (result.times <= 0.4)].all()
    assert not result.mask[(result.times < 0.1) | (result.times > 0.6)].any()


def test_pupils_widen_for_seconds_in_hard_trials(shared):
    table = pd.read_csv(shared / "data" / "pupil.csv")
    table["size"] = table["RPupil"].where(table["RPupil"] > 0)
    table["size"] -= table.groupby(["ID", "Trial"])["size"].transform(lambda x: x[:6].mean())
    data = bg.from_data_frame(
        table, value="size", time="Time", subject="ID", condition="Type", trial="Trial",
        time_unit="ms",
    )  # fmt: skip
    assert np.isnan(data.data).any()
    result = bg.estimate_onset(data, contrast=("Hard", "Easy"), **QUICK)
    assert list(result.clusters["sign"]) == [1]
    assert result.onset < 4 and result.offset > 7
    assert np.diff(result.onset_interval) > 0.5  # Eight people can't place so slow a rise.


@pytest.mark.parametrize("height", [0, 2])
def test_effects_planted_in_real_noise(n170_differences, height):
    curves, times = n170_differences
    window, found, covered = times[[52, 84]], 0, 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        noise = rng.permutation(curves[:, seed % 30] - curves[:, seed % 30].mean(axis=0))[:20]
        noise *= rng.choice([-1, 1], (20, 1))
        planted = noise + height * noise.std() * effect_shape(times, *window)
        result = bg.estimate_onset(bg.from_array(planted, times), **QUICK)
        found += np.isfinite(result.onset)
        covered += result.onset_interval[0] <= window[0] <= result.onset_interval[1]
    if height:
        assert found == 60 and covered >= stats.binom.ppf(0.01, 60, 0.92)
    else:
        assert found <= stats.binom.ppf(0.99, 60, 0.05)


def test_the_sensor_map(n170_map, n170_evokeds):
    alone = bg.estimate_onset(n170_evokeds, picks="PO8", backend="laplace", **FACES)
    assert n170_map.row("PO8").onset == pytest.approx(alone.onset, abs=0.008)
    at_trough = np.abs(n170_map.times - 0.156).argmin()
    negative = n170_map.mask[:, at_trough] & (n170_map.effect[:, at_trough] < 0)
    assert {"PO7", "PO8", "P8", "P9", "P10"} <= set(n170_map.rows.labels[negative])
    assert not n170_map.mask[:, n170_map.times < 0.05].any()


def test_workers_do_not_change_a_map(n170_map, n170_evokeds):
    shared_out = bg.estimate_map(n170_evokeds, n_jobs=2, **FACES)
    pd.testing.assert_frame_equal(shared_out.clusters, n170_map.clusters)


def test_null_maps_of_real_noise(n170_differences, n170_evokeds):
    (curves, times), info, found = n170_differences, n170_evokeds[0][0].info, 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        signed = rng.permutation(curves)[:16] * rng.choice([-1, 1], (16, 1, 1))
        evokeds = [mne.EvokedArray(each, info, times[0]) for each in signed]
        found += bg.estimate_map(evokeds, n_permutations=200, rng=seed).mask.any()
    assert found <= stats.binom.ppf(0.99, 40, 0.05)


def test_the_generalisation_matrix(shared):
    saved = np.load(shared / "data" / "n170_generalization.npz")
    result = bg.estimate_map(bg.from_scores(saved["scores"], saved["times"]), rng=0)
    assert result.times[result.mask.diagonal().argmax()] == pytest.approx(0.1, abs=0.025)
    before = result.times < 0
    assert not result.mask[before].any() and not result.mask[:, before].any()


@pytest.mark.parametrize("name", ["n170", "flanker", "cpp", "attention"])
def test_windows_keep_their_sign(shared, name):
    saved = np.load(shared / "data" / "effects" / f"{name}.npz")
    result = bg.estimate_onset(bg.from_array(saved["curves"], saved["times"]), **QUICK)
    for window in result.clusters.itertuples():
        inside = (result.times >= window.onset) & (result.times <= window.offset)
        fitted = window.sign * result.curves["fitted"][inside]
        assert fitted.min() >= 0 and fitted[0] > 0 and fitted[-1] > 0
