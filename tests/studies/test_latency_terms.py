import numpy as np
import pytest
from scipy import stats

import mne_bgamm as bg

TIMES = np.arange(50) / 100
OPTIONS = {"formula": "group * condition", "window": (0.08, 0.4), "rng": 0, "verbose": "error"}


@pytest.fixture(scope="module")
def pilot():
    """People have an SD of exactly 15 ms in each group, and the groups are 20 ms apart."""
    rng = np.random.default_rng(0)
    centres = np.tile(0.015 * stats.zscore(stats.norm.ppf(np.arange(1, 16) / 16), ddof=1), 2)
    centres = (centres + np.repeat([0.23, 0.25], 15))[:, None] + rng.normal(0, 0.004, (30, 2))
    curves = np.exp(-(((TIMES - centres[..., None]) / 0.04) ** 2) / 2)
    curves += rng.normal(0, 0.02, curves.shape)
    return bg.from_array(curves, TIMES, conditions=["a", "b"], groups=np.repeat(["x", "y"], 15))


def test_the_power_is_that_of_a_t_test_of_the_latencies(pilot, tmp_path):
    delay = {"group": 0.012, "condition": 0}
    plan = bg.plan_study(pilot, delay=delay, n_participants=[30, 60], n_studies=100, **OPTIONS)
    table = plan.table.set_index("method")
    for row in table.loc["group"].itertuples():
        dof, shift = row.n_participants - 2, 0.8 * np.sqrt(row.n_participants) / 2
        expected = stats.nct.sf(stats.t.ppf(0.975, dof), dof, shift)
        assert row.power == pytest.approx(expected, abs=0.15)
    assert (table.loc["condition", "power"] < 0.12).all() and (table["coverage"] > 0.87).all()
    plan.save(tmp_path / "plan.h5")
    again = bg.read_result(tmp_path / "plan.h5")
    assert "12 ms for group" in again.describe() and "latency ~ group * condition" in repr(again)
    assert len(again.plot(show=False).axes) == 2


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, "delay gives the size"),
        ({"delay": {"age": 0.01}}, "Those terms are"),
        ({"delay": {"group": 20}}, "in seconds"),
        ({"delay": 0.01, "n_trials": 5}, "Leave out"),
    ],
)
def test_bad_plans_are_refused(pilot, options, message):
    with pytest.raises(ValueError, match=message):
        bg.plan_study(pilot, **OPTIONS | options)
