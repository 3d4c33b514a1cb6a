"""
Choose a window without circularity
===================================

Where and when a component peaks is seldom known in advance, and choosing by the difference between
conditions makes its test circular. The average of all trials is a safe place to look, even when
one condition has far fewer of them.
"""

# %%
# Both conditions have a negative component near Pz. It is larger in the rare one, which has 20
# trials against 60.

import numpy as np

import mne_bgamm as bg

effect = {"effect_size": -0.6, "window": (0.16, 0.42), "peaks": 0.23, "topography": "Pz"}
group = bg.simulate_epochs(12, 60, **effect, noise="pink", sfreq=125, channels="biosemi16", rng=0)
times, names = group[0].times, group[0].ch_names
spread = [{"Pz": 1.0, "P3": 0.7, "P4": 0.7, "Cz": 0.4, "Oz": 0.4}.get(name, 0) for name in names]
component = -8e-6 * np.outer(spread, np.exp(-0.5 * ((times - 0.25) / 0.04) ** 2))
for epochs in group:
    epochs.apply_function(lambda data: data + component, channel_wise=False)
    rare = np.flatnonzero(epochs.events[:, 2] == epochs.event_id["effect"])
    epochs.drop(rare[20:], verbose=False)

# %%
# Select, then test
# -----------------
# Fix the polarity, the length and the number of channels beforehand. The p-value then needs no
# correction for the search.

contrast = ("effect", "control")
roi = bg.select_roi(group, contrast=contrast, polarity="neg", duration=0.05, n_channels=3)
print(roi)
roi.plot()

# %%
# The onset at those channels
# ---------------------------
# Hand on the channels, but not the window: the onset lies before it. The truth is 160 ms.

result = bg.estimate_onset(group, contrast=contrast, picks=roi.channels, backend="laplace", rng=0)
print(result)
result.plot()
