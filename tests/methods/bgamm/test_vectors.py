"""The mathematics of vector-valued effects, against sums written out."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.design.null import plan_permutations
from mne_bgamm.methods.bgamm.scan import make_scan
from mne_bgamm.methods.bgamm.vector.existence import (
    Vectors,
    normal_score,
    scan_matrix,
    scan_vectors,
)
from mne_bgamm.methods.bgamm.vector.fields import Fields
from mne_bgamm.methods.bgamm.vector.projection import project
from mne_bgamm.prepare import prepare_sample

TIMES = np.arange(24) / 100
SCAN = make_scan(len(TIMES), 0.01)


def fields_of(values, contrast=None, **layout):
    data = bg.from_array(values, TIMES, labels=list(map(str, range(values.shape[1]))), **layout)
    sample = prepare_sample(data, contrast=contrast, combine="pattern", allow_omnibus=True)
    return sample, Fields(sample.vectors[:, :, 0], sample.design)


def test_the_scan_matrix_projects():
    curves = np.random.default_rng(0).standard_normal((3, len(TIMES)))
    assert_allclose(scan_matrix(SCAN, len(TIMES)) @ curves.T, SCAN.project(curves).T, atol=1e-6)


@pytest.mark.parametrize("n_channels", [2, 20])  # Fewer dimensions than units, and more.
def test_the_moments_and_the_null_are_those_of_all_sign_flips(n_channels):
    values = np.random.default_rng(0).standard_normal((8, n_channels, len(TIMES))) + 0.3
    vectors = Vectors(values, fields_of(values)[1], SCAN)
    signs = np.array(list(product([1.0, -1.0], repeat=8)))
    lengths = np.sum(np.tensordot(signs, SCAN.project(values), 1) ** 2, axis=1)
    assert_allclose(vectors.mean, lengths.mean(axis=0), rtol=1e-4)
    assert_allclose(2 * vectors.mean**2 / vectors.dof, lengths.var(axis=0), rtol=1e-3)
    strengths = normal_score(lengths / vectors.mean, vectors.dof) * vectors.energy
    assert_allclose(vectors.null(signs.T), strengths.T, atol=5e-3)
    assert_allclose(vectors.strength, strengths[0], atol=1e-4)


def test_the_normal_score_is_that_of_chi_square():
    tails, dof = np.array([0.5, 0.05, 0.001]), np.array([[3.0], [30.0]])
    scores = normal_score(stats.chi2.isf(tails, dof) / dof, dof)
    assert_allclose(scores, [stats.norm.isf(tails)] * 2, atol=0.05)


def test_p_values_step_down():
    values = np.random.default_rng(1).standard_normal((8, 5, len(TIMES)))
    values[..., 4:9] += 3
    values[:, 0, 16:20] += 2
    sample, fields = fields_of(values)
    vectors, plan = (
        Vectors(values, fields, SCAN),
        plan_permutations(sample.design, "all", 0, np.random.default_rng(0), flips=True),
    )
    strength, p, maxima = scan_vectors([vectors], plan)
    null = vectors.null(plan.take(0, plan.count).T) + 1e-4
    own = [np.mean(null[strength <= each].max(axis=0) >= each) for each in strength]
    expected = np.array([np.max(own, where=strength >= each, initial=0) for each in strength])
    assert_allclose(p[strength > 0], expected[strength > 0])
    single_step = np.mean(maxima >= strength[:, None], axis=1)
    assert np.all(p[strength > 0] <= single_step[strength > 0]) and np.any(p < single_step)


def test_the_projection_is_that_on_the_others_topography():
    values = np.random.default_rng(0).standard_normal((9, 6, len(TIMES))) + TIMES * 5
    fields, core = fields_of(values)[1], np.float64(np.abs(TIMES - 0.12) < 0.03)
    estimate = project(fields, core[None], np.ones((len(TIMES), 1)), np.zeros(len(TIMES), bool))[1]
    correlations = []
    for curves in (whiten(fields.values) for whiten in fields.metrics()):
        others = np.sum(curves @ core, axis=0) - curves @ core
        expected = np.einsum("ud,udt->t", others, curves)
        correlations.append(expected @ estimate.effect / np.linalg.norm(expected))
    assert max(correlations) == pytest.approx(np.linalg.norm(estimate.effect), rel=1e-6)


@pytest.mark.parametrize("groups", [None, "ab", "abc"])
def test_noise_that_lasts_does_not_bias_the_projection(groups):
    """Each unit's noise is nearly constant in time, so the mean's own square would be all bias."""
    rng, found = np.random.default_rng(0), []
    layout = {"groups": list(groups) * (12 // len(groups))} if groups else {}
    for _ in range(60):
        values = rng.standard_normal((12, 20, 1)) + 0.3 * rng.standard_normal((12, 20, len(TIMES)))
        fields = fields_of(values, groups and tuple(groups), **layout)[1]
        core, on = np.float64(TIMES < 0.05)[None], np.zeros(len(TIMES), bool)
        found.append(project(fields, core, np.ones((len(TIMES), 1)), on)[1].effect[-1])
    assert abs(np.mean(found)) < 0.4 and np.std(found) < 1.4


def test_small_groups_find_a_clear_effect():
    times, found = np.arange(24) / 50, 0
    effect = np.outer(np.cos(np.arange(32)), np.sin(np.pi * np.clip((times - 0.15) / 0.2, 0, 1)))
    for seed in range(10):
        values = np.random.default_rng(seed).standard_normal((8, 32, 24))
        values[:4] += 0.62 * effect
        labels = [f"channel {i}" for i in range(32)]
        data = bg.from_array(values, times, labels=labels, groups=list("aaaabbbb"))
        options = {"combine": "pattern", "backend": "laplace", "rng": seed, "verbose": "error"}
        found += np.isfinite(bg.estimate_onset(data, contrast=("a", "b"), **options).onset)
    assert found >= 7


def test_noise_that_grows_with_a_skewed_predictor_is_no_pattern():
    found = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x = rng.lognormal(size=25)
        values = rng.standard_normal((25, 60, len(TIMES))) * (1 + 3 * x / x.max())[:, None, None]
        sample, fields = fields_of(values, "x", predictors={"x": x})
        plan = plan_permutations(sample.design, 256, 0, rng, flips=True)
        metrics = [Vectors(whiten(fields.values), fields, SCAN) for whiten in fields.metrics()]
        found += scan_vectors(metrics, plan)[1].min() <= 0.05
    assert found <= stats.binom.ppf(0.99, 40, 0.05)


@pytest.mark.parametrize("spread", [0.0, 0.03])
def test_a_direction_that_turns_is_no_spread_of_latencies(spread):
    """Two of three conditions have effects 50 ms apart, of heights that vary independently."""
    rng, times = np.random.default_rng(0), np.arange(-25, 101) / 125
    starts = rng.normal(0.244, spread, (200, 1, 1)) + np.array([[0], [0.05]])
    values = rng.standard_normal((200, 3, len(times)))
    shapes = np.sin(np.pi * np.clip((times - starts) / 0.25, 0, 1))
    values[:, :2] += rng.normal(4, 1.4, (200, 2, 1)) * shapes
    data = bg.from_array(values, times, conditions=list("abc"))
    found = bg.estimate_onset(data, contrast=tuple("abc"), backend="laplace", rng=0)
    assert found.latency_sd == pytest.approx(spread, abs=0.01)
    assert found.onset_interval[0] <= 0.248 <= found.onset_interval[1]
