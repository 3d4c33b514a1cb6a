"""
A factorial design with a predictor
===================================

Patients and controls read related and unrelated words at three levels of noise. When does each main
effect and interaction start? The data are simulated, so the answers are known: relatedness acts
from 250 ms, more weakly in patients, and noise from 100 ms. Reaction times go with relatedness, but
have no effect of their own.
"""

# %%
import mne
import numpy as np
import pandas as pd

import mne_bgamm as bg

mne.set_log_level("warning")
rng = np.random.default_rng(0)
times = np.arange(-25, 151) / 250
groups = ["control"] * 14 + ["patient"] * 12


def wave(start, stop):
    """Return a half sine of 1 µV."""
    return 1e-6 * np.sin(np.pi * np.clip((times - start) / (stop - start), 0, 1))


def participant(group, n_trials=120):
    """Simulate one person's Epochs, with the design in their metadata."""
    related, noise = rng.random(n_trials) < 0.5, rng.integers(3, size=n_trials)
    metadata = pd.DataFrame(
        {
            "word": np.where(related, "related", "unrelated"),
            "noise": pd.Categorical.from_codes(noise, ["low", "mid", "high"]),
            "rt": rng.normal(0.7, 0.1, n_trials) - 0.08 * related,
        }
    )
    trials = mne.filter.filter_data(rng.normal(0, 8e-6, (n_trials, len(times))), 250, None, 40)
    trials += np.outer(related, wave(0.25, 0.5)) * (4 if group == "control" else 1.5)
    trials += np.outer(noise, wave(0.1, 0.22)) * 1.5
    info = mne.create_info(["Cz"], 250, "eeg")
    return mne.EpochsArray(trials[:, None], info, tmin=times[0], metadata=metadata)


epochs = [participant(group) for group in groups]

# %%
# One call tests every term. With ``family=True``, the chance of any false one is at most 5 %.

effects = bg.estimate_effects(
    epochs, "word * group + noise + rt", groups=groups, family=True, backend="laplace", rng=0
)
print(effects)
effects.plot()

# %%
# The interaction says that the groups differ. Do the patients have the effect at all?

print(effects.contrast(("related/patient", "unrelated/patient")))
