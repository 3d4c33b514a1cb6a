"""
When nothing is found
=====================

Finding no window does not show that there is no effect. A simultaneous band says how large an
effect the data rule out. See :ref:`ruled-out`.
"""

import textwrap

import mne_bgamm as bg

options = {"contrast": ("effect", "control"), "backend": "laplace", "rng": 0, "verbose": False}
null = {"effect_size": 0, "noise": "pink", "tmin": -0.1, "tmax": 0.6, "sfreq": 250, "rng": 1}

# %%
# A small study rules out little
# ------------------------------
# The grey band holds the true effect at any one time. The blue one holds all of it at once.

small = bg.estimate_onset(bg.simulate_epochs(10, 20, **null), **options)
print(small)
small.plot()

# %%
# A larger one rules out more
# ---------------------------
# Decide beforehand on the smallest effect that would matter, here 2 µV of either sign, and see
# whether the band stays within it. ``tmin`` and ``tmax`` keep the claim to the times of interest.

large = bg.estimate_onset(bg.simulate_epochs(40, 60, **null), tmin=0.1, tmax=0.4, **options)
large.plot()
for name, result in {"small": small, "large": large}.items():
    lowest, highest = result.effect_bounds
    print(f"The {name} study rules out 2 µV: {max(-lowest, highest) < 2e-6}")

# %%
# The paragraph for a paper says so too.

print(textwrap.fill(large.describe().split("\n\n")[1], 90))
