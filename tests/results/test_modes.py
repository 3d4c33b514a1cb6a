import numpy as np
import pytest
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.results.modes import other_modes

SAMPLES = np.arange(200)


def mixture(*parts):
    mass = sum(weight * stats.norm.pdf(SAMPLES, mean, sd) for weight, mean, sd in parts)
    return mass / mass.sum()


def test_separate_modes_are_found_with_their_probabilities():
    earlier, later = other_modes(mixture((0.03, 40, 5), (0.77, 100, 3), (0.2, 150, 8)), 99)
    assert earlier == pytest.approx((0.03, 40), abs=0.002)
    assert later == pytest.approx((0.2, 150), abs=0.002)


@pytest.mark.parametrize(
    "mass",
    [mixture((0.7, 100, 2), (0.3, 92, 8)), mixture((1, 100, 3), (0.004, 40, 3)), np.eye(200)[100]],
)
def test_a_skewed_tail_or_a_trace_is_no_mode(mass):
    assert other_modes(mass, 100) == (None, None)


def test_a_result_says_what_may_come_earlier():
    times = np.arange(-25, 126) / 250
    curves = 2 * np.random.default_rng(0).standard_normal((20, len(times)))
    curves += 8 * np.sin(np.pi * np.clip((times - 0.2) / 0.2, 0, 1))
    result = bg.estimate_onset(bg.from_array(curves, times), backend="laplace", rng=0)
    before = times < result.onset_interval[0]
    for text in (repr(result), result.describe()):
        assert f"above {result.effect_band[1, before].max():.3g} before" in text
    result.posterior["overall"][0] = 0.9 * result.posterior["edges"][0, 0] + 0.1 * (times == 0.08)
    for text in (repr(result), result.describe()):
        assert "may start earlier, around 80 ms (probability 10 %)" in text
