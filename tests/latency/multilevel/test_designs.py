"""Designs with large delays, and with people or levels that vary unequally."""

import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TIMES = np.arange(50, 151) / 250
FAST = {"window": (0.2, 0.6), "sign": 1, "backend": "laplace", "rng": 0}


def study(centres, rng, width=0.03, noise=0.03, **labels):
    curves = np.exp(-0.5 * ((TIMES - centres[..., None]) / width) ** 2)
    return bg.from_array(rng.normal(curves, noise), TIMES, **labels)


def test_a_delay_of_several_widths_is_found():
    rng = np.random.default_rng(0)
    centres = rng.normal(0.4, 0.01, (16, 1)) + [-0.075, 0.075]
    data = study(centres, rng, conditions=["a", "b"])
    found = bg.model_latency(data, "condition", **FAST).contrast(("b", "a"))
    assert found.difference == pytest.approx(0.15, abs=0.003) and not found.flags
    a, b = (bg.estimate_latency(data, contrast=name, **FAST) for name in "ab")
    assert bg.latency_difference(b, a, measure="shift").difference == pytest.approx(0.15, abs=0.003)


def test_a_main_effect_over_many_curves_is_not_cut_off():
    rng, levels = np.random.default_rng(0), {"a": ["x", "y"], "b": list("klmnop")}
    centres = rng.normal(0.4, 0.01, (8, 1)) + np.repeat([0.05, -0.05], 6)
    names = [f"{a}/{b}" for a in levels["a"] for b in levels["b"]]
    model = bg.model_latency(study(centres, rng, conditions=names), "a * b", factors=levels, **FAST)
    assert model.contrast(("x", "y")).difference == pytest.approx(0.1, abs=0.002)


def test_a_small_group_has_its_own_spread():
    rng, groups = np.random.default_rng(0), np.repeat(["many", "few"], [30, 6])
    centres = rng.normal(0.4, np.where(groups == "few", 0.036, 0.008))
    found = bg.model_latency(study(centres, rng, groups=groups), "group", **FAST)
    welch = np.hypot(stats.sem(centres[:30]), stats.sem(centres[30:]))
    assert welch < found.contrast(("few", "many")).se < 2 * welch
    groups[30:34] = "many"
    with pytest.warns(RuntimeWarning, match="vary as the largest group does"):
        bg.model_latency(study(centres, rng, groups=groups), "group", **FAST)


@pytest.mark.parametrize("measure", ["shift", "peak"])
def test_each_contrast_within_people_has_the_error_of_its_own_t_test(measure):
    rng, groups = np.random.default_rng(0), np.repeat(["x", "y"], 24)
    sds = np.array([[0.004, 0.004, 0.004, 0.004], [0.004, 0.004, 0.004, 0.025]]).repeat(24, axis=0)
    centres = rng.normal(rng.normal(0.4, 0.015, (48, 1)), sds)
    data = study(centres, rng, conditions=list("abcd"), groups=groups)
    model = bg.model_latency(data, "group * condition", measure=measure, **FAST)
    for group, level in ("xd", "yb", "yd"):
        own = centres[groups == group]
        error = stats.sem(own[:, "abcd".index(level)] - own[:, 0])
        found = model.contrast((f"{group}/{level}", f"{group}/a"))
        assert found.se == pytest.approx(1.1 * error, rel=0.15)


def test_a_joint_test_is_no_bolder_than_hotellings():
    rng = np.random.default_rng(0)
    centres = rng.normal(rng.normal(0.4, 0.015, (20, 1)) + [0, 0, 0.01, 0.005], 0.01)
    model = bg.model_latency(study(centres, rng, conditions=list("abcd")), "condition", **FAST)
    differences = np.diff(centres)
    mean = differences.mean(axis=0)
    squared = 20 * mean @ np.linalg.solve(np.cov(differences.T), mean)
    exact, cautious = stats.f.sf(np.array([1, 0.7]) * squared * 17 / (3 * 19), 3, 17)
    assert exact < model.to_data_frame().set_index("term")["p_value"]["condition"] < cautious


def test_the_mean_latency_allows_for_the_error_of_the_shapes_peak():
    covered = []
    for rng in map(np.random.default_rng, range(12)):
        data = study(rng.normal(0.4, 0.005, 100), rng, width=0.08, noise=0.3)
        lower, upper = bg.model_latency(data, "1", **FAST).contrast(None).interval
        covered.append(lower < 0.4 < upper)
    assert sum(covered) >= 10


def test_a_condition_that_the_formula_omits_is_no_error_of_measurement():
    rng = np.random.default_rng(0)
    data = study(rng.normal(0.38, 0.02, (20, 1)) + [0, 0.04], rng, conditions=["a", "b"])
    assert bg.model_latency(data, "1", **FAST).reliability > 0.98


def test_a_low_condition_off_the_windows_middle_is_flagged():
    rng = np.random.default_rng(0)
    curves = np.exp(-0.5 * ((TIMES - rng.normal(0.3, 0.01, (60, 1, 1))) / 0.03) ** 2) * [[1], [0.3]]
    noise = gaussian_filter1d(rng.normal(0, 0.5, curves.shape), 3)
    data = bg.from_array(curves + noise, TIMES, conditions=["a", "b"])
    with pytest.warns(RuntimeWarning, match="toward the middle of the window"):
        assert "unequal_noise" in bg.model_latency(data, "condition", measure="area", **FAST).flags
    assert not bg.model_latency(data, "condition", **FAST).flags
