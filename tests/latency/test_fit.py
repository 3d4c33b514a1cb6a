import copy

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RISE = 0.2 - 0.03 * np.sqrt(2 * np.log(2))
TRUTH = {"rise": RISE, "peak": 0.2, "fall": 0.4 - RISE, "area": 0.2}
METHODS = ["bgamm", "jackknife", "bootstrap"]
WINDOW = {"window": (0.1, 0.3)}


def holds(result, truth):
    return result.interval[0] <= truth <= result.interval[1]


@pytest.mark.parametrize("measure", TRUTH)
def test_intervals_cover_and_are_no_wider_than_the_errors_ask(fit, bump, noisy, measure):
    found = [fit(noisy(bump(), 10, seed=seed), measure=measure, **WINDOW) for seed in range(40)]
    errors = [each.latency - TRUTH[measure] for each in found]
    assert sum(holds(each, TRUTH[measure]) for each in found) >= 35
    assert abs(np.mean(errors)) < 0.001
    assert np.mean([each.se for each in found]) < 2.5 * np.std(errors)


def test_smoothing_beats_the_raw_peak_on_rough_curves(fit, bump, noisy):
    studies = [noisy(bump(), noise=0.4, seed=seed) for seed in range(15)]
    ours, raw = (
        np.mean([abs(fit(s, measure="peak", method=m, **WINDOW).latency - 0.2) for s in studies])
        for m in METHODS[:2]
    )
    assert ours < 0.6 * raw


def test_a_sharp_peak_in_filtered_noise_is_not_smoothed_away(fit, noisy, times):
    cusp = np.clip((times - 0.1) / 0.02, 0, 1) * np.exp(-np.maximum(times - 0.12, 0) / 0.15)
    curves = noisy(cusp, noise=0) + gaussian_filter1d(noisy(0 * times, noise=0.05), 3)
    ours, raw = (fit(curves, measure="peak", method=m, **WINDOW).latency for m in METHODS[:2])
    assert ours == pytest.approx(raw, abs=3e-4)


def test_a_brief_component_in_a_long_window(fit, bump, noisy):
    times = np.arange(1000) / 1000
    found = fit(noisy(bump(0.5, 0.002, times), noise=0.01), times, window=(0.05, 0.95))
    assert found.latency == pytest.approx(0.5 - 1.177 * 0.002, abs=2e-4)


def test_pymc_samples_what_laplace_approximates(fit, bump, noisy):
    curves = noisy(bump(), noise=0.4)
    sampled, quick = fit(curves, backend="pymc"), fit(curves)
    assert set(sampled.idata.posterior.data_vars) == {"latency", "amplitude", "length_scale"}
    assert_array_equal(sampled.idata.posterior["latency"].to_numpy().ravel(), sampled.draws)
    assert_allclose(sampled.interval, quick.interval, atol=0.4 * quick.se)
    assert quick.idata is None and "PyMC (2 chains" in sampled.describe()


def test_the_jackknife_is_millers_with_smulders_scores(fit, bump, noisy, times):
    curves = noisy(bump(np.linspace(0.18, 0.22, 12)), 12, noise=0.01)

    def rise(curve):
        flank = slice(np.flatnonzero(curve > 0.2)[0], curve.argmax() - 2)
        return np.interp(curve.max() / 2, curve[flank], times[flank])

    left_out = np.array([rise(np.delete(curves, i, axis=0).mean(axis=0)) for i in range(12)])
    se = np.sqrt(11 / 12 * np.sum((left_out - left_out.mean()) ** 2))
    found = fit(curves, method="jackknife", level=0.9)
    assert_allclose(found.interval, stats.t.interval(0.9, 11, rise(curves.mean(axis=0)), se))
    assert_allclose(found.participants["latency"], 12 * left_out.mean() - 11 * left_out)
    assert stats.sem(found.participants["latency"]) == pytest.approx(found.se)

    peer = stats.bootstrap(
        [np.arange(12)], lambda i: rise(curves[i].mean(axis=0)), method="percentile"
    )
    found = fit(curves, method="bootstrap", n_resamples=5000)
    assert_allclose(found.interval, peer.confidence_interval, atol=0.25 * se)


def test_participants_are_pooled_as_far_as_they_are_noisy(fit, bump, noisy):
    centres = np.random.default_rng(1).normal(0.2, 0.012, 30)
    curves = noisy(bump(centres), 30, noise=np.r_[[0.1] * 25, [2] * 5][:, None])
    table = fit(curves, measure="peak", **WINDOW).participants
    misses = table["latency"] - centres
    assert np.corrcoef(table["latency"][:25], centres[:25])[0, 1] > 0.95
    assert np.mean(np.abs(misses - misses.mean()) < 2 * table["se"]) >= 0.9
    assert table["pooling"][:25].max() < 0.2 < table["pooling"][25:].median()
    assert table["unpooled_se"][25:].mean() > 1.3 * table["se"][25:].mean()

    alike = fit(noisy(bump(), 30, noise=0.3), **WINDOW).participants
    assert alike["latency"].std() < 0.7 * alike["unpooled"].std()


def test_the_strongest_window_and_its_sign_are_found(fit, bump, noisy):
    # Heights vary in proportion, so the t of a lobe of 0.4 is that of a lobe of 1.
    with pytest.warns(RuntimeWarning, match="another sample might choose it"):
        assert fit(noisy(0.4 * bump(0.1, 0.02) - bump(0.3))).flags == ("other_lobe",)
    found = fit(noisy(0.1 * bump(0.1, 0.02) - bump(0.3)), measure="peak")
    assert (found.sign, found.flags) == (-1, ())
    assert found.window == pytest.approx((0.235, 0.365), abs=0.02) and holds(found, 0.3)
    assert holds(fit(noisy(0.4 * bump(0.1, 0.02) - bump(0.3)), measure="peak", sign=1), 0.1)


@pytest.mark.parametrize("method", METHODS)
def test_groups_slopes_and_scores(fit, bump, noisy, times, method):
    groups, ages = np.repeat(["a", "b"], [8, 16]), np.linspace(20, 70, 24)
    noise = noisy(bump(0.35), 24) - noisy(0 * times, 24, seed=1)
    cases = {
        ("a", "b"): bg.from_array(
            noise + np.outer(groups == "a", 2 * bump()), times, groups=groups
        ),
        "age": bg.from_array(noise + np.outer(ages, bump() / 20), times, predictors={"age": ages}),
        None: bg.from_scores(0.25 + noisy(bump()) / 4, times, chance=0.25),
    }
    for contrast, data in cases.items():
        found = fit(data, contrast=contrast, method=method, window=(0.1, 0.28))
        assert found.latency == pytest.approx(RISE, abs=0.005) and 0 < found.se < 0.005
        assert (found.participants is None) == (contrast is not None)
    assert found.peak_amplitude == pytest.approx(0.5, abs=0.03)


def test_epochs_and_evokeds_have_the_method_and_are_left_alone():
    (epochs,) = bg.simulate_epochs(1, 40, effect_size=3, jitter=0, tmin=-0.2, sfreq=200, rng=0)
    before = copy.deepcopy(epochs)
    options = dict(measure="area", window=(0.15, 0.35), backend="laplace", rng=0)
    trials = epochs.estimate_latency(contrast=("effect", "control"), **options)
    average = epochs["effect"].average().estimate_latency(**options)
    assert (trials.about.units, average.about.units) == ("trials", "average")
    assert holds(trials, 0.25) and holds(average, 0.25) and average.se < 0.01
    assert_array_equal(epochs.get_data(), before.get_data())
    with pytest.raises(ValueError, match="one average has neither"):
        epochs.average().estimate_latency(method="jackknife")


@pytest.mark.parametrize("method", METHODS)
def test_unit_sign_and_time_scale_do_not_matter(fit, bump, noisy, times, method):
    curves = noisy(bump())
    plain, tiny = (
        fit(curves, method=method, **WINDOW),
        fit(-1e-15 * curves, method=method, **WINDOW),
    )
    slow = fit(curves, 10 * times, method=method, window=(1, 3))
    assert_allclose(tiny.interval, plain.interval, rtol=1e-6)
    assert_allclose(np.divide(slow.interval, 10), plain.interval, rtol=1e-6)
    assert_allclose(slow.participants["latency"] / 10, tiny.participants["latency"], rtol=1e-5)


def test_gaps_are_filled_from_the_others_or_flagged(fit, bump, noisy):
    curves = noisy(bump())
    whole = fit(curves, measure="peak", **WINDOW)
    curves[:8, 60:80] = np.nan
    gappy = fit(curves, measure="peak", **WINDOW)
    assert holds(gappy, 0.2) and gappy.se > whole.se
    assert gappy.peak_amplitude == pytest.approx(1, abs=0.1)
    curves[:, 70:80] = np.nan
    with pytest.warns(RuntimeWarning, match="missing at 10 samples"):
        assert "gap" in fit(curves, measure="peak", **WINDOW).flags


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "flag, options",
    [
        ("border", {"window": (0.1, 0.18)}),
        ("no_peak", {"window": (0.17, 0.23), "sign": -1}),
        ("rival", {"window": (0.1, 0.45)}),
        ("rival", {}),
        ("no_effect", {"window": (-0.1, 0.05)}),
        ("no_effect", {"tmax": 0.05}),
        ("censored", {"tmin": 0.18, "window": (0.18, 0.28)}),
        ("found_window", {"measure": "area", "tmax": 0.3}),
    ],
)
def test_what_cannot_be_trusted_is_flagged(fit, bump, noisy, method, flag, options):
    with pytest.warns(RuntimeWarning):
        found = fit(noisy(bump() + bump(0.38)), method=method, **options)
    assert flag in found.flags and flag in repr(found) and flag in found.to_data_frame()["flags"][0]
    assert found.about.notes[found.flags.index(flag)].split(". ")[0] in found.describe()
    assert found.plot(show=False).axes
    if flag == "no_peak" or options == {"tmax": 0.05}:
        assert np.isnan([found.latency, *found.interval]).all()
    elif flag in ("border", "no_effect"):
        assert holds(found, found.window[0]) and holds(found, found.window[1])


def test_noise_is_seldom_taken_for_a_component(fit, noisy, times):
    found = [fit(noisy(0 * times, seed=seed), verbose="error", **WINDOW) for seed in range(60)]
    assert sum("no_effect" not in each.flags for each in found) <= 7


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"measure": "shift"}, ValueError, "measure must be one of"),
        ({"method": "holm"}, ValueError, "method must be one of"),
        ({"backend": "stan"}, ValueError, "backend must be"),
        ({"fraction": 50}, ValueError, "fraction must lie between"),
        ({"level": 95}, ValueError, "level must lie between"),
        ({"sign": "neg"}, ValueError, "sign must be"),
        ({"window": (0.3, 0.1)}, ValueError, r"\(start, end\)"),
        ({"window": (100, 300)}, ValueError, "in seconds"),
        ({"window": (0, 300)}, ValueError, "in seconds"),
        ({"window": (0.2, 0.204)}, ValueError, "at least 3 samples"),
        ({"tmin": 0.2, "tmax": 0.21}, ValueError, "at least 8 samples"),
        ({"tail": 1}, TypeError, "no option 'tail'.*sign"),
        ({"method": "bootstrap", "n_resamples": 3}, ValueError, "n_resamples must be"),
    ],
)
def test_bad_options_are_named(fit, bump, noisy, options, error, message):
    with pytest.raises(error, match=message):
        fit(noisy(bump()), **options)


def test_copied_curves_are_refused(fit, bump):
    with pytest.raises(ValueError, match="no noise"):
        fit(np.tile(bump(), (10, 1)), verbose="error", **WINDOW)


@pytest.mark.parametrize("method", METHODS)
def test_a_result_shows_and_keeps_itself(fit, bump, noisy, method, tmp_path):
    found = fit(noisy(bump()), method=method, fraction=0.3)
    text = found.describe()
    cited = {"bgamm": "Rubin, D.", "jackknife": "Smulders, F.", "bootstrap": "2,000 resamples"}
    assert [words in text for words in cited.values()] == [name == method for name in cited]
    assert "30 % of its positive peak" in text and "chosen from the same data" in text
    assert f"{round(1e3 * found.latency, 1):g} ms" in text
    marks = [line.get_xydata() for line in found.plot(show=False).axes[0].lines]
    assert_allclose(marks[-1], [[1e3 * found.latency, 0.3 * found.peak_amplitude]], rtol=0.05)

    found.save(tmp_path / "latency.h5")
    again = bg.read_result(tmp_path / "latency.h5")
    assert (repr(again), again.describe()) == (repr(found), text)
    pd.testing.assert_frame_equal(again.to_data_frame("sample"), found.to_data_frame("sample"))
    assert bg.latency_difference(again, found).difference == pytest.approx(0, abs=2e-4)
    report = mne.Report(verbose="error")
    found.add_to_report(report)
    assert report.html[0].count("<img") == 2


def test_the_real_n170(fit, n170_evokeds):
    found = fit(n170_evokeds, contrast=("face", "car"), picks="PO8", measure="peak")
    assert (found.sign, found.flags) == (-1, ())
    assert holds(found, 0.156) and np.ptp(found.interval) < 0.01
