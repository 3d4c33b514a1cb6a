import mne
import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def limo(reference):
    found = dict(zip(("trials", "design"), reference.bad_trials(), strict=True))
    for name in "weights", "wls_betas":
        found[name] = np.loadtxt(reference.HERE / f"limo_{name}.csv", delimiter=",")
    return found


@pytest.fixture
def make_epochs():
    """80 trials; faces add 5 µV from 100 to 200 ms, and rt a slope. The first 8 are bad."""

    def make(seed=0):
        rng = np.random.default_rng(seed)
        info = mne.create_info(["Oz", "P4", "Cz"], 100, "eeg").set_montage("biosemi16")
        codes, rt = np.tile([1, 2, 3, 3], 20), rng.normal(0.5, 0.1, 80)
        data = rng.standard_normal((80, 3, 30))
        data[:8] *= 8
        data[codes < 3, :, 10:21] += 5
        data[..., 25:] += 10 * (rt - 0.5)[:, None, None]
        metadata = pd.DataFrame({"rt": rt, "hand": rng.choice(["left", "right"], 80)})
        events = np.column_stack([np.arange(80), np.zeros(80, int), codes])
        event_id = {"face/old": 1, "face/new": 2, "car": 3}
        return mne.EpochsArray(data * 1e-6, info, events, 0, event_id, metadata=metadata)

    return make
