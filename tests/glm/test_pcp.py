import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.glm.projection import row_medians
from mne_bgamm.studies.simulation import eeg_noise


@pytest.mark.parametrize("scale", [1, 1e-6, 1e-15, -1e8])
def test_weights_are_limos_at_any_scale(limo, scale):
    weights, outliers = bg.pcp_weights(limo["trials"] * scale, return_outliers=True)
    assert_allclose(weights, limo["weights"][:, 0], atol=1e-8)
    assert_array_equal(outliers, limo["weights"][:, 0] < 0.25)


@pytest.mark.parametrize("n", [7, 8])
def test_row_medians_match_numpy(n):
    values = np.random.default_rng(0).standard_normal((5, n))
    assert_allclose(row_medians(values)[:, 0], np.median(values, axis=1))
    values[1, :3] = values[2, 4] = np.nan
    assert_allclose(row_medians(values)[:, 0], np.nanmedian(values, axis=1))


@pytest.mark.parametrize("share", [0.1, 0.3])
def test_bursts_of_white_noise_are_flagged(share):
    rng = np.random.default_rng(1)
    trials, bad = eeg_noise(200, np.arange(125) / 250, rng), np.arange(200) < 200 * share
    trials[bad, 30:80] += 2 * rng.standard_normal((bad.sum(), 50))
    flagged = bg.pcp_weights(trials) < 0.25
    assert flagged[bad].mean() > 0.9
    assert flagged[~bad].mean() < 0.1


def test_fewer_trials_than_samples_warns_and_still_finds_outliers():
    rng = np.random.default_rng(2)
    trials = eeg_noise(50 * 8, np.arange(250) / 500, rng).reshape(50, 8, 250)
    trials[:10, :, 50:150] += 1.5 * rng.standard_normal((10, 8, 100))
    with pytest.warns(RuntimeWarning, match="fewer trials than samples") as caught:
        flagged = bg.pcp_weights(trials) < 0.25
    assert len(caught) == 1
    assert flagged[:10].mean() > 0.8
    assert flagged[10:].mean() < 0.1


def test_constant_samples_and_order_of_trials_do_not_matter():
    rng = np.random.default_rng(3)
    trials, order = rng.standard_normal((60, 20)), rng.permutation(60)
    baseline = 1e-17 * rng.standard_normal(60)
    padded = np.column_stack([baseline, np.full(60, 3.0), trials])
    assert_allclose(bg.pcp_weights(padded[order]), bg.pcp_weights(trials)[order])


def test_gaps_and_flat_channels():
    trials = np.random.default_rng(4).standard_normal((60, 2, 20))
    trials[0, 0], trials[1, 0, 5:8], trials[:, 1] = np.nan, np.nan, 2.0
    trials[2, 0] *= 10
    with pytest.warns(RuntimeWarning, match="do not vary.* 1 of 2"):
        weights = bg.pcp_weights(trials)
    assert_allclose(weights[[0, 2], 0], [0, 0.04])
    assert weights[1, 0] > 0.25
    assert_array_equal(weights[:, 1], 1)


def test_epochs_give_a_labelled_result(make_epochs, tmp_path):
    epochs = make_epochs()
    epochs.info["bads"] = ["P4"]
    before = epochs.get_data(copy=True)
    with pytest.warns(RuntimeWarning, match="P4"):
        result = bg.pcp_weights(epochs)
    assert_array_equal(epochs.get_data(), before)
    assert result.channels == ("Oz", "Cz")
    assert_allclose(result, bg.pcp_weights(before[:, [0, 2]]))
    assert result.outliers[:8].all()
    assert_allclose(result.typical_mean[1], before[~result.outliers[:, 1], 2].mean(axis=0))
    assert_allclose(result.weighted_mean[0], np.average(before[:, 0], 0, result.weights[:, 0] ** 2))
    row = result.to_data_frame().query("trial == 9 and channel == 'Cz'").iloc[0]
    assert (row.condition, row.weight) == ("face/new", result.weights[9, 1])
    assert result.plot("Cz", show=False).axes[1].get_ylabel() == "Amplitude (µV)"
    result.save(tmp_path / "weights.h5")
    assert_array_equal(bg.read_result(tmp_path / "weights.h5").weights, result.weights)
    report = mne.Report()
    result.add_to_report(report)
    assert "Pernet" in report.html[-1]


@pytest.mark.parametrize(
    ("trials", "options", "message"),
    [
        (np.ones((5, 3)), {}, "at least 10 trials"),
        (np.ones(30), {}, "must have shape"),
        (np.full((30, 3), np.inf), {}, "infinite"),
        (np.ones((30, 3), complex), {}, "real numbers"),
        (np.ones((30, 3)), {"picks": "Cz"}, "picks is for Epochs"),
    ],
)
def test_bad_input(trials, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bg.pcp_weights(trials, **options)
