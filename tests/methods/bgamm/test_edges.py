"""The adaptive grid of edges, against a sum over every pair."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.special import logsumexp

from mne_bgamm.methods.bgamm.bank import make_bank
from mne_bgamm.methods.bgamm.cells import Cells
from mne_bgamm.methods.bgamm.edges import edge_posterior
from mne_bgamm.methods.bgamm.evidence import log_evidences, ramp_sums
from mne_bgamm.methods.bgamm.lobes import find_lobes
from mne_bgamm.methods.bgamm.pooling import pool
from mne_bgamm.methods.bgamm.shapes import shape_prior

N = 80
SAMPLES = np.arange(N)
EFFECTS = {
    "bump": np.sin(np.pi * np.clip((SAMPLES - 25) / 35, 0, 1)),
    "box": 1.0 * ((SAMPLES >= 25) & (SAMPLES < 55)),
    "censored": -np.clip((SAMPLES - 35) / 12, 0, 1),
}


def every_pair(precision, score, lobe):
    onsets, offsets = np.meshgrid(range(lobe.started + 1), range(lobe.lasting, N), indexing="ij")
    pairs = np.column_stack([onsets.ravel(), offsets.ravel()])
    censored = (pairs == (0, N - 1)).astype(int)
    table = ramp_sums(ramp_sums(precision).T) * lobe.height**2
    sums = ramp_sums(score) * lobe.height * lobe.sign
    logs = [
        log_evidences(table, sums, pairs, 1, shapes) + shapes.log_weight[tuple(censored.T)]
        for shapes in shape_prior()
    ]
    prior = (N / 10) ** censored.sum(axis=1) / (pairs[:, 1] - pairs[:, 0] + 2) / (N * np.log(N))
    logs = logsumexp(np.hstack(logs), axis=1) + np.log(prior)
    total = logsumexp(logs)
    return np.array([np.bincount(edge, np.exp(logs - total), N) for edge in pairs.T]), total


@pytest.mark.parametrize("height", [1, 4])
@pytest.mark.parametrize("name", EFFECTS)
def test_grid_agrees_with_brute_force(name, height):
    rng, bank = np.random.default_rng(0), make_bank(N, 0.004)
    covariance = toeplitz(0.6**SAMPLES)
    values = rng.multivariate_normal(height * EFFECTS[name], covariance, 20, method="cholesky")
    pooled = pool(values, np.ones((20, 1)), np.ones(1), 1.0)[0]
    t = bank.project(pooled.effect) / np.linalg.norm(bank.project(pooled.residuals), axis=0)
    lobes = find_lobes(pooled, bank, t, np.where(np.abs(t) > 5, 0.001, 1), 0.05)[0]
    lobe = max(lobes, key=lambda lobe: lobe.height)
    precision = 20 * np.linalg.inv(covariance)
    score = precision @ pooled.effect
    edges = edge_posterior(
        precision, score, lobe, (0, N - 1), Cells(0, N, 1, N), tolerance=0.15, n_draws=8, rng=rng
    )
    mass, total = every_pair(precision, score, lobe)
    assert np.abs((edges.mass - mass).cumsum(axis=1)).max() < 0.03
    assert edges.log_evidence == pytest.approx(total, abs=0.15)
