from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.cli.command import main

TIMES = np.arange(-20, 40) / 100
SIDES = ["simultaneous_lower", "simultaneous_upper"]
FAST = {"backend": "laplace", "rng": 0}


def noise(*shape):
    return np.random.default_rng(1).standard_normal((*shape, len(TIMES)))


def evokeds(values):
    info = mne.create_info(values.shape[1], 100.0, "eeg")
    return [mne.EvokedArray(1e-6 * own, info, TIMES[0], "tone") for own in values]


def interval(values, level=0.95):
    return stats.ttest_1samp(values, 0).confidence_interval(1 - (1 - level) / values[0].size)


@pytest.mark.parametrize(
    ("options", "level"),
    [
        ({}, 0.95),
        ({"backend": "laplace", "level": 0.8}, 0.8),
        ({"method": "holm", "alpha": 0.01}, 0.99),
        ({"method": "cluster_mass"}, 0.95),
        ({"method": "change_point"}, 0.95),
    ],
)
def test_each_method_has_the_band_at_its_level(options, level):
    result = bg.estimate_onset(bg.from_array(noise(14), TIMES), rng=0, **options)
    lower, upper = interval(noise(14), level)
    np.testing.assert_allclose(result.to_data_frame()[SIDES].T, [lower, upper])
    assert result.effect_bounds == pytest.approx((lower.min(), upper.max()))


def test_an_empty_result_says_what_it_rules_out(tmp_path):
    bg.estimate_onset(evokeds(noise(14, 1)), **FAST).save(tmp_path / "null.h5")
    result, (lower, upper) = bg.read_onset(tmp_path / "null.h5"), interval(noise(14))
    phrase = f"effects below {lower.min():.3g} µV or above {upper.max():.3g} µV"
    top = result.plot().axes[0]
    for text in (repr(result), result._repr_html_(), result.describe(), top.get_title()):
        assert phrase in " ".join(text.split())
    (drawn,) = (each for each in top.collections if each.get_label() == "Simultaneous 95 % band")
    assert drawn.get_paths()[0].vertices[:, 1].max() == pytest.approx(upper.max())

    older = replace(result, effect_band=None)
    assert np.isnan(older.effect_bounds).all()
    assert "µV" not in repr(older) + older.describe() + older.plot().axes[0].get_title()


def test_the_command_prints_and_writes_the_band(tmp_path, capsys):
    files = [str(tmp_path / f"sub-{i:02}-ave.fif") for i in range(14)]
    for file, evoked in zip(files, evokeds(noise(14, 1)), strict=True):
        evoked.save(file)
    assert main([*files, "--method", "holm", "--out", str(tmp_path / "out")]) == 0
    assert "Ruled out: effects below" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "out" / "time_course.csv")
    np.testing.assert_allclose(1e6 * table[SIDES].T, interval(noise(14)), atol=1e-5)


def test_a_found_effect_keeps_the_band_out_of_its_summary():
    result = bg.estimate_onset(bg.from_array(noise(14) + 3 * (TIMES > 0.1), TIMES), **FAST)
    assert result.effect_bounds[1] > 3 and "Ruled out" not in repr(result)


@pytest.mark.parametrize(("sd", "digits"), [(0.02, 3), (0.0002, 5)])
def test_scores_are_bounded_on_their_own_scale(sd, digits):
    result = bg.estimate_onset(bg.from_scores(0.5 + sd * noise(14), TIMES), **FAST)
    lower, upper = np.round(0.5 + sd * np.array(interval(noise(14))), digits)
    assert f"scores below {lower.min()} or above {upper.max()} at" in repr(result)


def test_a_bound_on_field_strength_is_not_passed_off_as_one_on_the_response():
    group = bg.simulate_epochs(8, 10, effect_size=0, channels=["Cz", "Pz", "Fz"], sfreq=50, rng=0)
    result = bg.estimate_onset(group, contrast=("effect", "control"), combine="gfp", method="holm")
    assert "in the GFP of response and noise together" in result.describe()


def test_samples_without_a_band_are_excepted():
    values = noise(14)
    values[1:, :3] = np.nan
    with pytest.warns(RuntimeWarning):
        result = bg.estimate_onset(bg.from_array(values, TIMES), **FAST)
    assert "at any analysed time, except at 3 of 60 samples" in result.describe()


@pytest.mark.parametrize("within", [True, False])
def test_three_levels_bound_the_sd_of_their_means(within):
    means, names = np.array([0.0, 100.0, 500.0]), ("a", "b", "c")
    values = noise(12, 3) + means[:, None]
    data = bg.from_array(values, TIMES, conditions=names)
    if not within:
        data = bg.from_array(values.reshape(36, -1), TIMES, groups=names * 12)
    upper = bg.estimate_onset(data, contrast=names, method="holm").effect_band[1]
    assert 0 < (upper - means.std(ddof=1)).min() < (upper - means.std(ddof=1)).max() < 2
    null = bg.from_array(noise(12, 3), TIMES, conditions=names)
    text = bg.estimate_onset(null, contrast=names, method="holm").describe()
    assert "rules out an SD of the levels' means above" in text


def test_a_map_has_one_band_for_all_its_cells():
    values = noise(14, 3)
    result = bg.estimate_map(evokeds(values), method="holm", adjacency=False)
    np.testing.assert_allclose(1e6 * result.effect_band, interval(values))
    np.testing.assert_array_equal(result.row(index=1).effect_band, result.effect_band[:, 1])
    np.testing.assert_array_equal(
        result.to_data_frame()[SIDES].T, result.effect_band.reshape(2, -1)
    )
    assert "anywhere in the map" in repr(result) and "anywhere in the map" in result.describe()


def test_a_single_average_takes_its_band_from_its_baseline():
    times = np.arange(-400, 100) / 500
    curve = np.random.default_rng(0).normal(0, 2, (1, len(times)))
    result = bg.estimate_onset(bg.from_array(curve, times), tmin=0, **FAST)
    radius = np.diff(result.effect_band, axis=0) / 2
    sidak = 2 * stats.norm.ppf((1 + 0.95 ** (1 / 100)) / 2)
    assert radius.mean() == pytest.approx(sidak, rel=0.1)
