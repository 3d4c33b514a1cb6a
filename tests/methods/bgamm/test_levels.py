"""Any difference among three or more levels, by the default method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg

TIMES = np.arange(-15, 65) / 125
LEVELS = ("low", "mid", "high")
OPTIONS = {"contrast": LEVELS, "backend": "laplace", "rng": 0}


def bump(onset):
    return np.sin(np.pi * np.clip((TIMES - onset) / 0.16, 0, 1))


def study(design, height=3.0, seed=0):
    """From 120 ms "high" differs, and from 320 ms "mid" does. All share a large response."""
    values = np.random.default_rng(seed).standard_normal((15, 3, len(TIMES))) + 9 * bump(0.0)
    values += height * np.array([0 * TIMES, -bump(0.32), bump(0.12)])
    if design == "between":
        return values, bg.from_array(values.reshape(45, -1), TIMES, groups=LEVELS * 15)
    shaped = values if design == "within" else values.swapaxes(0, 1)[None]
    return values, bg.from_array(shaped, TIMES, conditions=LEVELS)


@pytest.mark.parametrize("design", ["within", "between", "trials"])
def test_differences_in_two_directions_are_two_windows(design):
    values, data = study(design)
    result = bg.estimate_onset(data, **OPTIONS)
    edges = result.clusters[["onset", "offset"]]
    assert_allclose(edges, [[0.128, 0.272], [0.328, 0.472]], atol=0.025)
    assert result.onset_interval[0] <= 0.128 <= result.onset_interval[1]
    assert list(result.clusters["sign"]) == [1, 1] and "positive" not in repr(result)
    assert_allclose(result.effect, values.mean(axis=0).std(axis=0, ddof=1))
    assert "any difference among 'low', 'mid' and 'high'" in result.describe()
    assert result.plot(show=False).axes[0].get_ylabel() == "SD of the levels' means"
    other_order = bg.estimate_onset(data, **OPTIONS | {"contrast": LEVELS[::-1]})
    assert_allclose(other_order.clusters[["onset", "offset"]], edges)


def test_pymc_agrees_with_laplace():
    data = study("within")[1]
    sampled = bg.estimate_onset(data, contrast=LEVELS, rng=0)
    assert sampled.onset == pytest.approx(bg.estimate_onset(data, **OPTIONS).onset, abs=0.009)
    assert float(sampled.idata.posterior["onset"].median()) == pytest.approx(0.128, abs=0.017)


@pytest.mark.parametrize("sizes, sds", [((4, 4, 4), (1, 1, 1)), ((6, 10, 20), (2, 1, 1))])
def test_false_positives_between_groups(sizes, sds):
    rng, found = np.random.default_rng(0), 0
    for seed in range(100):
        values = rng.standard_normal((sum(sizes), len(TIMES))) * np.repeat(sds, sizes)[:, None]
        data = bg.from_array(values + 9 * bump(0.1), TIMES, groups=np.repeat(LEVELS, sizes))
        found += bg.estimate_onset(data, **OPTIONS | {"rng": seed}, n_permutations=100).mask.any()
    assert found <= 10


def test_what_age_explains_vanishes():
    values = study("between")[0].reshape(45, -1)
    age = np.random.default_rng(1).standard_normal(45) + np.tile([0, 0, 2], 15)
    values = values + 2 * np.outer(age, bump(-0.06))
    data = bg.from_array(values, TIMES, groups=LEVELS * 15, predictors={"age": age})
    assert bg.estimate_onset(data, **OPTIONS).onset < 0.05
    adjusted = bg.estimate_onset(data, covariates="age", **OPTIONS)
    assert adjusted.onset == pytest.approx(0.128, abs=0.025)


def test_gaps_and_a_participant_without_a_level():
    values = study("within")[0]
    values[:3, 1, 25:40] = values[5, 2] = np.nan
    data = bg.from_array(values, TIMES, conditions=LEVELS)
    with pytest.warns(RuntimeWarning):
        result = bg.estimate_onset(data, **OPTIONS)
    assert (result.onset, result.offset) == pytest.approx((0.128, 0.472), abs=0.025)


@pytest.mark.parametrize("design", ["within", "between"])
def test_a_map(design, tmp_path):
    values = np.stack([study(design, height, i)[0] for i, height in enumerate((3, 0, 3))], axis=2)
    values[:, :, 2] = np.roll(values[:, :, 2], 4, axis=-1)
    layout = {"conditions": LEVELS} if design == "within" else {"groups": LEVELS * 15}
    shaped = values if design == "within" else values.reshape(45, 3, -1)
    result = bg.estimate_map(bg.from_array(shaped, TIMES, labels=list("abc"), **layout), **OPTIONS)
    assert_allclose(result.onsets, [0.128, np.nan, 0.16], atol=0.02)
    assert_allclose(result.effect, values.mean(axis=0).std(axis=0, ddof=1))
    result.save(tmp_path / "map.h5")
    again = bg.read_result(tmp_path / "map.h5")
    assert again.describe() == result.describe() and "whole map" in again.describe()
    assert again.plot(show=False).axes[0].images[0].get_clim()[0] == 0
    assert again.row("a").plot(show=False).axes


def test_what_needs_a_sign_or_replicates_is_refused():
    values, data = study("within")
    with pytest.raises(ValueError, match="ROPE needs an effect with a sign"):
        bg.estimate_onset(data, rope=0.1, **OPTIONS)
    with pytest.raises(ValueError, match="Pass their Epochs"):
        bg.estimate_onset(bg.from_array(values[:1], TIMES, conditions=LEVELS), **OPTIONS)
