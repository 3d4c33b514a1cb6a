"""Designs with large delays, and with people or levels that vary unequally."""

import numpy as np
import pandas as pd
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
    with pytest.warns(RuntimeWarning, match="it may be two components"):
        found = bg.model_latency(data, "condition", **FAST).contrast(("b", "a"))
    assert found.difference == pytest.approx(0.15, abs=0.003) and found.flags == ("rival",)
    a, b = (bg.estimate_latency(data, contrast=name, **FAST) for name in "ab")
    assert bg.latency_difference(b, a, measure="shift").difference == pytest.approx(0.15, abs=0.003)


def test_a_main_effect_over_many_curves_is_not_cut_off():
    rng, levels = np.random.default_rng(0), {"a": ["x", "y"], "b": list("klmnop")}
    centres = rng.normal(0.4, 0.01, (8, 1)) + np.repeat([0.05, -0.05], 6)
    names = [f"{a}/{b}" for a in levels["a"] for b in levels["b"]]
    data = study(centres, rng, conditions=names)
    with pytest.warns(RuntimeWarning, match="it may be two components"):
        model = bg.model_latency(data, "a * b", factors=levels, **FAST)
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


@pytest.mark.parametrize("delay", [0.23, 0.25])
def test_a_delay_of_over_half_the_window_is_flagged(delay):
    rng = np.random.default_rng(0)
    centres = rng.normal(0.4, 0.008, (16, 1)) + [-delay / 2, delay / 2]
    data = study(centres, rng, width=0.025, conditions=["a", "b"])
    assert "censored" in bg.model_latency(data, "condition", verbose="error", **FAST).flags


def test_people_who_lack_a_level_weigh_no_more_than_others():
    rng, levels = np.random.default_rng(1), {"a": list("xyz"), "s": list("pq")}
    centres = rng.normal(rng.normal(0.4, 0.01, (20, 1)), 0.02, (20, 3))
    sessions = rng.normal(centres.repeat(2, axis=1), 0.002)
    sessions[:2, 4:] = 9  # Outside the window.
    data = study(sessions, rng, conditions=[f"{a}/{s}" for a in "xyz" for s in "pq"])
    found = bg.model_latency(data, "a", factors=levels, **FAST).contrast(("x", "y"))
    paired = stats.ttest_rel(centres[:, 0], centres[:, 1]).confidence_interval()
    np.testing.assert_allclose(found.interval, paired, atol=0.005)


def test_a_joint_test_allows_for_a_small_and_variable_group():
    groups, p_values = np.repeat(["many", "few"], [24, 5]), []
    for rng in map(np.random.default_rng, range(12)):
        sds = np.where(groups == "few", 0.025, 0.008)[:, None]
        centres = rng.normal(rng.normal(0.4, 0.01, (29, 1)), sds, (29, 5))
        data = study(centres, rng, conditions=list("abcde"), groups=groups)
        table = bg.model_latency(data, "group * condition", **FAST).to_data_frame()
        p_values.append(table.set_index("term")["p_value"]["group:condition"])
    assert min(p_values) > 0.01


def test_reliability_needs_no_order_of_trials_and_no_common_label():
    rng, people = np.random.default_rng(0), np.repeat(np.arange(16), 40)
    rt = rng.permuted(np.tile(np.linspace(0.3, 0.7, 40), (16, 1)), axis=1).ravel()
    centres = rng.normal(0.3, 0.012, 16)[people] + 0.2 * rt
    curves = rng.normal(np.exp(-0.5 * ((TIMES - centres[:, None]) / 0.03) ** 2), 0.05)
    design = pd.DataFrame({"subject": people.astype(str), "rt": rt, "size": rng.normal(size=640)})
    for labels in ("a", design["subject"]):
        data = bg.TimeCourses(curves, TIMES, design.assign(condition=labels), "trials")
        assert bg.model_latency(data, "size + rt", **FAST).reliability > 0.9


def test_a_lacking_cell_is_no_individual_difference():
    rng, people = np.random.default_rng(0), np.repeat(np.arange(24), 4)
    centres = rng.normal(0.4 + np.tile([-0.04, -0.02, 0.02, 0.04], 24), 0.005)
    curves = rng.normal(np.exp(-0.5 * ((TIMES - centres[:, None]) / 0.03) ** 2), 0.03)
    names = ["x/k", "x/l", "y/k", "y/l"] * 24
    design = pd.DataFrame({"subject": people.astype(str), "condition": names})
    design = design.drop([0, 4, 8, 15, 19, 23])
    data = bg.TimeCourses(curves[design.index], TIMES, design.reset_index(drop=True), "averages")
    factors = {"a": ["x", "y"], "b": ["k", "l"]}
    assert bg.model_latency(data, "a + b", factors=factors, **FAST).reliability < 0.5


def test_a_joint_test_keeps_its_power_beside_a_group_of_four():
    rng, groups = np.random.default_rng(0), np.repeat(["many", "few"], [24, 4])
    centres = rng.normal(rng.normal(0.4, 0.01, (28, 1)) + np.linspace(-0.02, 0.02, 5), 0.008)
    data = study(centres, rng, conditions=list("abcde"), groups=groups)
    table = bg.model_latency(data, "group * condition", **FAST).to_data_frame()
    assert table.set_index("term")["p_value"]["condition"] < 0.01


def test_a_group_that_is_coded_as_numbers_has_its_own_spread():
    rng, patient = np.random.default_rng(0), np.arange(36) >= 30
    centres = rng.normal(0.4, np.where(patient, 0.036, 0.008))
    data = study(centres, rng, predictors={"number": patient.astype(int), "truth": patient})
    number, truth = (bg.model_latency(data, name, **FAST) for name in ("number", "truth"))
    assert number.contrast("number").se == pytest.approx(truth.contrast("truth").se, rel=0.1)
    assert "sd_between[number=1]" in number.draws


def test_a_joint_test_has_the_degrees_of_freedom_of_a_group_that_is_coded_as_numbers():
    rng, patient = np.random.default_rng(0), np.arange(30) >= 24
    centres = rng.normal(0.4, np.where(patient, 0.03, 0.006)[:, None], (30, 4))
    centres[patient, 0] += 0.04
    p_values = [
        bg.model_latency(
            study(centres, rng, conditions=list("abcd"), predictors={"x": x}),
            "x * condition",
            **FAST,
        )
        .to_data_frame()
        .set_index("term")["p_value"]["x:condition"]
        for x in (patient.astype(int), patient)
    ]
    assert p_values[0] == pytest.approx(p_values[1], rel=0.5)
