import matplotlib.pyplot as plt
import numpy as np
import pytest

import mne_bgamm as bg

TIMES = np.arange(80) / 100


def check(*, width=0.05, curvature=0, outlier=0, formula="condition + age", **options):
    rng = np.random.default_rng(0)
    age = rng.normal(size=30)
    delays = 0.4 + 0.015 * rng.normal(size=30) + 0.01 * age + curvature * (age**2 - 1)
    delays[0] += outlier
    lags = TIMES - (delays[:, None] + [0, 0.01])[..., None]
    values = 4 * np.exp(-0.5 * (lags / [[0.05], [width]]) ** 2) + 0.3 * rng.normal(size=lags.shape)
    values[1, 0, 35:38] = np.nan
    data = bg.from_array(1e-6 * values, TIMES, conditions=["a", "b"], predictors={"age": age})
    options |= {"window": (0.2, 0.6), "sign": 1, "backend": "laplace", "verbose": "error"}
    return bg.check_model(bg.model_latency(data, formula, rng=0, **options), rng=0)


def failed(check):
    return list(check.table["statistic"][check.table["misfit"]])


def test_a_right_model_passes(tmp_path):
    check().save(tmp_path / "check.h5")
    right = bg.read_result(tmp_path / "check.h5")
    names = ["unequal_shapes", "curvature_in_age", "outlying_latency"]
    assert list(right.table["statistic"]) == names and not right.misfit
    assert "the latencies' curvature in 'age'" in right.describe()
    effect = right.curves["effect"]
    assert effect.groupby("cell")["replicated"].max().to_numpy() == pytest.approx(4e-6, rel=0.05)
    legend = right.plot(show=False).axes[0].get_legend()
    assert {"Data: a", "Data: b"} <= {text.get_text() for text in legend.get_texts()}
    plt.close("all")


@pytest.mark.parametrize(
    ("fault", "statistic", "advice"),
    [
        ({"width": 0.07}, "unequal_shapes", "may pass for a shift"),
        ({"curvature": 0.02}, "curvature_in_age", "not linear in 'age'"),
        ({"outlier": 0.1}, "outlying_latency", "another peak"),
    ],
)
def test_each_fault_is_named(fault, statistic, advice):
    wrong = check(**fault)
    assert statistic in failed(wrong) and advice in " ".join(repr(wrong).split())


def test_a_peak_needs_no_common_shape():
    table = check(width=0.07, formula="condition", measure="peak").table
    assert list(table["statistic"]) == ["outlying_latency"]
    assert len(check(formula="1").table) == 1
