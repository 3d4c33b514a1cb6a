import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.glm.group import pseudo_trials
from mne_bgamm.studies.simulation import eeg_noise, simulate_trials

FACES = {"contrast": ("face", "car"), "method": "holm"}


def test_pseudo_trials_have_the_wls_estimates(limo):
    trials, design = limo["trials"], limo["design"]
    betas = np.linalg.pinv(design) @ pseudo_trials(trials[:, None], design)[:, 0]
    assert_allclose(betas, limo["wls_betas"], atol=1e-8)


def test_pseudo_trials_keep_gaps_and_the_rate_of_errors():
    rng = np.random.default_rng(0)
    trials = eeg_noise(100 * 80, np.arange(50) / 250, rng).reshape(100, 80, 50)
    trials += 3 * rng.standard_normal(trials.shape) * (rng.random((100, 80, 1)) < 0.2)
    trials[:, 0], trials[3, 1, 5:9] = np.nan, np.nan
    pseudo = pseudo_trials(trials, np.eye(2).repeat(50, axis=0))
    assert (np.isnan(pseudo) == np.isnan(trials)).all()
    assert 0.03 < np.mean(stats.ttest_ind(pseudo[:50, 2:], pseudo[50:, 2:]).pvalue < 0.05) < 0.075


@pytest.mark.parametrize("contrast", [("face/old", "car"), "rt"])
def test_weights_and_first_level_betas_agree(make_epochs, contrast):
    epochs = [make_epochs(seed)[["face/old", "car"]] for seed in range(5)]
    fits = [bg.fit_glm(own, "rt" if contrast == "rt" else "condition") for own in epochs]
    expected = np.mean([fit.t_test(contrast).effect for fit in fits], axis=0)
    options = {"contrast": contrast, "method": "holm"}
    for data, weights in (epochs, "pcp"), (fits, None):
        result = bg.estimate_map(data, weights=weights, **options)
        assert_allclose(result.effect, expected)
        result = bg.estimate_onset(data, weights=weights, picks=["Oz", "Cz"], **options)
        assert_allclose(result.to_data_frame()["effect"], expected[[0, 2]].mean(axis=0))


def test_betas_by_name_by_group_and_from_arrays(make_epochs):
    epochs = [make_epochs(seed) for seed in range(8)]
    fits = {f"s{index}": bg.fit_glm(own) for index, own in enumerate(epochs)}
    result = bg.estimate_onset(fits, picks="Oz", **FACES)
    assert_allclose([result.onset, result.offset], [0.1, 0.2])
    cars = np.array([fit.t_test("car").effect[0] for fit in fits.values()])
    groups, options = list("aaaabbbb"), {"contrast": ("a/car", "b/car"), "method": "holm"}
    between = bg.estimate_map(fits, groups=groups, **options).effect[0]
    assert_allclose(between, cars[:4].mean(0) - cars[4:].mean(0))
    courses = bg.from_evokeds([f.to_evokeds() for f in fits.values()], picks="Oz", groups=groups)
    assert_allclose(bg.estimate_onset(courses, **options).to_data_frame()["effect"], between)
    design, times = fits["s0"].design, epochs[0].times
    arrays = [bg.fit_glm(own.get_data()[:, 0], design, times=times) for own in epochs]
    same = bg.estimate_onset(arrays, contrast=[-1, 0.5, 0.5], method="holm")
    assert_allclose(same.to_data_frame()["effect"], result.to_data_frame()["effect"])
    arrays = [bg.fit_glm(own.get_data(), design, times=times) for own in epochs]
    assert bg.estimate_map(arrays, contrast=("x1", "x0"), method="holm").mask[:, 10:21].all()


def test_weights_sharpen_the_default_methods_onset_when_trials_are_bad():
    rng, widths = np.random.default_rng(1), {None: [], "pcp": []}
    for _ in range(5):
        trials, times = simulate_trials(n_subjects=12, sfreq=100, rng=rng)
        bad = rng.random(trials.shape[:3]) < 0.2
        trials[bad] += 6 * eeg_noise(bad.sum(), times, rng)
        data = bg.from_array(trials, times, conditions=["a", "b"])
        for weights, found in widths.items():
            result = bg.estimate_onset(
                data, contrast=("b", "a"), weights=weights, backend="laplace", rng=0
            )
            found.append(np.ptp(result.onset_interval))
        assert result.onset == pytest.approx(0.16, abs=0.04)
    assert np.mean(widths["pcp"]) < np.mean(widths[None])


def test_bad_input(make_epochs):
    epochs = make_epochs()
    fit, untimed = bg.fit_glm(epochs), bg.fit_glm(epochs.get_data()[:, 0], np.ones(80))
    redundant = bg.fit_glm(epochs, np.ones((80, 2)))
    for message, (data, contrast) in {
        "two or more": (fit, "car"),
        "Say which betas": ([fit, fit], None),
        "give fit_glm times": ([untimed, untimed], None),
        "cannot estimate": ([redundant, redundant], "x0"),
    }.items():
        with pytest.raises(ValueError, match=message):
            bg.estimate_map(data, contrast=contrast, method="holm")
