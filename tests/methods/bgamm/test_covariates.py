import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg

TIMES = np.arange(-20, 120) / 200
EARLY, LATE = (np.sin(np.pi * np.clip((TIMES - onset) / 0.2, 0, 1)) for onset in (0.05, 0.3))
OPTIONS = {"contrast": ("patient", "control"), "backend": "laplace", "rng": 0}


def study(n, gaps=False, slope=0.4):
    """Patients are older. Age makes an early response, and being a patient a late one."""
    rng = np.random.default_rng(0)
    patient = np.arange(2 * n) < n
    age = rng.normal(45, 6, 2 * n) + 12 * patient
    values = rng.standard_normal((2 * n, len(TIMES))) + np.outer(4 * patient, LATE)
    values += np.outer(slope * age, EARLY)
    if gaps:
        values[:4, 30:70] = np.nan
    groups = np.where(patient, "patient", "control")
    return bg.from_array(values, TIMES, groups=groups, predictors={"age": age})


@pytest.mark.parametrize("n, gaps", [(20, False), (20, True), (7, False)])
def test_what_age_explains_vanishes(n, gaps):
    data = study(n, gaps)
    assert bg.estimate_onset(data, **OPTIONS).onset < 0.15
    adjusted = bg.estimate_onset(data, covariates="age", **OPTIONS)
    assert adjusted.onset == pytest.approx(0.3, abs=0.025)
    # However much age explains, the adjusted result is the same.
    without = bg.estimate_onset(study(n, gaps, slope=0), covariates="age", **OPTIONS)
    assert_array_equal(adjusted.mask, without.mask)
    assert_allclose(adjusted.effect, without.effect, atol=1e-9)
    assert "adjusted for 'age'" in adjusted.describe()


@pytest.mark.parametrize("method", ["bgamm", "jackknife", "bootstrap"])
def test_an_adjusted_latency(method):
    result = bg.estimate_latency(
        study(20), covariates=["age"], measure="peak", window=(0, 0.55), method=method, **OPTIONS
    )
    assert result.latency == pytest.approx(0.4, abs=0.035)
    assert result.interval[0] < 0.4 < result.interval[1]
