"""Where the edges lie when units vary in latency, or the effect starts between two samples."""

import warnings

import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise

TIMES = np.arange(-25, 126) / 250
TOPOGRAPHY = np.array([[1], [0.6], [-0.3], [-0.8]])


def half_sines(starts, length=0.2):
    return np.sin(np.pi * np.clip((TIMES - np.reshape(starts, (-1, 1))) / length, 0, 1))


def groups_on_a_response(seed, names, n=60, shared=6.0):
    """All have one component from 200 ms, with latencies of SD 10 ms. It is higher in "a"."""
    rng, groups = np.random.default_rng(seed), np.repeat(names, n)
    heights = shared + 3 * (groups[:, None] == "a")
    return rng, heights * half_sines(rng.normal(0.2, 0.01, len(groups))), groups


@pytest.mark.parametrize("design", ["pair", "levels", "pattern"])
def test_the_latencies_of_a_shared_response_do_not_delay_the_onset(design):
    names, errors = tuple("abc" if design == "levels" else "ab"), []
    for seed in range(5):
        rng, curves, groups = groups_on_a_response(seed, names)
        layout, options = {}, {}
        if design == "pattern":
            curves = curves[:, None] * TOPOGRAPHY
            layout, options = {"labels": list("wxyz")}, {"combine": "pattern"}
        curves += 0.5 * eeg_noise(curves.size // len(TIMES), TIMES, rng).reshape(curves.shape)
        data = bg.from_array(curves, TIMES, groups=groups, **layout)
        result = bg.estimate_onset(data, contrast=names, backend="laplace", rng=0, **options)
        errors.append([result.onset - 0.204, result.offset - 0.396])
    assert np.abs(np.mean(errors, axis=0)).max() < 0.008


def test_the_scale_of_a_group_contrast_changes_no_edge():
    rng, curves, groups = groups_on_a_response(0, ["a", "b"], 20, shared=0)
    data = bg.from_array(curves + 0.5 * eeg_noise(40, TIMES, rng), TIMES, groups=groups)
    small, large = (
        bg.estimate_onset(data, contrast={"a": w, "b": -w}, backend="laplace", rng=0)
        for w in (0.1, 10)
    )
    np.testing.assert_allclose(small.posterior["overall"], large.posterior["overall"], atol=1e-4)


def test_pymc_converges_on_the_spread_of_many_units():
    rng = np.random.default_rng(0)
    curves = 5 * half_sines(rng.normal(0.2, 0.02, 1000)) + eeg_noise(1000, TIMES, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = bg.estimate_onset(bg.from_array(curves, TIMES), rng=0)
    assert float(result.idata.posterior["latency_sd"].median()) == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize("phase", [0, 0.3, 0.6, 0.9])
def test_very_clear_edges_between_samples_are_covered(phase):
    effect = half_sines(0.16 + phase / 250, 0.12)[0]
    curves = 30 * effect + eeg_noise(20, TIMES, np.random.default_rng(0))
    result = bg.estimate_onset(bg.from_array(curves, TIMES), backend="laplace", rng=0)
    truths = TIMES[effect > 1e-9][[0, -1]]
    lower, upper = np.transpose([result.onset_interval, result.offset_interval])
    assert np.all((lower <= truths) & (truths <= upper) & (upper - lower < 0.01))


@pytest.mark.parametrize("design", ["one sample", "groups", "slope"])
def test_a_wide_spread_is_recovered_and_does_not_move_the_onset(design):
    rng, n = np.random.default_rng(0), 200
    starts, x = rng.normal(0.2, 0.03, n), np.tile([-1.0, 1.0], n // 2)
    heights, labels, contrast = {
        "one sample": (4 + 0 * x, {}, None),
        "groups": (5 + 3 * x, {"groups": np.where(x > 0, "a", "b")}, ("a", "b")),
        "slope": (4 * x, {"predictors": {"x": x}}, "x"),
    }[design]
    curves = heights[:, None] * half_sines(starts, 0.12) + eeg_noise(n, TIMES, rng)
    data = bg.from_array(curves, TIMES, **labels)
    result = bg.estimate_onset(data, contrast=contrast, backend="laplace", rng=0)
    assert result.latency_sd == pytest.approx(starts.std(), rel=0.1)
    assert result.onset_interval[0] <= 0.204 <= result.onset_interval[1]
    assert result.onset == pytest.approx(0.204, abs=0.0161)
    assert "Latency SD" in repr(result) and "had an SD of" in result.describe()


def test_nobody_without_the_effect_gets_an_onset():
    rng = np.random.default_rng(0)
    starts, has_it = rng.normal(0.2, 0.02, 24), np.arange(24) % 4 > 0
    curves = 6 * has_it[:, None] * half_sines(starts) + eeg_noise(24, TIMES, rng)
    result = bg.estimate_onset(bg.from_array(curves, TIMES), backend="laplace", rng=0)
    table = result.participants
    assert list(table["onset"].notna()) == list(table["prob_effect"] > 0.9) == list(has_it)
    assert np.corrcoef(table["onset"][has_it], starts[has_it])[0, 1] > 0.85
    assert "6 of 24 had none" in result.describe()


def test_the_interval_allows_for_components_that_pass_for_latency():
    times = np.arange(-25, 101) / 125
    shapes = np.sin(np.pi * np.clip((times - [[0.248], [0.328]]) / 0.25, 0, 1))
    for rng in map(np.random.default_rng, range(5)):
        data = bg.from_array(rng.normal(rng.normal(5, 2.5, (300, 2)) @ shapes), times)
        found = bg.estimate_onset(data, backend="laplace", rng=0)
        assert found.onset_interval[0] <= 0.256 <= found.onset_interval[1]


@pytest.mark.parametrize("skew", [-1, 0, 1])
def test_the_edges_are_those_of_the_mean_latency_whatever_its_distribution(skew):
    times, errors = np.arange(-25, 101) / 125, []
    for rng in map(np.random.default_rng, range(8)):
        delays = skew * rng.gamma(2, size=300) if skew else rng.uniform(size=300)
        since = times - 0.244 - 0.04 * (delays[:, None] - delays.mean()) / delays.std()
        curves = 4 * np.sin(np.pi / 2 * np.minimum(since / 0.06, (0.2 - since) / 0.14).clip(0))
        data = bg.from_array(curves + eeg_noise(300, times, rng), times)
        found = bg.estimate_onset(data, backend="laplace", n_permutations=256, rng=0)
        errors.append([found.onset - 0.248, found.offset - 0.44])
    assert np.abs(np.mean(errors, axis=0)).max() < 0.012
