import copy

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FAST = {"window": (0.06, 0.36), "sign": 1, "backend": "laplace", "rng": 0}
HALF = np.sqrt(2 * np.log(2))
FORMULA = "group * condition + age"


def holds(result, truth):
    return result.interval[0] <= truth <= result.interval[1]


@pytest.fixture
def curves(bump):
    """Make noisy components at an array of centres."""

    def make(centres, width=0.03, height=1.0, noise=0.05, seed=0):
        shapes = np.asarray(height)[..., None] * bump(centres, np.asarray(width)[..., None])
        return shapes + np.random.default_rng(seed).normal(0, noise, shapes.shape)

    return make


@pytest.fixture
def study(curves, times):
    """Patients are older, and later only for that. Condition b is 10 ms later than a."""
    rng, patient = np.random.default_rng(0), np.arange(24) % 2
    age = rng.normal(40 + 10 * patient, 8)
    centres = 0.2 + 0.0015 * (age - 45) + rng.normal(0, 0.006, 24)
    centres = centres[:, None] + [-0.005, 0.005] + rng.normal(0, 0.003, (24, 2))
    groups = np.array(["control", "patient"])[patient]
    labels = dict(conditions=["a", "b"], groups=groups, predictors={"age": age})
    return bg.from_array(1e-6 * curves(centres), times, **labels), centres, age, patient


@pytest.mark.parametrize("measure", ["shift", "area"])
def test_terms_are_those_of_least_squares_on_the_true_latencies(study, measure):
    data, centres, age, patient = study
    model = bg.model_latency(data, FORMULA, measure=measure, **FAST)
    design = np.c_[np.ones(24), patient - 0.5, age - age.mean()]
    betas, (squares,), *_ = np.linalg.lstsq(design, centres.mean(axis=1))
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 21)
    for contrast, beta, se in zip(
        [None, ("patient", "control"), "age"], betas, errors, strict=True
    ):
        found = model.contrast(contrast)
        assert found.difference == pytest.approx(beta, abs=0.7 * se)
        assert 0.9 * se < found.se < 1.4 * se
    paired = stats.ttest_rel(centres[:, 1], centres[:, 0]).confidence_interval()
    assert_allclose(model.contrast(("b", "a")).interval, paired, atol=0.001)
    assert holds(model.contrast(("patient", "control")), 0)
    assert bg.model_latency(data, "group", **FAST).contrast(("patient", "control")).interval[0] > 0

    table = model.participants
    assert_array_equal(table[["subject", "condition"]], data.design[["subject", "condition"]])
    for name in ("latency", "pooled"):
        assert_allclose(table[name], centres.ravel(), atol=0.004)
    assert_allclose(table["height"], 1e-6, rtol=0.15)
    assert table["r_squared"].min() > 0.9 and model.reliability > 0.9


def test_pymc_samples_what_laplace_approximates(study):
    sampled = bg.model_latency(study[0], FORMULA, **FAST | {"backend": "pymc"})
    quick = bg.model_latency(study[0], FORMULA, **FAST)
    a, b = (each.to_data_frame() for each in (sampled, quick))
    for name in ("lower", "estimate", "upper"):
        assert np.abs((a[name] - b[name]) / a["se"]).max() < 0.4
    posterior = sampled.idata.posterior
    assert set(posterior.data_vars) == {"terms", "sd_between", "sd_within", "delay"}
    assert_array_equal(posterior["terms"].sel(term="age").to_numpy().ravel(), sampled.draws["age"])
    delays = posterior["delay"].sel(subject="3").mean().item() + a["estimate"][0]
    assert delays == pytest.approx(study[1][3].mean(), abs=0.002)
    assert quick.idata is None and "PyMC (2 chains" in sampled.describe()


def test_a_wider_component_rises_earlier_and_peaks_no_later(curves, times):
    centres = np.random.default_rng(0).normal(0.21, 0.01, (20, 1)) + [0, 0]
    values = curves(centres, width=[0.025, 0.035], height=[1, 0.6], noise=0.03)
    data = bg.from_array(values, times, conditions=["a", "b"])
    wider = 0.01 * HALF
    for measure, truth in {"shift": 0, "peak": 0, "area": 0, "rise": -wider, "fall": wider}.items():
        found = bg.model_latency(data, "condition", measure=measure, **FAST).contrast(("b", "a"))
        assert found.difference == pytest.approx(truth, abs=0.001), measure


def test_the_measure_is_that_of_each_persons_own_curve(curves, times):
    widths = np.linspace(0.02, 0.04, 20)
    data = bg.from_array(curves(np.full(20, 0.2), widths, noise=0.02), times)
    found = bg.model_latency(data, "1", measure="rise", **FAST).participants
    assert_allclose(found["latency"], 0.2 - HALF * widths, atol=0.002)


def test_someone_without_the_component_has_no_latency(curves, times):
    has = np.arange(20) >= 4
    values = curves(np.random.default_rng(0).normal(0.2, 0.015, 20), height=has, noise=0.1)
    model = bg.model_latency(bg.from_array(values, times), "1", **FAST)
    assert_array_equal(model.participants["latency"].notna(), has)
    assert "4 clearly lack it" in model.describe()
    assert "0 (none)" in [ax.get_title() for ax in model.plot_participants(show=False).axes]


def test_only_the_window_decides_in_any_unit_and_sign(study, times):
    first = bg.model_latency(study[0], FORMULA, **FAST)
    changed = copy.deepcopy(study[0])
    changed.data[:] *= -1e-7
    changed.data[:, (times < 0.059) | (times > 0.361)] = 5
    second = bg.model_latency(changed, FORMULA, **FAST | {"sign": -1})
    assert_allclose(second.to_data_frame()["upper"], first.to_data_frame()["upper"], rtol=1e-4)
    assert_allclose(second.participants["height"], -1e-7 * first.participants["height"], rtol=1e-4)


def test_pairs_have_tukeys_intervals(curves, times):
    rng, names = np.random.default_rng(0), ["w", "x", "y", "z"]
    centres = rng.normal(0.2, 0.01, (30, 1)) + rng.normal([0, 0, 0.01, 0.02], 0.006, (30, 4))
    data = bg.from_array(curves(centres), times, conditions=names)
    model = bg.model_latency(data, "condition", **FAST)
    table = model.pairs()
    residuals = centres - centres.mean(axis=0) - centres.mean(axis=1)[:, None] + centres.mean()
    reach = stats.studentized_range.ppf(0.95, 4, 87) * np.sqrt(np.sum(residuals**2) / 87 / 30)
    assert_allclose(table["upper"] - table["difference"], reach, rtol=0.15)
    assert_array_equal(table["p_value"] < 0.05, [False] + [True] * 5)
    assert model.to_data_frame().set_index("term")["p_value"]["condition"] < 0.001
    assert "5 of the 6 pairs" in model.describe()
    assert sum("*" in t.get_text() for t in model.plot_pairs(show=False).axes[1].texts) == 5
    with pytest.raises(ValueError, match=r"use pairs\(\)"):
        model.contrast("condition")
    with pytest.raises(ValueError, match="need a factor"):
        model.pairs("age")


def test_priors_are_printed_and_can_be_changed(study):
    pm = pytest.importorskip("pymc")
    usual = bg.model_latency(study[0], FORMULA, **FAST)
    assert usual.priors["group"] == "Normal(mu=0, sigma=0.075)" and "HalfNormal" in repr(usual)
    before, sd = usual.contrast("condition"), 0.001
    priors = {**usual.priors, "condition": pm.Normal.dist(0, sd)}
    model = bg.model_latency(
        study[0], FORMULA, priors=priors | {"condition": "Normal(-0.008, 1e-4)"}, **FAST
    )
    assert model.contrast("condition").difference == pytest.approx(-0.008, abs=1e-4)
    assert model.contrast("age").se == pytest.approx(usual.contrast("age").se, rel=0.02)
    model = bg.model_latency(study[0], FORMULA, priors={"condition": priors["condition"]}, **FAST)
    assert model.priors["condition"] == "Normal(0, 0.001)"
    assert before.difference / 2 < model.contrast("condition").difference < 0
    for bad, message in [
        ({"sex": "Normal(0, 1)"}, "this model has"),
        ({"age": "print(1)"}, "must be a PyMC distribution"),
        ({"age": 0.1}, "must be a PyMC distribution"),
        ({"age": "HalfNormal(1)"}, "without bounds"),
    ]:
        with pytest.raises(ValueError, match=message):
            bg.model_latency(study[0], FORMULA, priors=bad, **FAST)


@pytest.fixture
def trials(curves, times):
    """Deviants have a component, which is later in slow trials by half their reaction time."""
    rng, group = np.random.default_rng(0), []
    for person in range(10):
        rt, deviant = rng.normal(0.5, 0.03, 80), np.arange(80) % 2
        values = curves(0.2 + 0.5 * (rt - 0.5), height=deviant, noise=0.2, seed=person)
        values += curves(np.full(80, 0.12), noise=0)
        metadata = pd.DataFrame({"rt": rt + 0.02 * person})
        events, ids = np.c_[np.arange(80), 0 * deviant, deviant], {"standard": 0, "deviant": 1}
        info = mne.create_info(["Cz"], 250, "eeg")
        group.append(
            mne.EpochsArray(1e-6 * values[:, None], info, events, times[0], ids, metadata=metadata)
        )
    return group


def test_trials_are_averaged_into_difference_waves_and_bins(trials):
    before = trials[0].get_data()
    model = bg.model_latency(trials, "rt", contrast=("deviant", "standard"), **FAST)
    assert len(model.participants) == 40 and "4 bins of 'rt'" in model.describe()
    assert model.contrast("rt").difference == pytest.approx(0.5, abs=0.06)
    assert abs(model.contrast("mean(rt)").difference) < 0.05
    assert_array_equal(trials[0].get_data(), before)
    with pytest.raises(ValueError, match="ask the result"):
        bg.model_latency(trials, "condition", contrast=("deviant", "standard"), **FAST)
    with pytest.raises(ValueError, match="needs several participants"):
        bg.model_latency(trials[0], "condition", **FAST)


def test_evokeds_give_what_epochs_do(trials):
    evokeds = [each.average(by_event_type=True) for each in trials]
    a, b = (
        bg.model_latency(data, "1", contrast=("deviant", "standard"), **FAST).participants
        for data in (trials, evokeds)
    )
    assert_allclose(a["latency"], b["latency"], rtol=1e-6)


def test_the_window_is_found_and_gaps_are_bridged(study):
    data = copy.deepcopy(study[0])
    data.data[0, 70:73], data.data[5, 40:110] = np.nan, np.nan
    with pytest.warns(RuntimeWarning, match="lack over half of the window"):
        model = bg.model_latency(data, FORMULA, backend="laplace", rng=0)
    assert model.sign == 1 and model.window[0] < 0.13 < 0.27 < model.window[1]
    assert np.flatnonzero(model.participants["latency"].isna()).tolist() == [5]
    assert holds(model.contrast(("b", "a")), 0.01)


@pytest.mark.parametrize(
    "flag, centres, options",
    [
        ("border", [0.2], {"window": (0.06, 0.18)}),
        ("no_effect", [2.0], {}),
        ("no_peak", [0.2], {"window": (0.17, 0.23), "sign": -1}),
        ("rival", [0.13, 0.29], {}),
        ("few_participants", [0.2], {"n": 6}),
    ],
)
def test_what_cannot_be_trusted_is_flagged(curves, times, flag, centres, options):
    options = FAST | options
    values = curves(np.tile(centres, (options.pop("n", 12), 1))).sum(axis=1)
    with pytest.warns(RuntimeWarning):
        model = bg.model_latency(bg.from_array(values, times), "1", **options)
    assert flag in model.flags and flag in repr(model) and flag in repr(model.contrast(None))
    assert model.notes[model.flags.index(flag)][:40] in model.describe()


@pytest.mark.parametrize(
    "flag, shape", [("shape", {"width": [0.012, 0.06]}), ("absent", {"height": [1, 0]})]
)
def test_cells_that_no_shift_relates_are_flagged(curves, times, flag, shape):
    data = bg.from_array(curves(np.full((12, 2), 0.2), **shape), times, conditions=["a", "b"])
    with pytest.warns(RuntimeWarning):
        model = bg.model_latency(data, "condition", **FAST)
    assert flag in model.flags
    assert flag == "shape" or model.contrast(("a", "b")).se > 0.03


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"measure": "onset"}, ValueError, "measure must be one of"),
        ({"method": "jackknife"}, ValueError, "use estimate_latency"),
        ({"window": (100, 300)}, ValueError, "in seconds"),
        ({"window": (0.195, 0.21)}, ValueError, "needs 6"),
        ({"window": None, "tmax": 0.05}, ValueError, "no component to model"),
        ({"priors": [1]}, TypeError, "priors must be a dict"),
        ({"combine": "pattern"}, ValueError, "one curve per participant"),
        ({"tail": 1}, TypeError, "no option 'tail'"),
    ],
)
def test_bad_options_are_named(study, options, error, message):
    with pytest.raises(error, match=message):
        bg.model_latency(study[0], FORMULA, **FAST | options)


def test_too_few_people_are_refused(curves, times):
    with pytest.raises(ValueError, match="at least 4 participants"):
        bg.model_latency(bg.from_array(curves(np.full(3, 0.2)), times), "1", **FAST)


def test_a_result_shows_and_keeps_itself(study, tmp_path):
    model = bg.model_latency(study[0], FORMULA, **FAST)
    model.save(tmp_path / "model.h5")
    again = bg.read_result(tmp_path / "model.h5")
    assert (repr(again), again.describe()) == (repr(model), model.describe())
    assert again.contrast("age").interval == model.contrast("age").interval
    assert "ms per unit" in model.contrast("age").describe() and "Lawton, W." in model.describe()
    cells = again.to_data_frame("cell").set_index(["group", "condition"])["estimate"]
    assert cells["patient", "b"] == pytest.approx(model.contrast("patient/b").difference)
    assert len(again.plot(show=False).axes) == 3 and model.contrast("age").plot(show=False).axes
    assert len(again.plot_participants(["0", 1], show=False).axes) == 2
    report = mne.Report(verbose="error")
    model.add_to_report(report)
    assert report.html[0].count("<img") == 2


def test_the_cue_delays_the_real_cpp(shared):
    file = np.load(shared / "data" / "cpp.npz")
    data = bg.from_array(file["curves"], file["times"], conditions=list(file["conditions"]))
    factors = {"interval": ["short", "long"], "cue": ["invalid", "valid"]}
    options = FAST | {"window": (0.15, 0.7), "factors": factors}
    found = bg.model_latency(data, "interval * cue", **options).contrast(
        ("short/invalid", "short/valid")
    )
    assert found.interval[0] > 0.005 and holds(found, 0.026)  # The authors' delay of the onset.
