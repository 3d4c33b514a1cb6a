import mne
import numpy as np
import pytest

import mne_bgamm as bg

TIMES = np.arange(-25, 126) / 250


@pytest.fixture(autouse=True)
def warnings_are_shown():
    with mne.use_log_level("warning"):
        yield


@pytest.fixture
def times():
    return TIMES


@pytest.fixture
def bump():
    """Make Gaussians of height 1, which pass half of it 1.177 widths from their centres."""

    def make(centre=0.2, width=0.03, times=TIMES):
        return np.exp(-(((times - np.asarray(centre)[..., None]) / width) ** 2) / 2)

    return make


@pytest.fixture
def noisy():
    """Make participants' curves from a shape, or from a shape each."""

    def make(shape, n=20, noise=0.15, seed=0):
        rng = np.random.default_rng(seed)
        return shape * rng.uniform(0.7, 1.3, (n, 1)) + rng.normal(0, noise, (n, shape.shape[-1]))

    return make


@pytest.fixture
def fit():
    def run(curves, times=TIMES, **options):
        data = bg.from_array(curves, times) if isinstance(curves, np.ndarray) else curves
        return bg.estimate_latency(data, **{"backend": "laplace", "rng": 0, **options})

    return run
