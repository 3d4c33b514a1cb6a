"""The default method on simulated studies, whose edges are known."""

import warnings

import mne
import numpy as np
import pytest
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise, effect_shape

TIMES = np.arange(-25, 126) / 250
WINDOW = (0.16, 0.34)


def noise(rng, n, times=TIMES):
    return eeg_noise(2 * n, times, rng).reshape(2, n, -1).sum(axis=0) / np.sqrt(2)


def bumps(delays, window=WINDOW, times=TIMES):
    return np.array([effect_shape(times, window[0] + d, window[1] + d) for d in delays])


def study(seed, height=4.0, n=20):
    rng = np.random.default_rng(seed)
    return noise(rng, n) + height * bumps(rng.integers(-2, 3, n) / 250)


def fit(data, times=TIMES, **options):
    data = bg.from_array(data, times) if isinstance(data, np.ndarray) else data
    return bg.estimate_onset(data, **{"backend": "laplace", "rng": 0, **options})


def covers(interval, truth):
    return interval[0] - 1e-9 <= truth <= interval[1] + 1e-9


def paired(rng, height):
    return bg.from_array(study(rng, 4 * height), TIMES), None


def between_groups(rng, height):
    curves = np.vstack([1.3 * study(rng, 4 * height, 12), noise(rng, 18)])
    return bg.from_array(curves, TIMES, groups=["a"] * 12 + ["b"] * 18), ("a", "b")


def slope(rng, height):
    x = rng.standard_normal(25)
    curves = noise(rng, 25) + 4 * height * x[:, None] * bumps([0])
    return bg.from_array(curves, TIMES, predictors={"x": x}), "x"


def one_participant(rng, height):
    trials = np.array([[study(rng, 3 * height, 40), noise(rng, 40)]])
    return bg.from_array(trials, TIMES, conditions=["a", "b"]), ("a", "b")


DESIGNS = [paired, between_groups, slope, one_participant]


@pytest.mark.filterwarnings("ignore:The stretch")
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_cover_and_beat_cluster_mass(design):
    covered, errors, peer_errors = [], [], []
    for seed in range(20):
        data, contrast = design(np.random.default_rng(seed), 1)
        ours = fit(data, contrast=contrast)
        peer = bg.estimate_onset(
            data, contrast=contrast, method="cluster_mass", n_permutations=200, rng=0
        )
        covered += map(covers, (ours.onset_interval, ours.offset_interval), WINDOW)
        errors.append(np.abs(np.subtract((ours.onset, ours.offset), WINDOW)))
        peer_errors.append(np.abs(np.subtract((peer.onset, peer.offset), WINDOW)))
    assert np.sum(covered) >= stats.binom.ppf(0.01, 40, 0.92)
    assert np.mean(errors) < 0.75 * np.mean(peer_errors)


@pytest.mark.filterwarnings("ignore:The stretch")
@pytest.mark.parametrize("design", DESIGNS)
def test_false_positives_stay_at_alpha(design):
    found = 0
    for seed in range(100):
        data, contrast = design(np.random.default_rng(seed), 0)
        found += np.isfinite(fit(data, contrast=contrast, n_permutations=200).onset)
    assert found <= stats.binom.ppf(0.99, 100, 0.05)


def test_later_windows_are_calibrated_too():
    extra = sum(len(fit(study(seed), n_permutations=400).clusters) > 1 for seed in range(40))
    assert extra <= 2


def test_the_p_value_is_exact_under_enumeration():
    result = fit(study(0, height=8, n=8), n_permutations="all")
    assert result.about.settings["exact"]
    assert result.clusters["p_value"][0] == 2 / 2**8


def test_too_few_participants_are_named():
    with pytest.warns(RuntimeWarning, match="5 units.*no effect can be found"):
        result = fit(study(0, height=20, n=5))
    assert np.isnan([result.onset, *result.onset_interval]).all()
    assert not result.mask.any()


def test_windows_of_either_sign():
    windows = [(0.08, 0.18), (0.18 + 0.004, 0.28), (0.38, 0.46)]
    curves = noise(np.random.default_rng(1), 20)
    for window, height in zip(windows, (5, -5, 4), strict=True):
        curves += height * bumps([0], window)
    result = fit(curves)
    assert list(result.clusters["sign"]) == [1, -1, 1]
    np.testing.assert_allclose(result.clusters[["onset", "offset"]], windows, atol=0.017)
    assert list(fit(curves, tail=-1).clusters["sign"]) == [-1]
    on = result.curves["prob_on"]
    assert on[result.mask].min() > 0.4
    assert on[(TIMES < 0) | ((TIMES > 0.32) & (TIMES < 0.34))].max() < 0.05


def real_shaped(seed, spread=0.6):
    """Scores that rise in 40 ms and decay for 300, at heights that are skewed between people."""
    rng = np.random.default_rng(seed)
    shape = np.interp(TIMES, [0.076, 0.12, 0.16, 0.19, 0.3, 0.45], [0, 1, 0.5, 0.7, 0.2, 0])
    heights = np.exp(spread * rng.standard_normal((16, 1)))
    return 3 * heights / heights.mean() * shape + rng.standard_normal((16, len(TIMES)))


def test_a_long_decay_and_skewed_heights_move_neither_the_onset_nor_the_fit():
    results, near = [fit(real_shaped(seed)) for seed in range(15)], np.abs(TIMES - 0.12) < 0.01
    assert np.mean([abs(result.onset - 0.08) for result in results]) < 0.005
    assert sum(covers(result.onset_interval, 0.08) for result in results) >= 14
    heights = [
        result.curves["fitted"][near].sum() / result.effect[near].sum() for result in results
    ]
    assert 0.88 < np.mean(heights) < 1.05


def test_the_onset_allows_for_a_first_lobe_that_is_not_significant():
    missed = []
    for seed in range(30):
        curves = real_shaped(seed)[:, np.maximum(np.arange(len(TIMES)) - 20, 0)] / 2
        curves[:, :21] = np.random.default_rng([seed, 1]).standard_normal((16, 21)) / 2
        result = fit(curves - 0.13 * bumps([0], (0.08, 0.156)))
        if result.clusters["sign"][0] == 1:
            missed.append(result.onset_interval[0] < min(result.clusters["onset_lower"][0], 0.11))
    assert len(missed) >= 8
    assert np.mean(missed) >= 0.75


def test_a_very_clear_flank_need_not_have_a_templates_form():
    ramp = np.minimum((TIMES - 0.096) / 0.2, (0.35 - TIMES) / 0.054).clip(0)
    for seed in range(3):
        result = fit(noise(np.random.default_rng(seed), 20) + 100 * ramp)
        assert covers(result.onset_interval, 0.1) and np.ptp(result.onset_interval) < 0.0121


def test_a_soft_decay_does_not_soften_a_brisk_rise():
    layout = {"window": (0.2, 0.44), "peaks": 0.25, "tmin": -0.1, "tmax": 0.6, "sfreq": 125}
    errors = []
    for seed in range(8):
        group = bg.simulate_epochs(16, 20, effect_size=3, gain_sd=0.3, rng=seed, **layout)
        errors.append(fit(group, contrast=("effect", "control")).onset - 0.2)
    assert abs(np.mean(errors)) < 0.0045


def test_a_clear_low_foot_is_the_onset():
    shape = 0.2 * bumps([0], (0.06, 0.24)) + bumps([0])
    for seed in range(3):
        result = fit(noise(np.random.default_rng(seed), 20) + 100 * shape)
        assert result.onset == pytest.approx(0.06, abs=0.0041)


def test_one_tail_is_not_misled_by_a_lobe_of_the_other_sign():
    shape = bumps([0], (0.1, 0.2)) - 3 * bumps([0], (0.204, 0.4))
    for seed in range(3):
        result = fit(noise(np.random.default_rng(seed), 20) + 15 * shape, tail=1)
        assert (result.onset, result.offset) == pytest.approx((0.1, 0.2), abs=0.0121)


def test_an_edge_that_everyone_lacks_can_be_anywhere_in_the_gap():
    curves = noise(np.random.default_rng(0), 20) + 6 * ((TIMES > 0.25) & (TIMES < 0.4))
    curves[:, (TIMES > 0.15) & (TIMES < 0.258)] = np.nan
    with pytest.warns(RuntimeWarning, match="left out"):
        lower, upper = fit(curves).onset_interval
    assert lower < 0.17 and upper > 0.245


def test_the_spread_of_a_slow_component_is_not_shrunk_to_that_of_a_fast_one():
    errors = []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        delays = np.round(rng.normal(0, 10, 20)) / 250
        errors.append(fit(noise(rng, 20) + 5 * bumps(delays, (0.1, 0.35))).onset - 0.1)
    assert abs(np.mean(errors)) < 0.013


def test_a_slow_fall_does_not_pull_the_onset_early_in_slow_noise():
    shape = np.sin(np.pi / 2 * np.minimum((TIMES - 0.096) / 0.06, (0.36 - TIMES) / 0.204).clip(0))
    errors = []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        drifts = rng.standard_normal((20, len(TIMES))).cumsum(axis=1) / 6
        errors.append(fit(drifts + noise(rng, 20) / 2 + 2 * shape).onset - 0.1)
    assert abs(np.mean(errors)) < 0.005


def test_an_abrupt_effect_between_groups_is_that_of_the_mean_latency():
    covered = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        curves, delays = noise(rng, 30), rng.integers(-3, 4, (15, 1)) / 250
        curves[:15] += 4 * ((0.198 + delays < TIMES) & (0.402 + delays > TIMES))
        data = bg.from_array(curves, TIMES, groups=np.repeat(["a", "b"], 15))
        covered += covers(fit(data, contrast=("a", "b")).onset_interval, 0.2)
    assert covered >= stats.binom.ppf(0.01, 40, 0.95)


def test_an_edge_within_one_sample_says_so():
    result = fit(noise(np.random.default_rng(0), 20) + 8 * ((TIMES > 0.198) & (TIMES < 0.4)))
    for text in (repr(result), result.describe()):
        assert "200 ms (95 % interval within one sample, 4 ms long)" in text


def test_the_default_rope_says_when_it_decided():
    rng = np.random.default_rng(0)
    scores = 0.5 + 0.05 * rng.standard_normal((20, len(TIMES))) + 0.011 * (TIMES > 0.1)
    result = fit(bg.from_scores(scores, TIMES))
    assert any("default ROPE decided" in note for note in result.about.notes)
    assert np.isfinite(fit(bg.from_scores(scores, TIMES), rope=0).onset)


def test_a_single_average_finds_an_effect_in_white_noise():
    curves = np.random.default_rng(0).standard_normal((10, len(TIMES))) + 4 * bumps([0])
    assert sum(np.isfinite(fit(evoked(curve)).onset) for curve in curves) >= 9


def test_a_single_averages_curves_all_keep_its_baselines_level():
    curve = np.random.default_rng(0).standard_normal(len(TIMES)) + 6 * bumps([0])
    info = mne.create_info(["Pz"], 250, "eeg")
    plain, raised = (fit(mne.EvokedArray(curve + level, info, TIMES[0])) for level in (0, 1))
    assert raised.onset == plain.onset
    np.testing.assert_allclose(raised.curves["fitted"], plain.curves["fitted"] + 1, atol=1e-4)
    np.testing.assert_allclose(raised.effect_band.mean(axis=0), raised.effect)


def test_a_low_shelf_before_a_strong_lobe_is_the_onset():
    curves = np.random.default_rng(0).standard_normal((20, len(TIMES)))
    curves += 1.5 * bumps([0], (0.04, 0.2)) + 15 * bumps([0], (0.204, 0.36))
    assert fit(curves).onset == pytest.approx(0.04, abs=0.03)
    assert fit(curves[:, ::-1]).offset == pytest.approx(0.36, abs=0.03)


def test_a_vague_offset_does_not_move_the_precise_onset_beside_it():
    curves = np.random.default_rng(0).standard_normal((20, len(TIMES)))
    result = fit(curves - 3 * bumps([0], (0.0, 0.2)) + 90 * bumps([0], (0.16, 0.32)))
    assert result.clusters["onset"].iloc[-1] == pytest.approx(0.16, abs=0.0081)


def test_one_sample_and_the_whole_epoch():
    curves = np.random.default_rng(0).standard_normal((20, len(TIMES)))
    assert np.ptp(fit(curves + 5 * np.isclose(TIMES, 0.2)).interval(0.8)) < 0.02
    assert fit(curves + 5, TIMES / 4).clusters.filter(like="_censored").all(axis=None)


def test_a_predictors_unit_changes_nothing():
    rng = np.random.default_rng(3)
    x = rng.standard_normal(20)
    curves = noise(rng, 20) + 3 * x[:, None] * bumps([0])
    edges = [
        fit(bg.from_array(curves, TIMES, predictors={"x": x * unit}), contrast="x").posterior[
            "edges"
        ]
        for unit in (1, 1e-18, 1e15)
    ]
    np.testing.assert_allclose(edges[1:], [edges[0]] * 2, atol=0.02)


def test_gaps_in_a_single_averages_baseline_do_not_shrink_its_noise():
    curves = np.random.default_rng(2).standard_normal((1, len(TIMES)))
    curves[:, :12] = np.nan
    assert np.median(fit(curves).curves["sd"][25:]) > 0.8 * np.nanstd(curves[:, :25])


def test_edges_beyond_the_epoch_are_censored():
    curves = noise(np.random.default_rng(0), 20) + 4 * np.clip((TIMES - 0.2) / 0.05, 0, 1)
    (window,) = fit(curves).clusters.itertuples()
    assert window.offset_censored and not window.onset_censored
    assert window.offset == TIMES[-1]
    assert covers((window.onset_lower, window.onset_upper), 0.204)
    assert fit(curves[:, ::-1]).clusters["onset_censored"][0]
    for data, bound in ((curves, "at least until"), (curves[:, ::-1], "by -")):
        result = fit(data)
        title = result.plot(show=False).axes[0].get_title().replace("\n", " ")
        assert all(bound in text for text in (repr(result), result.describe(), title))


def test_the_onset_is_that_of_the_mean_latency_not_the_earliest():
    rng = np.random.default_rng(0)
    delays = np.linspace(-0.032, 0.032, 17)
    steps = (0.198 + delays[:, None] < TIMES) & (0.402 + delays[:, None] > TIMES)
    result = fit(noise(rng, 17) + 8 * steps)
    assert result.onset == pytest.approx(0.2, abs=0.0041)
    # No narrower than Student's interval for the mean latency.
    expected = 2 * stats.t.ppf(0.975, 16) * stats.sem(delays)
    assert expected < np.diff(result.onset_interval)[0] < np.ptp(delays)
    np.testing.assert_allclose(result.participants["onset"], 0.2 + delays, atol=0.0121)


def test_participants_are_partially_pooled():
    # Participants share the group's error, so coverage is counted over several studies.
    rng, rows = np.random.default_rng(2), []
    for height in [1.2] * 6 + [5] * 6:
        delays = rng.integers(-5, 6, 24) / 250
        table, truth = fit(noise(rng, 24) + height * bumps(delays)).participants, WINDOW[0] + delays
        covered = (table["onset_lower"] <= truth + 1e-9) & (truth - 1e-9 <= table["onset_upper"])
        rows.append([covered.mean(), table["onset"].std(), np.cov(table["onset"], delays)[0, 1]])
    weak, strong = np.reshape(rows, (2, 6, 3)).mean(axis=1)
    spread = np.std(np.arange(-5, 6) / 250)
    assert min(weak[0], strong[0]) > 0.85
    assert strong[2] / (strong[1] * spread) > 0.75
    assert weak[1] < 0.7 * strong[1] < spread


def test_units_sign_and_order_change_nothing():
    curves = study(3)
    expected = fit(curves)
    for changed in (1e-13 * curves, -curves, curves[::-1]):
        np.testing.assert_allclose(
            fit(changed).posterior["edges"], expected.posterior["edges"], atol=0.02
        )


def test_the_band_is_students():
    curves = study(0)
    result, test = fit(curves, level=0.9), stats.ttest_1samp(curves, 0, alternative="greater")
    interval = stats.ttest_1samp(curves, 0).confidence_interval(0.9)
    np.testing.assert_allclose([result.curves["lower"], result.curves["upper"]], interval)
    np.testing.assert_allclose(result.curves["prob_positive"], 1 - test.pvalue, atol=1e-12)
    assert result.onset_interval == result.interval(0.9)
    assert np.diff(result.interval(0.5)) < np.diff(result.interval(0.99))


def test_a_gap_over_the_onset_does_not_move_it():
    curves = study(4, height=6)
    curves[:6, (TIMES > 0.05) & (TIMES < 0.24)] = np.nan
    result = fit(curves)
    assert covers(result.onset_interval, WINDOW[0])
    assert result.onset == pytest.approx(WINDOW[0], abs=0.013)


def test_a_rope_hides_a_small_effect():
    assert np.isfinite(fit(study(0, height=2), rope=0.2).onset)
    assert np.isnan(fit(study(0, height=2), rope=2.0).onset)


@pytest.mark.parametrize(("sfreq", "tmax"), [(4000, 0.5), (500, 5.0)])
def test_long_epochs_keep_their_precision(sfreq, tmax):
    times = np.arange(round(sfreq * tmax)) / sfreq
    curves = noise(np.random.default_rng(0), 20, times) + 5 * bumps([0], times=times)
    result = fit(curves, times)
    np.testing.assert_allclose([result.onset, result.offset], WINDOW, atol=0.013)
    assert covers(result.onset_interval, WINDOW[0])


def test_pymc_samples_the_spread_and_agrees_with_laplace():
    rng = np.random.default_rng(5)
    delays = 0.012 * stats.norm.ppf((np.arange(20) + 0.5) / 20)
    curves = noise(rng, 20) + 4 * bumps(delays)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(R-hat|ESS|diverged)")
        sampled = bg.estimate_onset(bg.from_array(curves, TIMES), rng=0, draws=400)
    plugged = fit(curves)
    spread = sampled.idata.posterior["latency_sd"]
    assert spread.shape == (2, 400)
    assert set(sampled.idata.posterior) == {"onset", "offset", "latency_sd", "missed_noise"}
    drawn = np.quantile(sampled.idata.posterior["onset"], [0.25, 0.75])
    np.testing.assert_allclose(drawn, sampled.interval(0.5), atol=0.0041)
    assert covers(np.quantile(spread, [0.01, 0.99]), 0.012)
    np.testing.assert_allclose(sampled.onset_interval, plugged.onset_interval, atol=0.009)
    assert sampled.onset == pytest.approx(plugged.onset, abs=0.0041)


def evoked(curve):
    return mne.EvokedArray(1e-6 * curve[None], mne.create_info(["Cz"], 250, "eeg"), TIMES[0])


def test_one_average_takes_its_noise_from_the_baseline():
    curves = noise(np.random.default_rng(0), 20)
    assert sum(np.isfinite(fit(evoked(curve)).onset) for curve in curves) <= 3
    result = fit(evoked(curves[0] + 12 * bumps([0])[0]))
    assert covers(result.onset_interval, WINDOW[0])
    assert "approximate" in result.about.notes[0]


def test_one_average_without_a_baseline_needs_a_covariance():
    cropped = evoked(noise(np.random.default_rng(0), 1)[0] + 20 * bumps([0])[0]).crop(0)
    with pytest.raises(ValueError, match="noise_cov"):
        fit(cropped)
    cov = mne.Covariance(np.array([[1e-12]]), ["Cz"], [], [], 100)
    assert covers(fit(cropped, noise_cov=cov).onset_interval, WINDOW[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "stan"}, "backend must be"),
        ({"alpha": 5}, "alpha must lie"),
        ({"level": 95}, "level must lie"),
        ({"n_permutations": 200_000}, "up to 100,000"),
        ({"tmin": 0.1, "tmax": 0.11}, "at least 8 samples"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit(study(0), **options)


def test_a_difference_respects_pairing():
    rng = np.random.default_rng(0)
    delays = rng.integers(-12, 13, 20) / 250
    early, late = (fit(noise(rng, 20) + 15 * bumps(delays + lag)) for lag in (0, 0.012))
    together, apart = (
        bg.onset_difference(late, early),
        bg.onset_difference(late, early, paired=False),
    )
    assert together.n_paired == 20 and together.correlation > 0.6
    assert covers(together.interval, 0.012) and covers(apart.interval, 0.012)
    assert np.diff(together.interval) < 0.7 * np.diff(apart.interval)
    assert together.prob_positive > max(0.9, apart.prob_positive)
    assert bg.onset_difference(early, late).difference == -together.difference


def test_an_unpaired_difference_is_the_convolution(tmp_path):
    a, b = fit(study(0)), fit(study(1, n=15))
    with pytest.warns(RuntimeWarning, match="taken as independent"):
        found = bg.onset_difference(a, b, edge="offset")
    exact = np.convolve(a.posterior["overall"][1], b.posterior["overall"][1][::-1])
    at = np.round(found.grid * 250).astype(int) + len(TIMES) - 1
    np.testing.assert_allclose(found.mass, exact[at], atol=2e-3)
    found.save(tmp_path / "difference.h5")
    assert bg.read_result(tmp_path / "difference.h5").describe() == found.describe()
    assert "ms" in found.plot(show=False).axes[0].get_xlabel()


def test_a_difference_needs_two_posteriors():
    found = fit(study(0))
    with pytest.raises(ValueError, match="No effect was found in b"):
        bg.onset_difference(found, fit(study(0, height=0)))
    with pytest.raises(ValueError, match="method='bgamm'"):
        bg.onset_difference(bg.estimate_onset(bg.from_array(study(0), TIMES), method="holm"), found)


def test_the_only_member_of_a_category_changes_no_group_difference():
    data, contrast = between_groups(np.random.default_rng(0), 0.6)
    adjusted = fit(data, contrast=contrast, covariates={"hand": ["right"] * 29 + ["left"]})
    others = bg.from_array(data.data[:-1], TIMES, groups=["a"] * 12 + ["b"] * 17)
    expected = fit(others, contrast=contrast)
    np.testing.assert_allclose(adjusted.effect_band, expected.effect_band, atol=1e-6)
    assert adjusted.onset_interval == pytest.approx(expected.onset_interval, abs=0.005)


def test_a_few_noisy_participants_do_not_pass_for_a_group_difference():
    found = 0
    for seed in range(60):
        curves = noise(np.random.default_rng(seed), 24) * np.repeat([2, 1], [4, 20])[:, None]
        data = bg.from_array(curves, TIMES, groups=["a"] * 4 + ["b"] * 20)
        found += fit(data, contrast=("a", "b"), n_permutations=256).mask.any()
    assert found <= stats.binom.ppf(0.99, 60, 0.05)
