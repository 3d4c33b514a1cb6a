"""
An onset under other choices
============================

Would other channels, baselines, epochs or priors give another onset? Does it hang on one
participant? One call :ref:`tries them all <robustness>`. This effect truly starts at 160 ms.
"""

import mne

import mne_bgamm as bg

mne.set_log_level("warning")
head = {"channels": ["Cz", "C3", "C4", "Pz"], "topography": [1, 0.8, 0.7, 0.5]}
group = bg.simulate_epochs(14, 40, **head, noise="pink", tmin=-0.2, sfreq=200, rng=0)

check = bg.check_robustness(group, contrast=("effect", "control"), picks="Cz", rng=0)
print(check)
check.plot()

# %%
# For the paper
# -------------

print(check.describe())
