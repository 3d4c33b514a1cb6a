import mne
import numpy as np
import pandas as pd
import pytest

TIMES = np.arange(-10, 50) / 100
BUMP = np.sin(np.pi * np.clip((TIMES - 0.15) / 0.2, 0, 1))


@pytest.fixture(scope="session")
def study():
    """A 2 x 3 design with unequal cells, in which ``a:b`` and ``rt`` have effects from 160 ms."""
    rng, group = np.random.default_rng(0), []
    for _ in range(14):
        a, b = rng.permutation(np.arange(45) % 5 < 2), rng.permutation(np.arange(45) % 3)
        while len(set(zip(a, b, strict=True))) < 6:
            b = rng.permutation(b)
        rt = rng.normal(size=45) + a
        size = 2 * (a - 0.5) * np.array([1, -1, 0])[b] + 0.7 * rt
        data = rng.standard_normal((45, 3, len(TIMES))) + np.multiply.outer(size, BUMP)[:, None]
        columns = {"a": np.where(a, "p", "q"), "b": np.array(list("uvw"))[b], "rt": rt}
        info = mne.create_info(["Cz", "Pz", "Oz"], 100, "eeg")
        group.append(
            mne.EpochsArray(
                1e-6 * data, info, tmin=-0.1, metadata=pd.DataFrame(columns), verbose=False
            )
        )
    return group
