"""
The onset of a group's ERP
==========================

From each participant's Epochs to an onset, a figure and a paragraph for the paper. The simulated
effect truly runs from 160 to 500 ms. It has a sharp peak and a slow wave, and is far larger in some
people than in others.
"""

import textwrap

import mne

import mne_bgamm as bg

mne.set_log_level("warning")
group = bg.simulate_epochs(
    n_subjects=20,
    window=(0.16, 0.5),
    peaks=[(0.2, 1), (0.26, 0.45), (0.33, 0.7)],
    gain_sd=0.4,
    gain_skew=0.8,
    noise="pink",
    tmin=-0.1,
    tmax=0.6,
    sfreq=250,
    channels="PO8",
    rng=0,
)

# %%
# Estimate
# --------
# The data are a list of Epochs, one for each participant. The contrast names two entries of
# their ``event_id``, and the effect is the first minus the second.

result = bg.estimate_onset(group, contrast=("effect", "control"), picks="PO8", rng=0)
print(result)
result.plot()

# %%
# The group's onset is that of a participant with the mean latency. Each has their own as well.

result.plot_participants()

# %%
# Shade MNE's figure
# ------------------

evokeds = {name: [epochs[name].average() for epochs in group] for name in ("control", "effect")}
figures = mne.viz.plot_compare_evokeds(
    evokeds, picks="PO8", ylim={"eeg": (-3, 12)}, truncate_xaxis=False, show=False
)
result.shade(figures)

# %%
# Write it up
# -----------
# The text is made from what was really run. Add your preprocessing, and how you chose the channel.

for paragraph in result.describe().splitlines():
    print(textwrap.fill(paragraph, 80))
