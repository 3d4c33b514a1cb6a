"""
Individual differences in latency
=================================

:func:`~mne_bgamm.model_latency` gives each person's latency with its error, says who lacks the
component, and relates latency to behaviour.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# We simulate 24 people, with the averages of their odd and their even trials. Their component is
# half a millisecond later for each millisecond of their mean reaction time. Two have no component.

rng, times = np.random.default_rng(0), np.arange(-0.1, 0.8, 0.004)
rt = rng.normal(500, 60, 24)
peaks = 0.4 + 0.0005 * (rt - 500) + rng.normal(0, 0.02, 24)
heights = rng.lognormal(np.log(7), 0.25, 24) * (np.arange(24) >= 2)
widths = rng.uniform(0.045, 0.07, (24, 1))
curves = heights[:, None] * np.exp(-0.5 * ((times - peaks[:, None]) / widths) ** 2)
noise = mne.filter.filter_data(rng.normal(0, 1.5, (24, 2, len(times))), 250, None, 20)
data = bg.from_array(
    curves[:, None] + noise, times, conditions=["odd", "even"], predictors={"rt": rt}
)

# %%
# Each person
# -----------
# With two curves per person, the reliability is that of split halves.

options = {"measure": "area", "window": (0.2, 0.65), "sign": 1, "backend": "laplace", "rng": 0}
model = bg.model_latency(data, "rt", **options)
columns = ["subject", "condition", "latency", "se", "height", "r_squared", "prob_present"]
print(model.participants[columns].head(8).round(3))
print(f"Reliability: {model.reliability:.2f}")
model.plot_participants()

# %%
# Latency and behaviour
# ---------------------
# The reaction time is in the formula, so its slope allows for each latency's error. Don't correlate
# the column ``pooled`` with anything: it has been pulled toward this very line.

print(model.contrast("rt"))
model.plot()
