"""An edge's posterior, against a plain sum of dense normal densities over every parameter."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.special import logsumexp

from mne_bgamm.methods.bgamm import constants, edges
from mne_bgamm.methods.bgamm.blur import Blur, smooth_distribution
from mne_bgamm.methods.bgamm.edges import Bounds, Onset

N = 48
SAMPLES = np.arange(N)
FREE = toeplitz(np.exp(-((SAMPLES / 5) ** 2)))
BOUNDS = Bounds(earliest=-N, latest=20, start=12, risen=17, faded=30, stop=37)
HEIGHTS = np.linspace(0.02, 2.0, 100)
PHASE = (SAMPLES - 11) / 26
SHAPES = {
    "bump": np.sin(np.pi * PHASE.clip(0, 1)),
    "plateau": (3 * PHASE).clip(0, 1),
    "jump": 1.0 * (SAMPLES >= 15),
}


def template(onset, rise, fall, form):
    """Rise from zero, one sample before the onset. A lopsided bump rises as a plain sine."""
    since = SAMPLES - onset + 1
    sine = np.sin(np.pi / 2 * np.minimum(since / rise, (rise + fall - since) / fall).clip(0))
    return np.where((rise < fall < 1e6) & (since < rise), sine, np.polyval([*form[::-1], 0], sine))


def hypotheses(cuts, spread):
    """Yield each onset, curve, the prior weights of its cuts, and whether it is a jump."""
    rises = np.exp(np.arange(0, np.log(BOUNDS.stop - BOUNDS.start + 2), 0.05))
    for rise, onset in product(rises, range(-N, BOUNDS.latest + 1)):
        if not min(BOUNDS.risen - 2 * rise, BOUNDS.start - 2) <= onset <= BOUNDS.stop + 1 - rise:
            continue
        plateau = 1e7, constants.PLATEAU[1] * (rise < constants.PLATEAU[0] * spread)
        for ratio, share in ((1, 1), constants.LOPSIDED, plateau):
            end = onset + (1 + ratio) * rise
            whole = (onset <= BOUNDS.risen + 1) & (end >= BOUNDS.faded) & (cuts + 2 >= end)
            flank = (ratio != constants.LOPSIDED[0]) & (cuts > onset) & ~whole
            for form, as_flank, as_bump in zip(
                constants.FORMS, constants.FLANK_FORMS[0], constants.BUMP_FORMS, strict=True
            ):
                within, most = constants.SHORT_FLANK
                bell = spread and most / (1 + (rise / (within * spread)) ** 4)
                as_flank = (1 - bell) * as_flank + bell * (form == (0, 1, 0))
                weights = share * (as_flank * flank + as_bump * whole) / len(rises)
                loss = min(np.hypot(1, 4 * spread / (end - onset)), constants.MOST_BLUR_LOSS)
                yield onset, loss * template(onset, rise, ratio * rise, form), weights, False
    for onset in range(BOUNDS.start - 2, BOUNDS.latest + 1):
        yield onset, 1.0 * (onset <= SAMPLES), constants.JUMP * (cuts > onset), True


def brute_force(effect, noise, cuts, spread):
    onsets, curves, weights, jumps = map(np.array, zip(*hypotheses(cuts, spread), strict=True))
    if spread:
        curves = gaussian_filter1d(curves, spread)
    log_prior = 2 * np.log(HEIGHTS) + stats.norm.logpdf(HEIGHTS, scale=constants.HEIGHT_SCALE)
    logs = []
    for cut in cuts:
        y, f, inverse = effect[:cut], curves[:, :cut], np.linalg.inv(noise[:cut, :cut])
        squares = np.outer(np.sum(f @ inverse * f, axis=1), HEIGHTS**2)
        squares -= 2 * np.outer(f @ inverse @ y, HEIGHTS)
        before = stats.multivariate_normal.logpdf(y, cov=noise[:cut, :cut]) - squares / 2
        # The density of the rest, given these samples, less a constant.
        after = -stats.multivariate_normal.logpdf(y, cov=(noise + FREE)[:cut, :cut])
        logs.append(logsumexp(before + log_prior, axis=1) + after)
    each = np.sum(weights * np.exp(np.transpose(logs) - np.max(logs)), axis=1)
    between = constants.BETWEEN_SAMPLES * ~jumps
    mass = np.bincount(onsets.clip(0), each * (1 - between), N)
    mass += np.bincount((onsets - 1).clip(0), each * between, N)
    return mass / mass.sum()


@pytest.mark.parametrize(
    ("shape", "sd", "spread"),
    [
        ("bump", 0.25, 0),
        ("bump", 0.08, 0),
        ("plateau", 0.15, 0),
        ("jump", 0.5, 0),
        ("bump", 0.1, 2),
    ],
)
def test_the_posterior_of_an_onset_is_the_sum_over_all_parameters(shape, sd, spread, monkeypatch):
    noise, truth = sd**2 * toeplitz(0.6**SAMPLES), SHAPES[shape]
    truth = gaussian_filter1d(truth, spread) if spread else truth
    effect = truth + np.random.default_rng(0).multivariate_normal(np.zeros(N), noise)
    onset = Onset(effect, noise, FREE, truth, 1, BOUNDS)
    expected = brute_force(effect, noise, onset._cuts, spread)
    assert expected.max() < 0.9  # Or any model that finds the right sample would pass.
    # The usual grid of rise times is coarser than the one above.
    for step, tolerance in ((edges._COARSE, 0.04), (0.05, 0.01)):
        monkeypatch.setattr(edges, "_COARSE", step)
        found = onset.posterior(Blur(spread), constants.FLANK_FORMS[0], False)[0]
        np.testing.assert_allclose(found.cumsum(), expected.cumsum(), atol=tolerance)


def test_a_skewed_blur_keeps_a_level_and_the_latencies_moments():
    delays, lags = np.random.default_rng(0).exponential(size=200), np.arange(-50, 51)
    blur = Blur(5, None, smooth_distribution(delays - delays.mean(), 0 * delays, np.ones(200)))
    for sign, each in ((1, blur), (-1, blur.reversed())):
        matrix = each.before(np.eye(101), 1)
        np.testing.assert_allclose(matrix.sum(axis=1), 1)
        mean, variance, third = (matrix[:, 50] @ lags**power for power in (1, 2, 3))
        assert abs(mean) < 0.2 and variance == pytest.approx(25, rel=0.1) and sign * third > 100
