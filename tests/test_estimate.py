import inspect
import subprocess
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.mne_methods import attach
from mne_bgamm.prepare import prepare_sample

PAIR = ("effect", "control")
HOLM = {"method": "holm", "verbose": "error"}


@pytest.fixture(scope="module")
def group():
    channels = ["PO8", "Oz", "Fz", "C3"]
    return bg.simulate_epochs(5, 40, effect_size=2, sfreq=50, channels=channels, rng=0)


def test_the_signature_starts_as_designed():
    parameters = inspect.signature(bg.estimate_onset).parameters
    names = "data contrast picks method tmin tmax tail rng n_jobs verbose"
    assert list(parameters)[:10] == names.split()
    assert parameters["method"].default == "bgamm"


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"method": "t"}, ValueError, "Choose one of: bgamm"),
        ({"k": 3}, TypeError, "no option 'k'. Its options are: alpha"),
        ({"tail": "two-sided"}, ValueError, "tail must be"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"weights": [1, -1]}, ValueError, "go in contrast"),
        ({"noise_cov": "cov"}, ValueError, "does not apply to Epochs"),
    ],
)
def test_bad_arguments_are_named(group, options, error, message):
    with pytest.raises(error, match=message):
        bg.estimate_onset(group, picks="PO8", **{**HOLM, **options})


def test_the_default_tail():
    scores = np.random.default_rng(0).uniform(0.4, 0.7, (2, 5, 8))
    courses = bg.from_scores({"a": scores[0], "b": scores[1]}, np.arange(8) / 100)
    tails = [
        bg.estimate_onset(courses, contrast=c, **HOLM).about.tail for c in (None, "a", ("a", "b"))
    ]
    assert tails == [1, 1, 0]


def test_a_maps_row_is_the_single_channel(group):
    options = {"contrast": PAIR, "tmin": 0.1, "tmax": 0.4, **HOLM}
    whole = bg.estimate_map(group, **options)
    one = bg.estimate_onset(group, picks="Oz", **options)
    assert_allclose(whole.effect[1], one.effect)
    assert_allclose(one.times[[0, -1]], [0.1, 0.4])


def test_methods_on_mnes_containers(group):
    options = {"contrast": PAIR, **HOLM}
    own = group[0].estimate_onset(picks="PO8", **options)
    assert own.about.units == "trials" and 0.16 <= own.onset <= 0.25
    assert_array_equal(
        group[0].estimate_map(**options).mask, bg.estimate_map(group[0], **options).mask
    )


def test_one_evoked_keeps_its_baseline_when_cropped():
    (epochs,) = bg.simulate_epochs(1, 100, effect_size=2, jitter=0, tmin=-0.4, sfreq=100, rng=0)
    result = epochs["effect"].average().estimate_onset(tmin=0, backend="laplace", rng=0)
    assert result.about.units == "average" and result.times[0] == 0
    assert result.onset == pytest.approx(0.16, abs=0.03)


def test_an_attribute_that_is_there_is_left_alone(monkeypatch):
    monkeypatch.setattr(mne.Evoked, "estimate_onset", "theirs")
    attach()
    assert mne.Evoked.estimate_onset == "theirs"


def test_importing_is_light():
    script = (
        "import sys, mne; mne.Epochs; before = set(sys.modules);"  # MNE 1.11 loads pyplot itself.
        "import mne_bgamm; mne.Epochs.estimate_onset, mne_bgamm.estimate_onset;"
        "print(list({'pymc', 'matplotlib.pyplot'} & (sys.modules.keys() - before)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.fixture(scope="module")
def spoilt(group):
    """A fifth of the trials are noisy, at one channel only."""
    spoilt = [epochs.copy() for epochs in group]
    for epochs in spoilt:
        epochs.get_data(copy=False)[::5, 1] *= 20
    return spoilt


def test_weights_are_each_channels_own(spoilt):
    fits = [bg.fit_glm(epochs, method="wls") for epochs in spoilt]
    betas = prepare_sample(fits, contrast=PAIR, as_map=True)
    weighted = prepare_sample(spoilt, contrast=PAIR, as_map=True, weights="pcp")
    assert_allclose(weighted.values, betas.values, atol=1e-14)
    mean = prepare_sample(spoilt, contrast=PAIR, picks=["PO8", "Oz"], weights="pcp")
    assert_allclose(mean.values, betas.values[:, :2].mean(axis=1), atol=1e-14)
    wrapped = prepare_sample(bg.from_epochs(spoilt, picks="Oz"), contrast=PAIR, weights="pcp")
    assert_allclose(wrapped.values, betas.values[:, 1], atol=1e-14)


def test_weights_undo_bad_trials_and_are_recorded(group, spoilt):
    options = {"contrast": PAIR, "picks": "Oz", **HOLM}
    clean, plain = (bg.estimate_onset(data, **options).effect for data in (group, spoilt))
    weighted = bg.estimate_onset(spoilt, weights="pcp", **options)
    assert np.std(weighted.effect - clean) < np.std(plain - clean) / 4
    assert weighted.about.settings["weights"] == "pcp"
    with pytest.raises(ValueError, match="needs single trials"):
        bg.estimate_onset([e.average() for e in group], picks="Oz", weights="pcp", **HOLM)


def test_first_level_betas_stand_for_averages(group):
    fits = [bg.fit_glm(epochs, method="ols") for epochs in group]
    options = {"contrast": PAIR, "picks": "PO8", **HOLM}
    assert_allclose(
        bg.estimate_onset(fits, **options).effect, bg.estimate_onset(group, **options).effect
    )
