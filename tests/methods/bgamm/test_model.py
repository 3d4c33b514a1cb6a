"""The model's algebra, against dense normal densities and quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.linalg import toeplitz

from mne_bgamm.methods.bgamm import constants
from mne_bgamm.methods.bgamm.edges import Bounds, Onset
from mne_bgamm.methods.bgamm.further import Candidates, _extend
from mne_bgamm.methods.bgamm.latency import add_latency
from mne_bgamm.methods.bgamm.noise import covariance, smooth, whitener
from mne_bgamm.stats.octaves import octave_power

N = 40
NOISE = 0.01 * toeplitz(0.6 ** np.arange(N))
FREE = toeplitz(np.exp(-((np.arange(N) / 5) ** 2)))
TEMPLATE = np.sin(np.pi * np.clip((np.arange(N) - 9) / 30, 0, 1))
EFFECT = 0.9 * TEMPLATE + np.random.default_rng(0).multivariate_normal(np.zeros(N), NOISE)


def test_the_evidence_is_the_integral_over_the_height():
    onset = Onset(EFFECT, NOISE, FREE, TEMPLATE, 1, Bounds(-N, 20, 10, 13, 35, 39))
    whitened = np.float32(whitener(NOISE) @ TEMPLATE)[None]
    top, rest = onset._evidence(whitened[None], 0, np.ones((1, len(onset._cuts)), bool))
    found = top[0] + np.log(rest[0, 0])

    def log_density(values, matrix):
        return stats.multivariate_normal.logpdf(values, cov=matrix[: len(values), : len(values)])

    def dense(cut):
        def joint(h):
            prior = h**2 * stats.norm.pdf(h, scale=constants.HEIGHT_SCALE)
            return prior * np.exp(log_density((EFFECT - h * TEMPLATE)[:cut], NOISE))

        after = log_density(EFFECT, NOISE + FREE) - log_density(EFFECT[:cut], NOISE + FREE)
        return np.log(integrate.quad(joint, 0, 3, points=[0.9], epsabs=0)[0]) + after

    expected = np.array([dense(cut) for cut in onset._cuts])
    np.testing.assert_allclose(found - found[-1], expected - expected[-1], atol=0.02)


def test_octaves_keep_the_variance_and_follow_it_in_time():
    sds = np.where(np.arange(128) < 64, 1.0, 3.0)
    curves = sds * np.random.default_rng(0).normal(size=(2000, 128)) / np.sqrt(2000)
    matrix = covariance(octave_power(curves))
    assert np.trace(matrix) == pytest.approx(np.sum(curves**2))
    assert matrix[[20, 108], [20, 108]] == pytest.approx([1, 9], rel=0.25)
    assert np.linalg.eigvalsh(matrix).min() > 0


def test_smoothing_keeps_a_clear_effect_and_removes_noise():
    rng, bump = np.random.default_rng(0), np.hanning(200) ** 8
    effect = bump + 0.1 * rng.normal(size=200)
    curve = smooth(effect, 0.1 * rng.normal(size=(20, 200)) / np.sqrt(20))[0]
    assert np.std(curve - bump) < 0.05
    assert curve.max() == pytest.approx(1, abs=0.1)


def test_a_latency_leaves_censored_edges_and_the_total_alone():
    mass = np.array([0.2, 0.4, 0, 0.3, 0, 0.1])
    moved = add_latency(mass, np.array([0.25, 0.5, 0.25]))
    np.testing.assert_allclose(moved, [0.3, 0.2, 0.175, 0.15, 0.075, 0.1])


def test_chains_of_further_windows_are_summed():
    ends, evidence = np.array([[14, 18], [16, 20]]), np.array([[9, 9], [2.0, 5]])
    # Only those within twice the reach count as a foot too.
    foot = 9 * constants.LOW_WEIGHTS[0]
    far, near, link = 2 * 2 / 10**2, (5 + foot) * 2 / 6**2, (2 + foot) * 2 / 6**2
    odds = [1, 0.5 * near, 0.5 * (far + near * constants.FURTHER_ODDS[1] * link)]
    mixed = _extend(np.eye(30)[22], Candidates(ends, np.ones(2), evidence, 2.0), 0, 22, 0.5)
    np.testing.assert_allclose(mixed[[22, 18, 14]], odds / np.sum(odds))


def test_a_further_window_may_fade_for_longer_than_its_scan_window():
    ends = np.array([[10, 80], [30, 99]])
    found = Candidates(ends, np.ones(2), np.array([[0, 0], [50.0, 0]]), 2.0)
    further = np.flatnonzero(_extend(np.eye(100)[5], found, 1, 5, 1.0))[1:]
    assert (further[0], further[-1]) == (30, round(10 + 20 * np.sqrt(3)))
