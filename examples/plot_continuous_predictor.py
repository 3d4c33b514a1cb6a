"""
A continuous predictor
======================

From when does the signal depend on a number, such as a word's frequency or a participant's age?
Name the column as the contrast, and the effect is the slope on it.
"""

import mne
import numpy as np
import pandas as pd

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# We start from 1/f noise, and add two responses. One, from 160 to 400 ms, grows with each trial's
# stimulus intensity. The other, from 300 to 480 ms, shrinks with the participant's age.

rng = np.random.default_rng(0)
group = bg.simulate_epochs(24, 40, effect_size=0, noise="pink", tmax=0.7, sfreq=250, rng=rng)
times = group[0].times
early = 1e-6 * np.interp(times, [0.156, 0.19, 0.21, 0.28, 0.404], [0, 1, 1, 0.4, 0])
late = 1e-6 * np.interp(times, [0.296, 0.34, 0.38, 0.484], [0, 1, 0.8, 0])

for epochs in group:
    intensity, age = rng.uniform(0, 4, len(epochs)), rng.integers(20, 70)
    epochs.metadata = pd.DataFrame({"intensity": intensity, "age": age})
    signal = np.outer(2 * intensity, early) + (70 - age) / 5 * late
    epochs.apply_function(lambda data, add: data + add[:, None], channel_wise=False, add=signal)

# %%
# Within participants
# -------------------
# Intensity varies from trial to trial. Each participant gets a slope at each time, and the group's
# slopes are tested against zero. The effect is in µV per unit of intensity.

result = bg.estimate_onset(group, contrast="intensity", backend="laplace", rng=0)
print(result)
result.plot()

# %%
# Between participants
# --------------------
# Age is constant within a participant, so their mean responses are regressed on it. For data
# without metadata, give the ages to an adapter, as in
# ``bg.from_evokeds(evokeds, picks="Cz", predictors={"age": ages})``.

result = bg.estimate_onset(group, contrast="age", backend="laplace", rng=0)
print(result)
result.plot()

# %%
# To adjust a slope for other columns, name them in ``covariates``: see :doc:`/designs`.
