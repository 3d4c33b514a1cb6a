import numpy as np
import pytest

TIMES = np.arange(0.2, 0.6, 0.004)


@pytest.fixture
def bumps():
    """Return a maker of Gaussian components at given delays, in white noise, and their times."""

    def make(delays, rng, heights=1.0, noise=0.15):
        shapes = np.exp(-0.5 * ((TIMES - 0.4 - np.asarray(delays)[:, None]) / 0.04) ** 2)
        return np.reshape(heights, (-1, 1)) * shapes + rng.normal(0, noise, shapes.shape), TIMES

    return make
