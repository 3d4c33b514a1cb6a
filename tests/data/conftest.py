import mne
import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def warnings_are_shown():
    with mne.use_log_level("info"):
        yield


@pytest.fixture(scope="session")
def make_group():
    """Small random Epochs with tags, unequal trial counts and metadata."""
    names = ["PO8", "PO7", "Oz", "Cz", "Fz"]
    info = mne.create_info(names, 100.0, "eeg").set_montage("easycap-M1")
    event_id = {"face/left": 1, "face/right": 2, "car/left": 3, "car/right": 4}

    def make(n_subjects=4, seed=0):
        rng = np.random.default_rng(seed)
        group = []
        for subject in range(n_subjects):
            codes = rng.permutation(np.repeat([1, 2, 3, 4], rng.integers(3, 8, 4)))
            events = np.column_stack([np.arange(len(codes)) * 50, 0 * codes, codes])
            metadata = pd.DataFrame(
                {
                    "rt": rng.uniform(0.3, 0.9, len(codes)),
                    "memory": np.resize(["old", "new"], len(codes)),
                    "age": 20 + subject**2,
                }
            )
            data = 1e-6 * rng.standard_normal((len(codes), len(names), 21))
            group.append(
                mne.EpochsArray(data, info, events, -0.05, event_id, metadata=metadata, verbose=0)
            )
        return group

    return make


@pytest.fixture
def group(make_group):
    return make_group()


@pytest.fixture
def evokeds(group):
    """A [face, car] list for each participant."""
    pairs = [[epochs["face"].average(), epochs["car"].average()] for epochs in group]
    for face, car in pairs:
        face.comment, car.comment = "face", "car"
    return pairs
