from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_bgamm.timing.fit import Layout, fit_timing


def estimate_spread(curves, times, design=None):
    """Fit one curve per person, and read the posterior's mode in seconds."""
    layout = Layout.of_one_group(len(curves))
    if design is not None:
        layout = replace(layout, design=design, terms=np.arange(design.shape[1]))
    fit = fit_timing(curves, times, layout)
    window, mode, registration = fit.window, fit.regression.mode().x, fit.registration
    means, variances = fit.regression.rows(mode)
    return SimpleNamespace(
        sd=window.length * np.exp(mode[-1]),
        delay=window.length * (means - mode[0]),
        se=window.length * np.sqrt(variances),
        height=registration.height,
        present=registration.present,
        template=window.scale * registration.template((times - times[0]) / window.length - mode[0]),
    )


@pytest.mark.parametrize("sd", [0.005, 0.02, 0.05])
def test_the_spread_and_each_delay_are_recovered(bumps, sd):
    rng = np.random.default_rng(0)
    delays = rng.normal(0, sd, 80)
    found = estimate_spread(*bumps(delays, rng, rng.lognormal(0, 0.3, 80)))
    assert found.sd == pytest.approx(delays.std(), rel=0.15)
    errors = (found.delay - delays + delays.mean()) / found.se
    assert np.mean(np.abs(errors) < 1.96) >= 0.9
    assert errors.std() > 0.6


def test_the_template_is_the_shape_and_not_the_blurred_mean(bumps):
    rng = np.random.default_rng(1)
    delays = rng.normal(0, 0.04, 60)
    found = estimate_spread(*bumps(delays - delays.mean(), rng))
    error = found.template * np.median(found.height) - bumps([0], rng, noise=0)[0][0]
    assert np.abs(error - error.mean()).max() < 0.06


def test_people_without_the_component_are_found(bumps):
    rng = np.random.default_rng(2)
    has = np.arange(30) >= 6
    found = estimate_spread(*bumps(rng.normal(0, 0.02, 30), rng, has))
    assert found.present[~has].max() < 0.05 < 0.95 < found.present[has].min()


def test_unit_sign_and_order_change_nothing(bumps):
    rng = np.random.default_rng(3)
    curves, times = bumps(rng.normal(0, 0.02, 15), rng)
    first = estimate_spread(curves, times)
    second = estimate_spread(-1e-13 * curves[::-1], times)
    assert_allclose(second.delay[::-1], first.delay, atol=1e-5)
    assert second.sd == pytest.approx(first.sd, rel=1e-3)


def test_a_pedestal_is_ignored(bumps):
    rng = np.random.default_rng(3)
    curves, times = bumps(rng.normal(0, 0.02, 15), rng)
    low, high = (estimate_spread(curves + rng.normal(m, 1, (15, 1)), times) for m in (5, -1000))
    assert_allclose(high.delay, low.delay, atol=1e-5)
    assert_allclose(low.delay, estimate_spread(curves, times).delay, atol=0.003)


def test_a_design_takes_its_share_of_the_spread(bumps):
    rng = np.random.default_rng(4)
    late = np.arange(40) % 2 - 0.5
    curves, times = bumps(0.06 * late + rng.normal(0, 0.01, 40), rng)
    assert estimate_spread(curves, times, np.c_[np.ones(40), late]).sd < 0.014
    assert estimate_spread(curves, times).sd > 0.027


def test_constant_curves_are_refused():
    with pytest.raises(ValueError, match="constant in the window"):
        estimate_spread(np.ones((5, 20)), np.arange(20) / 100)
