import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.cli import main
from mne_bgamm.prepare import prepare_sample
from mne_bgamm.studies.simulation import pink_noise

TIMES = np.arange(-100, 38) / 125
WAVE = np.where((TIMES > -0.3) & (TIMES < 0.05), np.sin(np.pi * (TIMES + 0.3) / 0.35), 0)
QUIET = (-0.8, -0.6)
FAST = {"backend": "laplace", "rng": 0}
HOLDS = "seems to hold an effect"


def curves(n=12, height=3.0, seed=0):
    return height * WAVE + np.random.default_rng(seed).standard_normal((n, len(TIMES)))


def group(baselines, n_trials=20):
    info, rng = mne.create_info(4, 125.0, "eeg"), np.random.default_rng(0)
    signal = 6e-6 * np.linspace(-1, 1, 4)[:, None] * WAVE
    return [
        mne.EpochsArray(
            signal + rng.normal(0, 4e-6, (n_trials, *signal.shape)),
            info,
            tmin=TIMES[0],
            baseline=baseline,
            verbose="error",
        )
        for baseline in baselines
    ]


ANALYSES = {
    "group": lambda t: (bg.from_array(curves(height=1), t), FAST),
    "one average": lambda t: (bg.from_array(curves(1, 5), t), FAST),
    "scores": lambda t: (bg.from_scores(0.5 + curves() / 30, t), FAST),
    "odds": lambda t: (bg.from_scores(0.5 + curves() / 30, t), {**FAST, "method": "bgamm_odds"}),
    "high-pass": lambda t: (
        bg.from_array(curves(), t),
        {**FAST, "filtered": {"l_freq": 0.1, "phase": "minimum"}},
    ),
    "pattern": lambda t: (
        bg.from_array(curves(24, 1).reshape(12, 2, -1), t, labels=["a", "b"]),
        {**FAST, "combine": "pattern"},
    ),
    "rms": lambda t: (
        bg.from_array(curves(96).reshape(6, 1, 8, 2, -1), t, labels=["a", "b"]),
        {**FAST, "combine": "rms"},
    ),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_moving_time_zero_only_moves_the_result(name):
    results = []
    for shift in (0, 0.6, 2.0):
        data, options = ANALYSES[name](TIMES + shift)
        baseline = None if shift == 0.6 else np.add(QUIET, shift)
        result = bg.estimate_onset(data, baseline=baseline, **options)
        edges = np.array([result.onset, result.offset, *result.onset_interval]) - shift
        results.append([*edges, result.about.settings["rope"], *result.effect])
        assert not any(HOLDS in note for note in result.notes)
    assert results[0][0] == pytest.approx(-0.3, abs=0.06)
    assert_allclose(results[1:], [results[0]] * 2, atol=1e-6)


def test_the_objects_own_baseline_is_used_and_can_be_overruled(tmp_path):
    epochs = group([QUIET] * 8)
    result = bg.estimate_onset(epochs, combine="gfp", **FAST)
    assert result.onset == pytest.approx(-0.3, abs=0.05)
    assert "baseline -800 to -600 ms" in result.describe()
    assert "Baseline" in [t.get_text() for t in result.plot(show=False).axes[0].get_legend().texts]
    result.save(tmp_path / "result.h5")
    assert bg.read_onset(tmp_path / "result.h5").about.baseline == QUIET
    epochs[0].average().save(tmp_path / "one-ave.fif")
    fits = [bg.fit_glm(each, np.ones((20, 1)), method="ols") for each in epochs]
    for data in (mne.read_evokeds(tmp_path / "one-ave.fif"), fits):
        assert_allclose(prepare_sample(data, picks="0").baseline_times, TIMES[:25], atol=1e-6)
    other = prepare_sample(epochs, picks="0", baseline=(-0.6, -0.4), tmin=-0.35)
    assert_allclose(other.baseline_times, TIMES[25:50])
    effects = bg.estimate_effects(epochs, "1", picks="0", baseline=(None, -0.4), **FAST)
    assert [each.about.baseline for each in effects.results.values()] == [(-0.8, -0.4)]


@pytest.mark.filterwarnings(f"ignore:.*{HOLDS}")
@pytest.mark.parametrize(
    ("recorded", "used", "noted"),
    [
        ([(None, 0)] * 2, None, False),
        ([(None, None)] * 2, None, False),
        ([QUIET, None], QUIET, False),
        ([(-0.6, -0.6)] * 2, QUIET, False),
        ([QUIET, (-0.72, -0.4)], (-0.72, -0.6), True),
        ([QUIET, (-0.2, 0)], None, True),
    ],
)
def test_what_recorded_baselines_have_in_common(recorded, used, noted):
    sample = prepare_sample(group(recorded), picks="0")
    assert sample.source.baseline == used
    assert any("different baselines" in note for note in sample.notes) == noted


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (lambda: group([None] * 8), {"combine": "gfp"}),
        (lambda: bg.from_array(curves(), TIMES), {"method": "max_t"}),
        (lambda: bg.from_array(curves(1, 10), TIMES), FAST),
        (lambda: bg.from_scores(0.5 + curves() / 30, TIMES), FAST),
    ],
)
def test_an_effect_in_the_baseline_is_warned_of_once(data, options):
    with pytest.warns(RuntimeWarning, match=f"before time zero, {HOLDS}.*baseline=") as caught:
        result = bg.estimate_onset(data(), **options)
    assert sum(HOLDS in str(each.message) for each in caught) == 1
    assert any(HOLDS in note for note in result.notes)


@pytest.mark.parametrize("n", [1, 10])
def test_noise_is_seldom_taken_for_an_effect_in_the_baseline(n):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(100):
            prepare_sample(bg.from_array(pink_noise(n, TIMES, rng), TIMES))
    assert sum(HOLDS in str(each.message) for each in caught) <= 2


@pytest.mark.parametrize(
    ("baseline", "message"),
    [
        (-0.2, "start and then the stop"),
        ((0, -0.2), "start and then the stop"),
        ((np.nan, 0), "start and then the stop"),
        ("ab", "start and then the stop"),
        ((-800, 0), "far outside.*seconds"),
        ((-2, -1), "misses the data"),
        ((None, None), "holds all"),
    ],
)
def test_a_baseline_that_cannot_be_meant_is_refused(baseline, message):
    with pytest.raises(ValueError, match=message):
        bg.estimate_onset(bg.from_array(curves(), TIMES), baseline=baseline)


def test_the_command_takes_a_baseline(tmp_path):
    data = bg.from_array(curves(), TIMES)
    data.to_data_frame().drop(columns="condition").to_csv(tmp_path / "table.csv", index=False)
    flags = ["--value", "value", "--baseline", "none", "-0.6", "--option", "backend=laplace"]
    assert main([str(tmp_path / "table.csv"), *flags, "-q", "--out", str(tmp_path / "out")]) == 0
    result = bg.read_onset(tmp_path / "out" / "result.h5")
    assert result.about.baseline == QUIET
    assert_array_equal(result.mask, bg.estimate_onset(data, baseline=QUIET, **FAST).mask)
