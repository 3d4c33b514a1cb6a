"""
Three levels, and a covariate
=============================

From when do three conditions differ at all? And does a difference between groups remain once their
ages are taken into account? The data are simulated. See :doc:`/designs`.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")
rng = np.random.default_rng(0)
times = np.arange(-25, 150) / 250


def response(onset):
    """Return a half sine of 200 ms."""
    return np.sin(np.pi * np.clip((times - onset) / 0.2, 0, 1))


# %%
# From when do three conditions differ at all?
# --------------------------------------------
# The highest load departs from the others at 150 ms.

loads = ("low", "mid", "high")
curves = rng.standard_normal((20, 3, len(times))) + np.outer([0, 0, 2], response(0.15))
data = bg.from_array(curves, times, conditions=loads)
result = bg.estimate_onset(data, contrast=loads, rng=0)
print(result)
result.plot()

# %%
# A group difference that age explains
# ------------------------------------
# The patients are older, and a response at 50 ms grows with age. Only that at 350 ms is theirs.

is_patient = np.arange(50) < 25
age = rng.normal(45, 8, 50) + 12 * is_patient
curves = rng.standard_normal((50, len(times))) + np.outer(0.2 * age, response(0.05))
curves += np.outer(2 * is_patient, response(0.35))
groups = np.where(is_patient, "patient", "control")
data = bg.from_array(curves, times, groups=groups, predictors={"age": age})

options = {"contrast": ("patient", "control"), "backend": "laplace", "rng": 0}
bg.estimate_onset(data, **options).plot()
adjusted = bg.estimate_onset(data, covariates=["age"], **options)
adjusted.plot()
print(adjusted.describe())
