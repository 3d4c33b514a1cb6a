"""
Where, and from when: a sensor map
==================================

With no channel chosen beforehand, :func:`~mne_bgamm.estimate_map` gives each its own onset. The
simulated effect runs from 160 to 420 ms, with a fast rise and a slow decay. It is largest at P8,
and fades to nothing 10 cm away.
"""

import mne

import mne_bgamm as bg

mne.set_log_level("warning")
effect = {"window": (0.16, 0.42), "peaks": 0.21, "topography": "P8"}
group = bg.simulate_epochs(
    16, 30, **effect, tmin=-0.1, tmax=0.6, sfreq=125, channels="biosemi32", rng=0
)

result = bg.estimate_map(group, contrast=("effect", "control"), rng=0)
print(result)
result.plot()

# %%
# Each channel's onset
# --------------------
# The true onset is the same everywhere. Where the effect is weak, it is less certain: read the
# intervals before you say that one channel leads another. There the slow tail is also lost in the
# noise, so an offset and its interval can be too early.

result.plot_onsets()
result.plot_topomap(vlim=(100, 220))

# %%
# Back to MNE
# -----------
# The effect converts to an Evoked, and the mask goes into MNE's plots as it is.

result.to_evoked().plot_topomap([0.1, 0.2, 0.25, 0.3], mask=result.mask, size=1.5)
