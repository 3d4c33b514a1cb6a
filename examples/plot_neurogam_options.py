"""
The options of neurogam
=======================

``method="bgamm_odds"`` has the defaults of Nalborczyk and Bürkner's paper. Their R package,
neurogam 0.1.0, has others. See :doc:`/migrating`. Here the effect truly runs from 160 to 500 ms.
"""

import mne_bgamm as bg

effect = {"window": (0.16, 0.5), "peaks": [(0.22, 1), (0.33, 0.7)], "gain_sd": 0.4}
epochs = bg.simulate_epochs(12, 30, **effect, tmin=-0.1, tmax=0.6, sfreq=125, rng=0)
common = {"contrast": ("effect", "control"), "backend": "laplace", "rng": 0, "verbose": False}

# %%
# neurogam's defaults
# -------------------
# Each average is weighed by its standard error, each participant has a smooth of their own, and the
# region of practical equivalence (ROPE) is the largest fitted effect in a baseline window.

neurogam = {"basis": "tp", "k": 20, "varying": "smooth", "error": "sem", "threshold": 10}
result = bg.estimate_onset(epochs, method="bgamm_odds", rope=(-0.1, 0), **neurogam, **common)
print(result)
result.plot()

# %%
# Another threshold, without fitting again
# ----------------------------------------
# Higher odds trim the window. Choose the threshold beforehand, or report all that you tried.

for threshold in (3, 10, 100, 1000):
    other = bg.rethreshold(result, threshold)
    print(f"Odds above {threshold}: {1e3 * other.onset:.0f} to {1e3 * other.offset:.0f} ms")
