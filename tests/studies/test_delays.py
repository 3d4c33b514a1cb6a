import numpy as np
import pytest
from scipy import stats

import mne_bgamm as bg

TIMES = np.arange(50) / 100
AREA = {"methods": "jackknife", "measure": "area", "window": (0.1, 0.4), "verbose": "error"}


def pilot(trials=None):
    """People whose latencies have an SD of exactly 15 ms, with little other noise."""
    centres = 0.24 + 0.015 * stats.zscore(stats.norm.ppf(np.arange(1, 21) / 21), ddof=1)
    curves = np.exp(-(((TIMES - centres[:, None]) / 0.04) ** 2) / 2)
    noise = np.random.default_rng(0).normal
    if trials is None:
        return bg.from_array(curves + noise(0, 0.01, curves.shape), TIMES)
    data = curves[:, None, None] + noise(0, 0.3, (20, 1, trials, 50))
    return bg.from_array(data, TIMES, conditions=["a"])


def test_the_power_is_that_of_a_t_test_of_the_latencies():
    plan = bg.plan_study(pilot(), delay=0.015, n_participants=[16, 40], n_studies=60, rng=0, **AREA)
    for row in plan.table.itertuples():
        dof, shift = row.n_participants - 2, np.sqrt(row.n_participants) / 2
        assert row.power == pytest.approx(
            stats.nct.sf(stats.t.ppf(0.975, dof), dof, shift), abs=0.15
        )
        assert row.rmse == pytest.approx(0.015 / shift, rel=0.25)
    assert "15 ms between two groups (jackknife: area)" in plan.describe()
    assert "delay" in plan.plot(show=False).axes[1].get_ylabel()


def test_pairs_are_limited_by_their_trials(tmp_path):
    options = dict(delay=0.005, n_participants=12, n_studies=25, rng=0, **AREA)
    paired = bg.plan_study(pilot(10), paired=True, n_trials=[5, 80], **options)
    apart = bg.plan_study(pilot(10), **options)
    assert paired.table["width"][0] == pytest.approx(4 * paired.table["width"][1], rel=0.25)
    assert paired.table["power"][1] > 0.9 and apart.table["power"][0] < 0.3
    paired.save(tmp_path / "plan.h5")
    assert "same delay" in repr(bg.read_result(tmp_path / "plan.h5"))


def test_accuracy_and_false_positives_of_a_delay():
    design = {"n_subjects": 10, "n_trials": 10, "effect_size": 3, "sfreq": 100}
    study = bg.study_accuracy(design, delay=0.02, n_studies=10, rng=0, verbose="error")
    table = study.table
    assert list(table["method"]) == ["bgamm", "jackknife"] and set(table["edge"]) == {"delay"}
    assert (table["bias"].abs() < 0.004).all() and table["detection_rate"][0] >= 0.9
    assert (table["false_positive_rate"] <= 0.2).all() and (table["coverage"] >= 0.8).all()
    assert "Delay by bgamm" in study.describe() and "bgamm: shift" in repr(study)
    assert len(study.plot(show=False).axes) == 2


@pytest.mark.parametrize(
    "options, message",
    [
        ({"delay": 15}, "in seconds"),
        ({"delay": 0}, "positive number"),
        ({"paired": True}, "needs a delay"),
        ({"delay": 0.01, "paired": True}, "single trials"),
        ({"delay": 0.01, "methods": "holm"}, "method must be one of"),
        ({"delay": 0.01, "methods": "jackknife", "measure": "shift"}, "does not have it"),
        ({"delay": 0.01, "tail": 1}, "sign="),
        ({"delay": 0.01, "n_participants": 4}, "total of two groups"),
        ({"delay": 0.01, "window": (0.2, 0.3), "sign": -1}, "none to delay"),
    ],
)
def test_bad_plans_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        bg.plan_study(pilot(), verbose="error", **options)
