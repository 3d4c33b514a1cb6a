"""
Response-locked data
====================

Before a response, an effect can start well ahead of time zero. The analysis then needs to know
which times are quiet: :ref:`the baseline <baseline>`. Here a negative wave starts 300 ms before the
response.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")
group = bg.simulate_epochs(
    16, 60, window=(-0.3, 0.05), effect_size=-0.6, noise="pink", tmin=-0.8, tmax=0.3, rng=0
)
group = [epochs["effect"].apply_baseline((-0.8, -0.6)) for epochs in group]

# %%
# From MNE's objects
# ------------------
# Epochs and Evokeds remember the baseline that they were corrected by, and that one is used. The
# figure hatches it.

result = bg.estimate_onset(group, backend="laplace", rng=0)
print(result)
result.plot()

# %%
# From an array
# -------------
# Arrays, tables and scores have no baseline of their own, so name it. Otherwise it would be all the
# times before zero, and a warning would say that those seem to hold an effect.

averages = np.array([epochs.average().data[0] for epochs in group])
curves = bg.from_array(averages, group[0].times, unit="V")
print(bg.estimate_onset(curves, baseline=(-0.8, -0.6), backend="laplace", rng=0))
