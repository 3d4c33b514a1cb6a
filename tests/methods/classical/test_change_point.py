import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg


def estimate(t, **options):
    """Run on two participants whose t is the one given."""
    data = bg.from_array([t + 1, t - 1], np.arange(len(t)) / 500)
    return bg.estimate_onset(data, method="change_point", **options)


def test_every_row_equals_rs_changepoint(shared):
    rows = np.loadtxt(shared / "reference" / "changepoint_input.csv", delimiter=",")
    indices = pd.read_csv(shared / "reference" / "changepoint_binseg.csv").to_numpy()
    found = [estimate(np.sqrt(row)) for row in rows]
    assert_allclose([(each.onset, each.offset) for each in found], (indices - 1) / 500)


@pytest.mark.parametrize(
    "levels, edges, censored",
    [
        ([0, 9, 9], (39, 119), [False, True]),
        ([9, 0, 0], (0, 39), [True, False]),
        ([6, 0, 12], (79, 119), [False, True]),
    ],
)
def test_the_window_is_where_t_is_raised(levels, edges, censored):
    result = estimate(np.repeat(levels, 40) + np.tile([-0.5, 0.2, 0.9, -0.7], 30))
    assert_allclose([result.onset, result.offset], np.divide(edges, 500))
    assert result.clusters.loc[0, ["onset_censored", "offset_censored"]].tolist() == censored


def test_the_tail_sets_the_sign():
    t = np.repeat([0, -9, 0], 40) + np.random.default_rng(0).normal(size=120)
    assert estimate(t, tail=-1).clusters["sign"].tolist() == [-1]
    assert np.isnan(estimate(t, tail=1).onset)
