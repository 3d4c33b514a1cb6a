"""The published model on recordings, by its default path, and against brms."""

import numpy as np
import pandas as pd
import pytest
from mne.decoding import SlidingEstimator, cross_val_multiscore
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("error:.*(diverged|R-hat|ESS|converge)")

OPTIONS = {"method": "bgamm_odds", "rng": 0, "verbose": False}
N170 = {"contrast": ("face", "car"), "picks": "PO8", "tmin": -0.1, "tmax": 0.3, **OPTIONS}


def assert_matches_brms(result, file):
    brms = pd.read_csv(file)
    np.testing.assert_allclose(result.times, brms["time"], atol=1e-9)
    assert np.abs((result.effect - brms["mean"]) / brms["sd"]).max() < 0.25
    np.testing.assert_allclose(result.curves["sd"], brms["sd"], rtol=0.12)


def assert_sampled_and_plotted(result):
    assert result.idata.posterior.attrs["inference_library"] == "pymc"
    assert result.idata.posterior["effect"].shape == (4, 1000, len(result.times))
    assert len(result.plot(show=False).axes) == 2


def n170_window(result):
    negative = result.clusters[result.clusters["sign"] < 0]
    (window,) = negative[(negative["onset"] <= 0.157) & (negative["offset"] >= 0.156)].itertuples()
    return window


@pytest.mark.parametrize("options", [{}, {"backend": "laplace"}])
def test_meg_decoding_matches_brms_and_the_paper(shared, options):
    table = pd.read_csv(shared / "data" / "meg_decoding.csv")
    wide = table.groupby(["participant", "time"])["auc"].mean().unstack()
    data = bg.from_scores(wide.to_numpy(), wide.columns.to_numpy())
    result = bg.estimate_onset(data, **options, **OPTIONS)
    assert_matches_brms(result, shared / "reference" / "brms_beta.csv")
    assert result.onset == pytest.approx(0.06, abs=0.011)
    assert result.offset == pytest.approx(0.65, abs=0.021)
    if options:
        # As brms finds without the ROPE.
        assert bg.estimate_onset(data, rope=0, **options, **OPTIONS).onset == pytest.approx(-0.04)
    else:
        assert_sampled_and_plotted(result)


def test_n170_from_evokeds(n170_evokeds):
    result = bg.estimate_onset(n170_evokeds, **N170)
    assert_sampled_and_plotted(result)
    assert result.onset == n170_window(result).onset == pytest.approx(0.133, abs=0.009)
    assert result.times[result.effect.argmin()] == pytest.approx(0.156, abs=0.004)


def test_n170_from_epochs(n170_epochs):
    result = bg.estimate_onset(n170_epochs, **N170)
    assert_sampled_and_plotted(result)
    assert result.about.settings["known_sd"]
    assert 0.125 <= result.onset == n170_window(result).onset <= 0.15


def test_n170_of_one_participant(n170_epochs):
    result = n170_epochs[3].estimate_onset(**N170)
    assert_sampled_and_plotted(result)
    assert result.about.units == "trials"
    assert 0.125 <= n170_window(result).onset <= 0.15


def test_scores_straight_from_mne(n170_epochs):
    decoder = SlidingEstimator(LinearDiscriminantAnalysis(), scoring="roc_auc", verbose=False)
    scores = []
    for epochs in n170_epochs[:8]:
        epochs = epochs.copy().load_data().crop(-0.1, 0.3)
        is_face = epochs.events[:, 2] == epochs.event_id["face"]
        scores.append(
            cross_val_multiscore(decoder, epochs.get_data(), is_face, cv=3, verbose=False)
        )
    result = bg.estimate_onset(bg.from_scores(scores, epochs.times), **OPTIONS)
    assert_sampled_and_plotted(result)
    assert 0.07 <= result.onset <= 0.145
    assert result.mask[np.abs(result.times - 0.156).argmin()]
