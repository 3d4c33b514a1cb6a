import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mne_bgamm as bg
from mne_bgamm.data.time_courses import Rows

TIMES = np.arange(-5, 19) / 40


def bump(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2))


def fit(data, **options):
    return bg.estimate_map(data, method="bgamm_odds", rng=0, verbose=False, **options)


def assert_recovers(result, truth):
    # A smooth's band holds on average over the surface, though it is biased at a peak.
    assert 0.4 < np.sqrt(np.mean(((result.effect - truth) / result.curves["sd"]) ** 2)) < 1.4
    assert np.median(result.curves["sd"]) < np.ptp(truth) / 10
    assert result.mask.flat[truth.argmax()]


def on_rows(kind, labels, positions, truth):
    values = truth + np.random.default_rng(0).normal(0, 0.3, (10, *truth.shape))
    design = pd.DataFrame({"subject": np.arange(10).astype(str), "condition": ""})
    rows = Rows(kind, np.array(labels), np.zeros((0, 2), int), positions)
    return bg.TimeCourses(values, TIMES, design, rows=rows)


@pytest.mark.filterwarnings("ignore:The chains disagree", "ignore:The effective sample size")
@pytest.mark.parametrize("basis", ["tp", "gp"])
def test_backends_recover_a_generalisation_matrix(basis):
    train = TIMES[4:]
    truth = expit(np.outer(bump(train, 0.15, 0.12), bump(TIMES, 0.25, 0.1)))
    scores = np.random.default_rng(0).beta(50 * truth, 50 * (1 - truth), (10, *truth.shape))
    data = bg.from_scores(scores, TIMES, train_times=train)
    laplace = fit(data, basis=basis, k=(8, 10), backend="laplace")
    pymc = fit(data, basis=basis, k=(8, 10), draws=500, tune=150, chains=2)
    assert_recovers(laplace, truth)
    assert pymc.idata.posterior["beta"].shape[:2] == (2, 500)
    assert np.abs((laplace.effect - pymc.effect) / pymc.curves["sd"]).max() < 0.3
    np.testing.assert_allclose(laplace.curves["sd"], pymc.curves["sd"], rtol=0.2)
    first = pymc.clusters.groupby("row")["onset"].min()
    np.testing.assert_array_equal(first, TIMES[pymc.mask.argmax(axis=1)][pymc.mask.any(axis=1)])


def test_n170_generalisation_without_the_design_matrix(shared):
    file = np.load(shared / "data" / "n170_generalization.npz")
    data, times = bg.from_scores(file["scores"], file["times"]), file["times"]
    tracemalloc.start()
    result = fit(data, backend="laplace")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.about.settings["k"] == (20, 20)
    assert peak < file["scores"].size * 400 * 8 / 10
    assert times[np.diag(result.mask)][0] == pytest.approx(0.1, abs=0.016)
    assert not result.mask[np.ix_(times < 0, times < 0)].any()
    assert result.plot(show=False).axes


def test_n170_over_the_sensors(n170_evokeds):
    options = {"contrast": ("face", "car"), "tmin": -0.1, "tmax": 0.3, "tail": -1}
    result = fit(n170_evokeds, k=(12, 20), rope="baseline", **options)
    names = list(result.rows.labels)
    assert result.about.settings["backend"] == "laplace"
    at_trough = np.abs(result.times - 0.156).argmin()
    assert result.mask[[names.index(name) for name in ("PO8", "PO7", "P10")], at_trough].all()
    assert not result.mask[names.index("Fz"), at_trough]
    single = bg.estimate_onset(
        n170_evokeds, picks="PO8", method="bgamm_odds", backend="laplace", **options
    )
    onset = result.times[result.mask[names.index("PO8")]][0]
    assert onset == pytest.approx(single.onset, abs=0.009)


@pytest.mark.parametrize(
    "freqs", [np.geomspace(3, 80, 14), np.arange(4.0, 32, 2), np.array([8.0, 20])]
)
def test_frequencies_by_time(freqs):
    truth = np.outer(bump(np.arange(len(freqs)), 1, 4), bump(TIMES, 0.25, 0.1))
    info, rng = mne.create_info(["Cz"], 40, "eeg"), np.random.default_rng(0)
    tfrs = [
        mne.time_frequency.AverageTFRArray(info, rng.normal(truth, 0.3)[None], TIMES, freqs)
        for _ in range(10)
    ]
    assert_recovers(fit(tfrs, picks="Cz", k=10), truth)


def test_missing_channel_and_order_of_channels_change_little():
    positions = np.random.default_rng(1).normal(size=(16, 3))
    positions /= 10 * np.linalg.norm(positions, axis=1, keepdims=True)
    truth = np.outer(bump(positions[:, 1], -0.1, 0.15), bump(TIMES, 0.25, 0.1))
    data = on_rows("channel", list("abcdefghijklmnop"), positions, truth)
    data.data[0, 3] = np.nan
    result = fit(data, k=(14, 12))
    assert_recovers(result, truth)
    rows = replace(data.rows, labels=data.rows.labels[::-1], positions=positions[::-1])
    turned = fit(replace(data, data=data.data[:, ::-1], rows=rows), k=(14, 12))
    np.testing.assert_allclose(turned.effect[::-1], result.effect, atol=2e-3)


@pytest.mark.parametrize(
    "kind, positions, options, message",
    [
        ("vertex", np.eye(3), {}, "sulci.*method='bgamm'"),
        ("label", None, {}, "sulci"),
        ("channel", None, {}, "set_montage"),
        ("channel", np.eye(3)[[0, 0, 1]], {}, "gradiometers"),
        ("channel", np.eye(3), {"basis": "gp"}, "generalisation"),
        ("channel", np.eye(3), {"varying": "smooth"}, "On a map"),
        ("channel", np.eye(3), {"k": (3, 4, 5)}, "a pair"),
    ],
)
def test_what_cannot_be_smoothed_is_refused(kind, positions, options, message):
    with pytest.raises(ValueError, match=message):
        fit(on_rows(kind, list("abc"), positions, np.zeros((3, len(TIMES)))), **options)
