"""
Is a component later in one group?
==================================

:func:`~mne_bgamm.estimate_latency` says when a component reaches half its peak, and
:func:`~mne_bgamm.latency_difference` compares two such results.
"""

import mne
import pandas as pd

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# In the simulated population, the patients' effect is 16 ms later and a quarter smaller. People
# differ by up to 20 ms either way, so the delay between two samples of them is only near that.

design = {"n_subjects": 20, "n_trials": 40, "jitter": 0.02, "noise": "pink", "sfreq": 250}
design |= {"gain_sd": 0.3, "gain_skew": 0.6}
patients = bg.simulate_epochs(**design, window=(0.176, 0.436), peaks=0.236, effect_size=0.75, rng=0)
controls = bg.simulate_epochs(**design, window=(0.16, 0.42), peaks=0.22, rng=1)

component = {"contrast": ("effect", "control"), "window": (0.14, 0.38), "sign": 1, "rng": 0}
late = bg.estimate_latency(patients, backend="laplace", **component)
early = bg.estimate_latency(controls, backend="laplace", **component)
print(late)
late.plot()

# %%
# The delay
# ---------
# ``"shift"`` aligns the whole components, whatever their heights. These are different people, so
# we say ``paired=False``.

shift = bg.latency_difference(late, early, measure="shift", paired=False)
print(shift)
shift.plot()

# %%
# The jackknife at half the peak, which most papers report, runs through the same calls.

both = [bg.estimate_latency(g, method="jackknife", **component) for g in (patients, controls)]
jackknife = bg.latency_difference(*both, paired=False)
table = pd.concat([shift.to_data_frame(), jackknife.to_data_frame()])
print(table[["method", "measure", "difference", "lower", "upper"]].round(4))

# %%
# Each participant
# ----------------
# The noisier a person's curve, the further their latency is pooled toward the group's. To relate
# latency to age or behaviour, use :func:`~mne_bgamm.model_latency`.

early.plot_participants()
