"""
Stimuli as a random factor
==========================

Each condition has 20 pictures of its own, which everyone sees. In these simulated data the pictures
differ a little from each other, and the conditions differ only from 300 to 440 ms.
"""

# %%
import mne

import mne_bgamm as bg

mne.set_log_level("warning")
design = {"window": (0.3, 0.44), "effect_size": 0.8, "tmin": -0.1, "tmax": 0.6, "sfreq": 200}
epochs = bg.simulate_epochs(40, 20, item_sd=0.35, rng=1, **design)
options = {"contrast": ("effect", "control"), "backend": "laplace", "rng": 0}

# %%
# Tested across participants alone, chance differences between the two sets of pictures pass for
# effects, because everyone shows them.

bg.estimate_onset(epochs, **options).plot()

# %%
# With the items as a random factor, the test asks whether other such pictures would show them too.

result = bg.estimate_onset(epochs, items="item", **options)
print(result)
result.plot()

# %%
# The items hold only a small part of a trial's variance, but no number of participants averages it
# away.

result.plot_variance()
