"""The peak memory of a map over channels and frequencies, as a ratio to the size of its data.

Run ``python benchmarks/time_frequency_memory.py [METHOD]``, on Linux. The target is 2 GB.
"""

import resource
import sys

import mne
import numpy as np
from timing import sized

import mne_bgamm as bg

mne.set_log_level("error")
montage = mne.channels.make_standard_montage("biosemi64")
info = mne.create_info(montage.ch_names, 250.0, "eeg").set_montage(montage)
times, freqs = np.arange(-50, 250, sized(1, 20)) / 250, np.arange(4.0, sized(34, 6))
effect = np.zeros((64, len(freqs), len(times)))
effect[24:32, 4:9] = np.sin(np.pi * np.clip((times - 0.2) / 0.3, 0, 1))

rng = np.random.default_rng(0)
tfrs = {
    name: [
        mne.time_frequency.AverageTFRArray(info, rng.normal(height * effect), times, freqs)
        for _ in range(sized(30, 8))
    ]
    for name, height in (("a", 1), ("b", 0))
}
method = sys.argv[1] if len(sys.argv) > 1 else "bgamm"
bg.estimate_map(tfrs, contrast=("a", "b"), method=method, rng=0)
peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{method}: {peak / 1e9:.2f} GB, {peak / (60 * effect.nbytes):.1f} times the data")
