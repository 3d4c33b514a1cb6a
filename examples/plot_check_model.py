"""
Checking the published model
============================

``method="bgamm_odds"`` needs a basis dimension, and its odds mean what they say only if the model
fits. This example chooses the one and checks the other, on the symmetric effect that the paper
simulates.
"""

import mne_bgamm as bg

epochs = bg.simulate_epochs(n_subjects=12, n_trials=30, sfreq=250.0, rng=0)
data = bg.from_epochs(epochs)
contrast = ("effect", "control")

# %%
# Choose k
# --------
# Each setting is judged by how well it predicts participants who were left out. These data are
# simulated, so the edges can also be compared with the truth.

choice = bg.choose_k(data, contrast=contrast, ks=[5, 10, 20, 30], truth=(0.16, 0.34), rng=0)
print(choice)
choice.plot()

# %%
# Prediction hardly separates the thresholds, and its favourite need not place the edges best. So
# we take the chosen ``k``, and keep the conventional threshold of 20.

settings = {"contrast": contrast, "k": choice.k}
result = bg.estimate_onset(data, method="bgamm_odds", backend="laplace", **settings)
result.plot()

# %%
# Check it
# --------
# The onset is close to the truth, yet the model does not fit. Its error is far larger than the
# residuals, because it takes the trials' SD for a standard error. And the residuals are strongly
# correlated in time, which it ignores. Here the two faults roughly cancel; on other data they
# need not, which is why ``method="bgamm"`` is the default.

check = bg.check_model(data, n_replicates=100, rng=0, **settings)
print(check)
check.plot()
