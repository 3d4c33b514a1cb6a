import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WINDOW = {"window": (0.1, 0.32)}
CASES = [("bgamm", "shift"), ("bgamm", None), ("jackknife", None), ("bootstrap", "fall")]


def holds(result, truth):
    return result.interval[0] <= truth <= result.interval[1]


@pytest.mark.parametrize("method, measure", CASES)
def test_pairing_removes_what_people_share(fit, bump, method, measure, tmp_path):
    rng = np.random.default_rng(0)
    own, heights = rng.normal(0.2, 0.02, 20), rng.uniform(0.7, 1.3, (20, 1))
    a, b = (
        fit(heights * bump(own + delay) + rng.normal(0, 0.05, (20, 151)), method=method, **WINDOW)
        for delay in (0.007, 0)
    )
    paired, apart = (bg.latency_difference(a, b, measure=measure, paired=p) for p in (None, False))
    assert (paired.n_paired, apart.n_paired) == (20, 0)
    assert holds(paired, 0.007) and paired.interval[0] > 0 > apart.interval[0]
    assert paired.se < 0.4 * apart.se and paired.prob_positive > 0.99
    reverse = bg.latency_difference(b, a, measure=measure)
    assert_allclose(np.negative(reverse.interval[::-1]), paired.interval, atol=0.5 * paired.se)

    paired.save(tmp_path / "difference.h5")
    again = bg.read_result(tmp_path / "difference.h5")
    assert repr(again) == repr(paired) and "pairing the 20" in again.describe()
    assert again.to_data_frame()["lower"][0] == paired.interval[0]
    assert len(again.plot(show=False).axes) == 2


def test_the_jackknife_is_a_t_test_of_the_individual_scores(fit, bump, noisy):
    a, b = (fit(noisy(bump(), seed=seed), method="jackknife", **WINDOW) for seed in (0, 1))
    scores = a.participants["latency"], b.participants["latency"]
    tests = {True: stats.ttest_rel(*scores), False: stats.ttest_ind(*scores, equal_var=False)}
    for paired, test in tests.items():
        found = bg.latency_difference(a, b, paired=paired)
        assert found.difference == pytest.approx(a.latency - b.latency)
        assert np.ptp(found.interval) == pytest.approx(np.ptp(test.confidence_interval()))
        assert found.dof == pytest.approx(test.df)


def test_heights_alone_make_no_delay(fit, bump, noisy):
    skewed, rng = bump() + 0.5 * bump(0.25, 0.04), np.random.default_rng(0)

    def group(height, n):
        moved = [np.roll(skewed, lag) for lag in rng.integers(-3, 4, n)]
        return fit(noisy(height * np.array(moved), n, seed=rng), **WINDOW)

    found = [
        bg.latency_difference(group(0.5, 10), group(2, 25), measure="shift", paired=False)
        for _ in range(25)
    ]
    differences = [each.difference for each in found]
    assert sum(holds(each, 0) for each in found) >= 22
    assert abs(np.mean(differences)) < 3 * stats.sem(differences)
    assert np.mean([each.se for each in found]) < 1.6 * np.std(differences)


def test_a_shift_between_other_signs_rates_and_windows(fit, bump, noisy):
    fine = np.arange(0, 0.6, 0.001)
    late, early = noisy(-1e-6 * bump(0.3373, times=fine), noise=1e-7), noisy(bump(), noise=0.05)
    a, b = fit(late, fine, window=(0.25, 0.42)), fit(early, **WINDOW)
    found = bg.latency_difference(a, b, measure="shift")
    assert holds(found, 0.1373) and found.se < 0.001
    with pytest.warns(RuntimeWarning, match="may hold different components"):
        assert bg.latency_difference(fit(late, fine), b).flags == ("other_component",)


@pytest.mark.parametrize("height", [-1, -0.2, 0.5])
def test_an_earlier_component_that_is_not_delayed_does_not_pull_the_shift(fit, bump, noisy, height):
    a, b = (
        fit(
            noisy(bump(0.25 + d, 0.02) + height * bump(0.15, 0.012), noise=0.05, seed=seed),
            window=(0.2, 0.33),
        )
        for seed, d in enumerate((0.02, 0))
    )
    found = bg.latency_difference(a, b, measure="shift", paired=False)
    assert found.difference == pytest.approx(0.02, abs=0.0005)


def test_doubts_are_carried_over_and_shapes_are_compared(fit, bump, noisy, times):
    clear, wide = fit(noisy(bump(width=0.015)), **WINDOW), fit(noisy(bump(width=0.06)), **WINDOW)
    with pytest.warns(RuntimeWarning, match="differ in shape"):
        assert "shape" in bg.latency_difference(clear, wide, measure="shift").flags
    noise = fit(noisy(0 * times, seed=2), verbose="error", **WINDOW)
    with pytest.warns(RuntimeWarning):
        found = bg.latency_difference(clear, noise)
    assert "b_no_effect" in found.flags and "In b: The data do not show" in found.describe()
    assert holds(found, -0.2) and holds(found, 0.2) and np.isnan(found.prob_positive)


def test_participants_are_paired_by_name(fit, bump, noisy, times):
    curves = noisy(bump(np.linspace(0.17, 0.23, 20)), noise=0.05)
    names = [f"s{i}" for i in range(20)]
    whole, part = (
        fit(bg.from_array(curves[kept], times, subjects=names[kept]), **WINDOW)
        for kept in (slice(None), slice(None, 1, -1))
    )
    with pytest.warns(RuntimeWarning, match="Only 18 participants"):
        apart = bg.latency_difference(whole, part)
    assert bg.latency_difference(whole, part, paired=True).se < 0.6 * apart.se
    with pytest.raises(ValueError, match="share no participants"):
        bg.latency_difference(whole, fit(curves), paired=True)


def test_results_that_cannot_be_compared(fit, bump, noisy, times):
    curves = noisy(bump())
    rise, jackknife = fit(curves), fit(curves, method="jackknife")
    for other, message in {
        jackknife: "Use one for both",
        fit(curves, measure="peak"): "Say which to compare",
        fit(curves, fraction=0.2): "fraction=0.2",
        fit(noisy(0 * times), verbose="error"): "b has no latency",
    }.items():
        with pytest.raises(ValueError, match=message):
            bg.latency_difference(rise, other)
    with pytest.raises(ValueError, match="needs results of method='bgamm'"):
        bg.latency_difference(jackknife, jackknife, measure="shift")
    with pytest.raises(TypeError, match="result of estimate_latency"):
        bg.latency_difference(rise, 0.2)


def test_halves_of_the_real_n170_show_a_delay_of_two_samples(fit, n170_evokeds):
    options = dict(contrast=("face", "car"), picks="PO8", window=(0.1, 0.22), sign=-1)
    late = [[each.copy().shift_time(2 / 128) for each in pair] for pair in n170_evokeds[::2]]
    a, b = fit(late, **options), fit(n170_evokeds[1::2], **options)
    found = bg.latency_difference(a, b, measure="shift", paired=False)
    assert holds(found, 2 / 128) and found.interval[0] > 0


def test_groups_with_covariates_are_sent_to_the_model(fit, bump, noisy, times):
    ages, groups = np.linspace(20, 60, 20), np.repeat(["a", "b"], 10)
    data = bg.from_array(noisy(bump()), times, groups=groups, predictors={"age": ages})
    a, b = (fit(data, contrast=group, covariates="age", **WINDOW) for group in "ab")
    with pytest.raises(ValueError, match=r"model_latency\(data, 'group \+ age'"):
        bg.latency_difference(a, b)


def test_conditions_with_covariates_may_lack_a_participant(fit, bump, noisy, times):
    curves = np.stack([noisy(bump()), noisy(bump(), seed=1)], axis=1)
    curves[0, 1] = np.nan
    data = bg.from_array(curves, times, conditions=["a", "b"], predictors={"age": np.arange(20)})
    with warnings.catch_warnings(action="ignore"):
        a, b = (fit(data, contrast=name, covariates="age", **WINDOW) for name in "ab")
    with pytest.warns(RuntimeWarning, match="only 19 of them are in both"):
        found = bg.latency_difference(a, b, paired=True)
    assert found.difference == pytest.approx(a.latency - b.latency, abs=5e-4)


def test_only_the_window_decides_a_shift(fit, bump, noisy, times):
    late, early = noisy(bump(0.21), seed=1), noisy(bump())
    found = [
        bg.latency_difference(fit(late + extra, **WINDOW), fit(early, **WINDOW), measure="shift")
        for extra in (0, 0.3 * (times > 0.03) * (times < 0.095))
    ]
    assert_allclose(found[0].interval, found[1].interval, atol=1e-7)
