"""
How many participants, and how many trials?
===========================================

A pilot shows how noisy the data are. From it, :func:`~mne_bgamm.plan_study` simulates studies of
other sizes, and counts how often the effect is found and how far off its onset is.
"""

import numpy as np

import mne_bgamm as bg

pilot = bg.simulate_epochs(8, 30, effect_size=0.3, peaks=0.2, noise="pink", sfreq=100, rng=0)

# %%
# By default the effect is the one that the pilot shows. Eight participants give a poor idea of
# it, so here we plan for the smallest that would matter: 1.5 µV at its peak, from 160 to 340 ms.

times = pilot[0].times
effect = 1.5e-6 * np.maximum(1 - ((times - 0.25) / 0.095) ** 2, 0)

# %%
# To be quick, this runs few studies, with a fast method. For a real plan, use the method that you
# will report, a few hundred studies, ``n_jobs`` and a ``checkpoint`` file.

plan = bg.plan_study(
    pilot,
    contrast=("effect", "control"),
    effect=effect,
    n_participants=[10, 20, 40],
    n_trials=[20, 80],
    methods="cluster_mass",
    n_permutations=500,
    n_studies=100,
    rng=0,
    verbose=False,
)
print(plan)

# %%
# Finding an effect takes far less data than timing it: the onset is still tens of ms late where
# power has reached its ceiling.

plan.plot()
