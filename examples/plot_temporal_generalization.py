"""
Temporal generalisation
=======================

A :class:`~mne.decoding.GeneralizingEstimator` gives a score for each training and testing time.
:func:`~mne_bgamm.estimate_map` finds the windows of each training time, and controls false
positives over the whole matrix.
"""

import numpy as np

import mne_bgamm as bg

# %%
# Decoding a group takes minutes, so we simulate its scores, of the shape (subject, training time,
# testing time). One pattern lasts from 100 to 250 ms, and another from 300 to 550 ms.

times = np.arange(-10, 76) / 100
early = np.interp(times, [0.09, 0.13, 0.18, 0.26], [0, 1, 0.6, 0])
late = np.interp(times, [0.29, 0.35, 0.44, 0.56], [0, 1, 0.8, 0])
truth = 0.25 * np.outer(early, early) + 0.15 * np.outer(late, late)
rng = np.random.default_rng(0)
scores = 0.5 + rng.normal(1, 0.2, (20, 1, 1)) * truth + rng.normal(0, 0.04, (20, *truth.shape))

# %%
# The matrix
# ----------
# With real data, ``scores`` is a list of what :func:`~mne.decoding.cross_val_multiscore` returns
# for each participant.

result = bg.estimate_map(bg.from_scores(scores, times), rng=0, verbose=False)
print(result)
result.plot()

# %%
# One training time
# -----------------
# A row is a result of its own, with the intervals of its edges.

row = result.row(0.38)
print(row)
row.plot()
