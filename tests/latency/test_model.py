import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from mne_bgamm.latency.component import Component, Units, stand_ins
from mne_bgamm.latency.model import CurveModel, unbiased, welch_dof, with_t_tails
from mne_bgamm.sampling.mode import find_mode

rng = np.random.default_rng


def one_group(values):
    n = len(values)
    return Units(values, np.full((n, 1), n**-0.5), np.full(n, 1 / n), np.arange(n).astype(str))


@pytest.fixture
def model(bump, noisy, times):
    return CurveModel(Component(one_group(noisy(bump(), noise=0.5)), times, slice(50, 100)))


def test_weights_give_weighted_least_squares():
    design = np.column_stack([np.ones(12), 1e3 * rng(0).normal(size=12)])
    values, weights = rng(1).normal(size=(12, 5)), rng(2).exponential(size=(3, 12))
    units = Units(values, np.linalg.qr(design)[0], np.linalg.pinv(design)[1], np.arange(12))
    for own, effect in zip(weights, units.reweighed(weights) @ values, strict=True):
        assert_allclose(effect, np.polyfit(design[:, 1], values, 1, w=np.sqrt(own))[0])
    assert_allclose(units.left_out(), units.reweighed(1 - np.eye(12)) @ values)
    assert not units.reweighed(np.eye(12)).any()


def test_errors_are_welchs():
    values, group = rng(0).normal(size=(14, 3)), np.arange(14) < 5
    design = np.column_stack([group, ~group]).astype(float)
    units = Units(values, np.linalg.qr(design)[0], [1, -1] @ np.linalg.pinv(design), group)
    test = stats.ttest_ind(values[group], values[~group], equal_var=False)
    assert_allclose(units.effect / np.linalg.norm(units.errors, axis=0), test.statistic)
    variances = [stats.sem(values[members, 0]) ** 2 for members in (group, ~group)]
    assert welch_dof(variances, [4, 8]) == pytest.approx(test.df[0])
    assert one_group(values).dof == pytest.approx(13)


def test_stand_ins_have_the_average_and_its_noise():
    noise = rng(0).normal(size=(96, 4))
    units = stand_ins(np.arange(4.0), noise)
    assert_allclose(units.effect, np.arange(4), atol=1e-12)
    assert_allclose(np.linalg.norm(units.errors, axis=0), noise.std(axis=0, ddof=1))


def test_widened_draws_of_a_mean_give_students_interval():
    units = one_group(rng(0).normal(size=(12, 1)))
    draws = units.reweighed(rng(1).exponential(size=(200_000, 12))) @ units.values[:, 0]
    se = stats.sem(units.values[:, 0])
    assert unbiased(draws, 11).std() == pytest.approx(se, rel=0.01)
    width = np.ptp(np.quantile(with_t_tails(unbiased(draws, 11), 11, rng(2)), [0.025, 0.975]))
    assert width == pytest.approx(2 * stats.t.ppf(0.975, 11) * se, rel=0.02)


def test_the_gradient(model):
    for x in rng(0).normal(size=(3, 2)):
        assert_allclose(model(x)[1], optimize.approx_fprime(x, lambda x: model(x)[0]), rtol=1e-4)


def test_the_filter_is_the_dense_gaussian_process(model, times):
    x = find_mode(model, np.zeros(2)).x[None]
    amplitude, length = (value[0] for value in model.parameters(x).values())
    lags = np.sqrt(3) * np.abs(times[:, None] - times) / length
    kernel = amplitude**2 * (1 + lags) * np.exp(-lags)
    noise = model._noise * model._rms**2
    assert noise == pytest.approx(0.5**2 / 20, rel=0.1)
    model._rough[:] = model._noise  # It is lower at the last few cosines, by chance.
    gain = np.linalg.solve(kernel + noise * np.eye(len(times)), kernel).T
    inner, effect = slice(30, 120), model.component.units.effect
    assert_allclose(model.smoothed(effect, x)[inner], (gain @ effect)[inner], atol=0.005)

    draws = model.draw(x.repeat(4000, axis=0), rng(0).exponential(size=(4000, 20)), rng(1))
    assert_allclose(draws.mean(axis=0), model.smoothed(effect, x), atol=0.005)
    # Where people don't differ in the effect, the spread is the process's own posterior SD.
    exact, quiet = np.sqrt(np.diag(kernel - gain @ kernel)), np.r_[10:50, 100:140]
    assert draws.std(axis=0)[quiet].mean() == pytest.approx(exact[quiet].mean(), rel=0.1)
    assert model.sd(x)[quiet].mean() == pytest.approx(exact[quiet].mean(), rel=0.1)
