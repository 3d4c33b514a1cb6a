"""
One onset for the whole head
============================

When does the brain first tell two conditions apart? ``combine="pattern"`` answers with no channel
chosen; see :doc:`/channels`. The simulated effect starts at Oz at 80 ms. A larger one of the other
sign follows at P8, from 200 to 450 ms.
"""

import mne

import mne_bgamm as bg

mne.set_log_level("warning")
design = {"tmin": -0.1, "tmax": 0.6, "sfreq": 125, "channels": "biosemi32", "gain_sd": 0.3}
early = bg.simulate_epochs(
    16, 30, window=(0.08, 0.16), peaks=0.11, topography="Oz", **design, rng=0
)
late = bg.simulate_epochs(
    16, 30, effect_size=2, window=(0.2, 0.45), peaks=0.25, topography="P8", **design, rng=1
)
group = [
    mne.EpochsArray(a.get_data() - b.get_data(), a.info, a.events, a.tmin, a.event_id)
    for a, b in zip(early, late, strict=True)
]

options = {"contrast": ("effect", "control"), "combine": "pattern", "rng": 0}
result = bg.estimate_onset(group, **options)
print(result)
result.plot()

# %%
# Each window's topography
# ------------------------
# ``result.topographies()`` has them as Evokeds, and ``result.to_evoked()`` has every time.

result.plot_topographies()

# %%
# The latency of a topography
# ---------------------------
# The window chooses the component. Its curve is the effect along that component's own topography.

bg.estimate_latency(group, window=(0.2, 0.35), **options).plot()
