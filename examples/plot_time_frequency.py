"""
Time and frequency
==================

When does alpha power drop, and where? The drop is planted in the power itself, from 200 to 640 ms
at the back of the head. In real data, wavelets move an onset earlier: read the result's note.
"""

import warnings

import mne
import numpy as np

import mne_bgamm as bg

mne.set_log_level("warning")
warnings.filterwarnings("ignore", "Wavelets and tapers")  # The note says the same.
rng = np.random.default_rng(0)
info = mne.create_info(["Fz", "C3", "Cz", "C4", "Pz", "O1", "O2"], 100.0, "eeg")
info.set_montage("biosemi64")
times, freqs = np.arange(-20, 90) / 100, np.arange(4.0, 22, 2)

drop = np.zeros((7, len(freqs), len(times)))
drop[4:, 2:5] = np.interp(times, [0.19, 0.28, 0.4, 0.65], [0, -1.6, -1.4, 0])
tfrs = [
    mne.time_frequency.AverageTFRArray(info, drop + rng.standard_normal(drop.shape), times, freqs)
    for _ in range(16)
]

# %%
# One band
# --------

result = bg.estimate_onset(tfrs, picks=["O1", "O2"], fmin=8, fmax=12, backend="laplace", rng=0)
print(result)
result.plot()

# %%
# Every channel and frequency
# ---------------------------

result = bg.estimate_map(tfrs, rng=0)
result.plot()
print(result.to_data_frame("row").dropna(subset="onset")[["channel", "frequency", "onset"]])
