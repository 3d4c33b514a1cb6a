"""
Every method on the same data
=============================

Methods disagree about onsets in telling ways. Here the effect truly runs from 160 to 460 ms. Like
most real ones, it rises fast and decays slowly.
"""

import mne_bgamm as bg

effect = {"window": (0.16, 0.46), "peaks": 0.21, "gain_sd": 0.4, "gain_skew": 0.8}
epochs = bg.simulate_epochs(16, 30, **effect, noise="pink", tmin=-0.1, tmax=0.6, sfreq=250, rng=0)

# %%
# An option goes to every method that takes it: ``backend`` to the two BGAMMs, and
# ``n_permutations`` to those that permute.

comparison = bg.compare_methods(
    epochs,
    contrast=("effect", "control"),
    backend="laplace",
    n_permutations=1024,
    rng=0,
    verbose=False,
)
comparison.plot()

# %%
# Without a correction, any stray sample can become an edge. The stricter tests start late and end
# early, as the effect must be large to pass them. Only ``bgamm`` says how uncertain its edges are.
# The table has the whole effect's interval, which also allows for a weak window that was missed.

print(comparison.to_data_frame()[["method", "onset", "onset_lower", "onset_upper", "offset"]])

# %%
# Options of one method
# ---------------------
# A dict gives each method its own options, and can run one method in several ways. The edges of a
# cluster move with the threshold that forms it.

thresholds = {f"t > {t}": {"method": "cluster_mass", "threshold": t} for t in (1, 2, 4, 6)}
bg.compare_methods(
    epochs, contrast=("effect", "control"), methods=thresholds, tail=1, rng=0, verbose=False
).plot()
