"""The published model against brms, on the small inputs of tests/reference/make.py."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg

pytestmark = pytest.mark.parametrize("backend", ["pymc", "laplace"])

OPTIONS = {"method": "bgamm_odds", "rng": 0, "verbose": False, "chains": 2}


def assert_same_posterior(result, file):
    """Compare within the Monte Carlo error of brms's 2,000 draws."""
    brms = pd.read_csv(file)
    assert_allclose(result.times, brms["time"].unique())
    assert np.abs((result.effect.ravel() - brms["mean"]) / brms["sd"]).max() < 0.2
    assert_allclose(result.curves["sd"].ravel(), brms["sd"], rtol=0.15)
    assert_allclose(result.curves["prob_positive"].ravel(), brms["prob_positive"], atol=0.06)


def test_gaussian_model_of_single_trials(reference, backend):
    contrast = ("effect", "control")
    result = bg.estimate_onset(
        reference.trials(), contrast=contrast, k=10, backend=backend, **OPTIONS
    )
    assert_same_posterior(result, reference.HERE / "brms_gaussian.csv")


def test_beta_model_of_scores(reference, backend):
    data = bg.from_scores(*reference.scores())
    result = bg.estimate_onset(data, k=10, rope=0, backend=backend, **OPTIONS)
    assert_same_posterior(result, reference.HERE / "brms_beta.csv")


def test_beta_model_of_a_generalisation_matrix(reference, backend):
    data = bg.from_scores(*reference.scores(as_map=True))
    result = bg.estimate_map(data, k=4, rope=0, backend=backend, **OPTIONS)
    assert_same_posterior(result, reference.HERE / "brms_map.csv")
