"""
Weigh down bad trials
=====================

A fifth of the trials of a simulated study get a burst of muscle-like noise. PCP weights find
them, and the weighted estimates are the more precise.
"""

# %%
import numpy as np

import mne_bgamm as bg

rng = np.random.default_rng(0)


def add_bursts(data):
    """Add 160 ms of white noise to a random fifth of the trials."""
    for trial in np.flatnonzero(rng.random(len(data)) < 0.2):
        start = rng.integers(data.shape[-1] - 20)
        data[trial, :, start : start + 20] += 80e-6 * rng.standard_normal((data.shape[1], 20))
    return data


effect = {"window": (0.16, 0.44), "peaks": 0.21, "tmax": 0.6}
group = bg.simulate_epochs(12, 50, **effect, sfreq=125, channels=["PO8", "P4", "Oz", "Cz"], rng=rng)
for epochs in group:
    epochs.apply_function(add_bursts, channel_wise=False)

# %%
# One weight for each trial and channel
# -------------------------------------
# The weights see whole time courses, and know nothing of the conditions.

weights = bg.pcp_weights(group[0])
print(weights)
weights.plot("PO8")

# %%
# One participant's model
# -----------------------
# :func:`~mne_bgamm.fit_glm` takes its weights from the residuals, so that a real effect makes no
# trial an outlier. The ordinary fit has wider bands.

fit = bg.fit_glm(group[0], "condition", method="wls")
fit.plot("PO8")
bg.fit_glm(group[0], "condition", method="ols").plot("PO8")
fit.t_test(("effect", "control")).plot()

# %%
# The group's onset
# -----------------
# The true onset is 160 ms. A list of first-level fits may stand in for the Epochs.

options = dict(contrast=("effect", "control"), picks="PO8", backend="laplace", rng=0)
print(bg.estimate_onset(group, **options))
result = bg.estimate_onset(group, weights="pcp", **options)
print(result)
result.plot()
