"""
When can the conditions be decoded?
===================================

The scores of a :class:`~mne.decoding.SlidingEstimator` go in as MNE returns them. The simulated
conditions differ from 160 to 460 ms, with an early peak and a later, lower one.
"""

import mne
from mne.decoding import SlidingEstimator, cross_val_multiscore
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import mne_bgamm as bg

mne.set_log_level("warning")
effect = {"effect_size": 1.5, "window": (0.16, 0.46), "peaks": [(0.2, 1), (0.26, 0.5), (0.32, 0.8)]}
channels = ["PO8", "P4", "Oz", "Cz"]
group = bg.simulate_epochs(10, 60, **effect, tmin=-0.1, sfreq=50, channels=channels, rng=0)

# %%
# Decode each participant. Their scores have the shape (fold, time).

decoder = SlidingEstimator(LinearDiscriminantAnalysis(), scoring="roc_auc")
scores = [cross_val_multiscore(decoder, e.get_data(), e.events[:, 2], cv=3) for e in group]

# %%
# The onset
# ---------
# Folds share their training data, so they are averaged and the participants are the independent
# units. Only scores above chance count, and only by more than the noise of the baseline.

result = bg.estimate_onset(bg.from_scores(scores, group[0].times, chance=0.5), rng=0)
print(result)
result.plot()

# %%
# This is the onset of the *scores*. A decoder that is trained on few trials can't use a small
# difference, so it may come after the onset of the signal itself.
