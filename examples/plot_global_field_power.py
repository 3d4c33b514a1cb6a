"""
Global field power
==================

When is the response to one condition stronger than to the other, over all channels? Their mean
would cancel here, as it does for average-referenced EEG. See :doc:`/channels`.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")
rng = np.random.default_rng(0)
info = mne.create_info(16, 200.0, "eeg")
times = np.arange(-40, 100) / 200
response = 1e-6 * np.sin(np.pi * np.clip((times - 0.12) / 0.2, 0, 1))

group = []
for _ in range(16):
    rare = np.arange(100) < 20
    field = np.outer(rng.standard_normal(16), response)  # Everyone has their own topography.
    data = rng.normal(0, 3e-6, (100, 16, len(times))) + np.where(rare, 2, 1)[:, None, None] * field
    events = np.column_stack([np.arange(100), np.zeros(100, int), 1 + rare])
    group.append(mne.EpochsArray(data, info, events, times[0], {"frequent": 1, "rare": 2}))

# %%
# A difference of two conditions
# ------------------------------
# The rare condition has a quarter of the trials, so noise alone would give it twice the field
# power. From Epochs that is corrected. The response starts at 120 ms, and rises above the field
# of the noise a little later.

options = {"combine": "gfp", "backend": "laplace", "rng": 0}
result = bg.estimate_onset(group, contrast=("rare", "frequent"), **options)
print(result)
result.plot()

# %%
# One condition, against its baseline
# -----------------------------------

print(
    bg.estimate_latency(group, contrast="frequent", measure="peak", window=(0.1, 0.35), **options)
)
