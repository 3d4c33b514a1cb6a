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
effect = {"window": (0.12, 0.42), "effect_size": 1.5}
effect["peaks"] = [(0.16, 1), (0.22, 0.5), (0.27, 0.7)]
head = {"channels": "biosemi16", "topography": np.linspace(-1, 1, 16)}
group = bg.simulate_epochs(16, 80, **effect, **head, noise="pink", tmin=-0.2, sfreq=200, rng=0)
for epochs in group:
    epochs.drop(np.flatnonzero(epochs.events[:, 2] == epochs.event_id["effect"])[20:])

# %%
# A difference of two conditions
# ------------------------------
# ``"effect"`` has a quarter of the trials, so noise alone would give it twice the field power.
# From Epochs that is corrected. The response starts at 120 ms, and rises above the field of the
# noise a little later.

options = {"combine": "gfp", "backend": "laplace", "rng": 0}
result = bg.estimate_onset(group, contrast=("effect", "control"), **options)
print(result)
result.plot()

# %%
# One condition, against its baseline
# -----------------------------------

print(bg.estimate_latency(group, contrast="effect", measure="peak", window=(0.1, 0.2), **options))
