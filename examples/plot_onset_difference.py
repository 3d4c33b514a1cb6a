"""
Does one effect start before another?
=====================================

Comparing two intervals by eye is no test, least of all when both come from the same people.
:func:`~mne_bgamm.onset_difference` gives the posterior of the difference itself.
"""

import matplotlib.pyplot as plt
import mne

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# In these two simulated groups the effect truly starts at 200 and at 160 ms. It peaks 50 ms later,
# and then decays.

onsets = {"Patients": 0.2, "Controls": 0.16}
results = {}
for seed, (name, onset) in enumerate(onsets.items()):
    effect = {"window": (onset, onset + 0.24), "peaks": onset + 0.05}
    group = bg.simulate_epochs(16, 40, **effect, noise="pink", sfreq=250, rng=seed)
    results[name] = bg.estimate_onset(
        group, contrast=("effect", "control"), backend="laplace", rng=0
    )

_, axes = plt.subplots(2, sharex=True, sharey=True, layout="constrained")
for ax, (name, result) in zip(axes, results.items(), strict=True):
    result.plot(axes=ax, show=False)
    ax.set_title(name)
    ax.get_legend().remove()
    ax.label_outer()

# %%
# The difference
# --------------
# These are different people, so we say ``paired=False``. For two channels or two contrasts of the
# same people, leave it out: someone who is slow in both then does not widen the interval.

difference = bg.onset_difference(results["Patients"], results["Controls"], paired=False)
print(difference)
difference.plot()
