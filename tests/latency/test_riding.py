import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.latency.measures import locate_local

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HALF = 0.03 * np.sqrt(2 * np.log(2))
TRUTH = {"rise": 0.2 - HALF, "peak": 0.2, "fall": 0.2 + HALF, "area": 0.2}


@pytest.mark.parametrize("method", ["bgamm", "jackknife"])
@pytest.mark.parametrize("measure", TRUTH)
def test_heights_count_from_the_troughs_below_zero(fit, bump, noisy, times, measure, method):
    curves = noisy(bump(), noise=0.03) - 3 * ((times > 0.02) & (times < 0.4))
    found = fit(curves, measure=measure, method=method, window=(0.08, 0.32), sign=1)
    assert found.latency == pytest.approx(TRUTH[measure], abs=0.003)
    assert found.reference == pytest.approx(-3, abs=0.03) and not found.flags
    assert found.peak_amplitude == pytest.approx(-2, abs=0.1)
    assert "neighbouring trough" in found.describe()
    assert found.participants["latency"].median() == pytest.approx(TRUTH[measure], abs=0.004)


def test_a_local_peak_is_preferred_to_a_higher_border(fit, bump, noisy):
    curves = noisy(bump() + 3 * bump(0.36), noise=0.05)
    found = fit(curves, measure="peak", window=(0.1, 0.34), sign=1)
    assert found.latency == pytest.approx(0.2, abs=0.002) and not found.flags


@pytest.mark.parametrize("measure", TRUTH)
def test_each_curves_local_measures_have_their_closed_forms(bump, times, measure):
    curves = np.array([bump() + 2, bump() - 2])
    found = times[0] + locate_local(curves, measure, 0.5, from_zero=False) / 250
    assert found == pytest.approx(TRUTH[measure], abs=1e-4)


def test_the_real_n170_is_later_for_cars(fit, n170_evokeds):
    options = dict(picks="PO8", window=(0.11, 0.21), sign=-1, measure="peak")
    car, face = (fit(n170_evokeds, contrast=name, **options) for name in ("car", "face"))
    # The trough lies late in this window, and is less clear for cars.
    with pytest.warns(RuntimeWarning, match="toward the middle of the window"):
        model = bg.model_latency(n170_evokeds, "condition", backend="laplace", rng=0, **options)
    found = [bg.latency_difference(car, face, measure=m) for m in ("peak", "shift")]
    for each in [*found, model.contrast(("car", "face"))]:
        assert 0.005 < each.interval[0] < each.interval[1] < 0.025


@pytest.mark.parametrize("method", ["bgamm", "jackknife"])
def test_a_difference_counts_both_heights_from_their_troughs(fit, bump, noisy, times, method):
    shape, options = noisy(bump(), noise=0.03), dict(method=method, window=(0.08, 0.32), sign=1)
    low, high = (fit(shape - level * (times > 0.02), **options) for level in (0.6, 0.4))
    assert len(low.troughs) and not len(high.troughs) and high.latency - low.latency > 0.005
    for pair in ((low, high), (high, low)):
        found = bg.latency_difference(*pair)
        assert found.difference == pytest.approx(0, abs=0.001) and not found.flags
        assert "too was measured at its local peak, with heights" in found.describe()


def test_a_difference_cuts_both_areas_at_their_troughs(fit, bump, noisy):
    options = dict(measure="area", window=(0.1, 0.33), sign=1)
    a, b = (fit(noisy(bump() + late * bump(0.36), noise=0.03), **options) for late in (1.8, 1.5))
    assert a.window[1] < b.window[1] - 0.02 and b.latency - a.latency > 0.005
    with pytest.warns(RuntimeWarning, match="depends on where its window ends"):
        assert bg.latency_difference(a, b).difference == pytest.approx(0, abs=0.002)


def test_a_difference_is_flagged_if_one_side_has_no_local_peak(fit, bump, noisy, times):
    options = dict(window=(0.08, 0.32), sign=1)
    riding = fit(noisy(bump(), noise=0.03) - 3 * (times > 0.02), **options)
    with pytest.warns(RuntimeWarning):
        rising = fit(noisy(bump(0.4, 0.15), noise=1e-3), **options)
        assert "other_rule" in bg.latency_difference(riding, rising).flags


def test_results_of_other_windows_keep_their_own_rules(fit, bump, noisy, times):
    riding = fit(noisy(bump(), noise=0.03) - 3 * (times > 0.02), window=(0.08, 0.32), sign=1)
    tight = fit(noisy(bump(0.22), noise=0.03), window=(0.2, 0.24), sign=1)
    with pytest.warns(RuntimeWarning, match="not defined alike"):
        assert bg.latency_difference(tight, riding).difference == pytest.approx(0.02, abs=0.002)
    later = fit(noisy(bump(0.38), noise=0.03), window=(0.35, 0.41), sign=1)
    assert bg.latency_difference(later, riding).difference == pytest.approx(0.18, abs=0.002)
