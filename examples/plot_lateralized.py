"""
The N2pc and the LRP
====================

Both are *contralateral minus ipsilateral*: the hemisphere opposite the target, or opposite the
responding hand, minus the other. That is a difference of two channels times a difference of two
conditions, so give weights to both. See :ref:`channel-weights`.
"""

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")

# %%
# Simulate a visual search
# ------------------------
# The N2pc starts at 180 ms and the lateralized readiness potential (LRP) at 300 ms. The right
# hemisphere also has a larger P1 on every trial, which has nothing to do with attention.

rng = np.random.default_rng(0)
times = np.arange(-40, 141) / 200
info = mne.create_info(["PO7", "PO8", "C3", "C4"], 200.0, "eeg")
sides = [(target, hand) for target in ("left", "right") for hand in ("left", "right")]
event_id = {f"target_{target}/hand_{hand}": code for code, (target, hand) in enumerate(sides, 1)}
codes = np.tile([1, 2, 3, 4], 50)
events = np.column_stack([200 * np.arange(len(codes)), 0 * codes, codes])


def wave(start, stop):
    return np.sin(np.pi * np.clip((times - start) / (stop - start), 0, 1))


group = []
for gain in rng.normal(1, 0.2, 16):
    data = rng.normal(0, 5, (len(codes), 4, len(times)))
    data[:, 1] += 2 * gain * wave(0.07, 0.14)
    for code, (target, hand) in enumerate(sides, 1):
        data[codes == code, 1 if target == "left" else 0] -= 1.5 * gain * wave(0.18, 0.32)
        data[codes == code, 3 if hand == "left" else 2] -= 2 * gain * wave(0.3, 0.6)
    group.append(mne.EpochsArray(1e-6 * data, info, events, times[0], event_id))

# %%
# The N2pc
# --------
# PO7 is on the left, so ``PO7 - PO8`` is contralateral minus ipsilateral for targets on the right,
# and the reverse for targets on the left. Weights of +0.5 and -0.5 average the two, and cancel the
# P1's asymmetry.

options = {"backend": "laplace", "rng": 0}
n2pc = bg.estimate_onset(
    group,
    picks={"PO7": 1, "PO8": -1},
    contrast={"target_right": 0.5, "target_left": -0.5},
    **options,
)
print(n2pc)
n2pc.plot()

# %%
# The LRP
# -------
# The same over the motor cortex, by the responding hand. For the double subtraction, which is twice
# as large and has the same onset, use ``contrast=("hand_right", "hand_left")``.

lrp = bg.estimate_onset(
    group, picks={"C3": 1, "C4": -1}, contrast={"hand_right": 0.5, "hand_left": -0.5}, **options
)
print(lrp)
lrp.plot()

# %%
# How much later is the LRP?
# --------------------------

print(bg.onset_difference(lrp, n2pc))
