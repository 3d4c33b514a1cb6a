"""
A clinical comparison of latencies
==================================

Patients are often older than their controls, and components slow with age.
:func:`~mne_bgamm.model_latency` tells the two apart.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# We simulate the P3 of 40 people in an easy and a hard task. It is 1.5 ms later for each year of
# age, and the patients are ten years older. The hard task delays it by 15 ms in controls, and by 35
# in patients. At one age and in the easy task, the groups don't differ.

rng, times = np.random.default_rng(1), np.arange(-0.1, 0.8, 0.004)
patient = np.arange(40) % 2
age = rng.normal(45 + 10 * patient, 9)
peaks = 0.38 + 0.0015 * (age - 50) + rng.normal(0, 0.02, 40)
peaks = peaks[:, None] + np.outer(0.015 + 0.02 * patient, [0, 1])
heights = rng.lognormal(np.log(8 - 2 * patient), 0.3)[:, None, None]
curves = heights * np.exp(-0.5 * ((times - peaks[..., None]) / 0.06) ** 2)
curves += mne.filter.filter_data(rng.normal(0, 2, curves.shape), 250, None, 20)

groups = np.array(["control", "patient"])[patient]
data = bg.from_array(
    curves, times, conditions=["easy", "hard"], groups=groups, predictors={"age": age}
)

# %%
# The model
# ---------
# Each term holds at the mean of the others.

p3 = {"window": (0.2, 0.65), "sign": 1, "backend": "laplace", "rng": 0}
model = bg.model_latency(data, "group * condition + age", **p3)
print(model)
model.plot()

# %%
# Are patients slower in the easy task? They lean that way, until age is allowed for.

easy = ("patient/easy", "control/easy")
print(bg.model_latency(data, "group * condition", **p3).contrast(easy))
print(model.contrast(easy))

# %%
# All four cells, with intervals that hold at once:

model.plot_pairs()

# %%
# For the paper
# -------------

print(model.describe())
