"""
One participant
===============

Importing the package gives Epochs and Evokeds an ``estimate_onset`` method. With Epochs the
trials are the independent units, so the result speaks of this participant, not of a population.
"""

import mne

import mne_bgamm as bg

effect = {"window": (0.16, 0.42), "peaks": [(0.2, -1), (0.29, 0.7)], "jitter": 0}
(epochs,) = bg.simulate_epochs(
    n_subjects=1, n_trials=120, **effect, tmin=-0.4, sfreq=250, channels=["PO8", "Cz"], rng=1
)
print(f"True onset: {1e3 * epochs.metadata['true_onset'].iloc[0]:.0f} ms")

# %%
# From single trials
# ------------------
# The Laplace backend fits the model without sampling.

result = epochs.estimate_onset(
    contrast=("effect", "control"), picks="PO8", backend="laplace", rng=0, verbose=False
)
print(result)
result.plot()

# %%
# From an average
# ---------------
# An Evoked has no trials to compare, so its noise is judged from its baseline, which is used
# even when ``tmin`` leaves it out of the analysis. That assumes that the noise after the event
# is like the noise before it, and nothing in an average can check this. Prefer Epochs where you
# have them.

difference = mne.combine_evoked([epochs["effect"].average(), epochs["control"].average()], [1, -1])
result = difference.estimate_onset(picks="PO8", tmin=0, backend="laplace", rng=0, verbose=False)
print(result)
result.plot()

# %%
# With its noise so uncertain, the average's second lobe does not pass the test, and gets no
# window. The offset of the whole effect, in orange, allows for it.
