import mne
import numpy as np
import pytest
from scipy import stats

from mne_bgamm.latency.measures import locate

erp = pytest.importorskip("mne.stats.erp")


@pytest.mark.parametrize("fraction", [0.2, 0.5, 0.8])
def test_a_gaussian_has_its_closed_forms(fraction):
    curve = np.exp(-(((np.arange(200) - 90.3) / 15) ** 2) / 2)[None]
    reach = 15 * np.sqrt(-2 * np.log(fraction))
    expected = {"rise": -reach, "peak": 0, "fall": reach, "area": 15 * stats.norm.ppf(fraction)}
    for measure, offset in expected.items():
        found = locate(curve, slice(10, 190), measure, fraction)
        assert found == pytest.approx(90.3 + offset, abs=0.02)


def test_the_crossings_are_those_nearest_the_peak_also_outside_the_window():
    curve = np.array([[0, 3, 0, 1, 3, 4, 3, 0, 3, 0.0]])
    assert locate(curve, slice(4, 7), "rise", 0.5) == 3.5
    assert locate(curve, slice(4, 7), "fall", 0.5) == pytest.approx(6 + 1 / 3)


def test_curves_without_a_crossing_or_a_peak():
    curves = np.array([[3, 3, 4, 3, 3], [4, 3, 2, 1, 0], [0, 1, 2, 3, 4], [-1, -1, -2, -1, -1.0]])
    expected = {"rise": [0, 0, 2], "peak": [2, 0, 4], "fall": [4, 2, 4]}
    for measure, values in expected.items():
        np.testing.assert_array_equal(locate(curves, slice(0, 5), measure, 0.5), [*values, np.nan])


@pytest.mark.skipif(not hasattr(erp, "compute_peak"), reason="needs MNE's ERP measures")
def test_mne_gives_the_next_whole_sample(n170_evokeds, fit):
    window = (13 / 128, 28 / 128)
    mean = mne.grand_average([mne.combine_evoked(pair, [1, -1]) for pair in n170_evokeds])
    theirs = dict(start=window[0], stop=window[1], picks="PO8", mode="neg")
    crossings = erp.compute_frac_peak_latency(mean, **theirs)
    expected = {
        "rise": crossings["fractional_peak_onset"][0],
        "fall": crossings["fractional_peak_offset"][0],
        "area": erp.compute_frac_area_latency(mean, **theirs)["fractional_area_latency"][0],
        "peak": erp.compute_peak(mean, **theirs)["latency"][0],
    }
    for measure, sample in expected.items():
        for method in ("jackknife", "bootstrap"):
            ours = dict(contrast=("face", "car"), picks="PO8", window=window, sign=-1)
            found = fit(n170_evokeds, measure=measure, method=method, **ours)
            whole = (np.round if measure == "peak" else np.ceil)(128 * found.latency) / 128
            assert whole == pytest.approx(sample)
            assert found.peak_amplitude == pytest.approx(crossings["amplitude"][0])


def test_the_figures_of_liesefelds_latency_m(shared, fit):
    file = np.load(shared / "data" / "effects" / "reward.npz")
    options = dict(method="jackknife", window=(0.148, 0.448), sign=1)
    rise, peak = (
        fit(file["curves"], file["times"], measure=measure, **options).latency
        for measure in ("rise", "peak")
    )
    # It gives whole samples, 12 ms apart: the last below half the peak, and the highest.
    assert 0.256 < rise < 0.268
    assert peak == pytest.approx(0.304, abs=0.006)
