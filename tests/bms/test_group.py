import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import mne_bgamm as bg
from mne_bgamm.bms.dirichlet import exceedance_probability

PROBABILITIES = "expected", "exceedance", "protected_exceedance", "fixed_posterior"


def test_agrees_with_spm(shared):
    spm = json.loads((shared / "reference" / "spm_bms.json").read_text())
    result = bg.group_bms(spm["log_evidence"])
    # SPM's figures were sampled.
    assert_allclose(result.alpha, spm["alpha"], atol=0.11)
    assert_allclose(result.expected, spm["exp_r"], atol=0.004)
    assert_allclose(result.exceedance, spm["xp"], atol=0.04)
    assert_allclose(result.protected_exceedance, spm["pxp"], atol=0.04)
    assert_allclose(result.omnibus_risk, spm["bor"], atol=0.003)


@pytest.mark.parametrize("spread", [0.05, 1, 10])
@pytest.mark.parametrize("n_models", [2, 5])
def test_alpha_is_the_fixed_point_of_the_papers_iteration(spread, n_models):
    evidence = np.random.default_rng(0).normal(0, spread, (15, n_models, 4, 30))
    alpha = np.ones(evidence.shape[1:])
    for _ in range(400):
        belief = special.softmax(evidence + special.digamma(alpha), axis=1)
        alpha = 1 + belief.sum(axis=0)
    result = bg.group_bms(evidence)
    assert_allclose(result.alpha, alpha, atol=1e-4)
    assert_allclose(result.subject_posterior, belief, atol=1e-4)
    assert_allclose(result.fixed_posterior, special.softmax(evidence.sum(axis=0), axis=0))


@pytest.mark.parametrize("spread", [0.3, 3])
def test_omnibus_risk_is_that_of_the_two_free_energies(spread):
    evidence = np.random.default_rng(0).normal([0, 0, 1], spread, (12, 3))
    result = bg.group_bms(evidence)
    # Rigoux et al. (2014): equal frequencies, against frequencies with a flat Dirichlet prior.
    equal = special.logsumexp(evidence - np.log(3), axis=1).sum()
    log_frequencies = special.digamma(result.alpha) - special.digamma(result.alpha.sum())
    divergence = -stats.dirichlet(result.alpha).entropy() - special.gammaln(3)
    varied = special.logsumexp(evidence + log_frequencies, axis=1).sum() - divergence
    assert_allclose(result.omnibus_risk, special.expit(equal - varied), rtol=1e-5)


@pytest.mark.parametrize("alpha", [[3, 7.5], [1, 1.3, 2], [400, 380, 1, 390], [1.1] * 11 + [4]])
def test_exceedance_against_quadrature(alpha):
    def integrand(x):
        below = special.gammainc(alpha, x)
        return stats.gamma.pdf(x, alpha) * [np.delete(below, k).prod() for k in range(len(alpha))]

    expected = integrate.quad_vec(integrand, 0, 2 * max(alpha) + 30, epsabs=1e-8)[0]
    assert_allclose(exceedance_probability(np.array(alpha)[:, None])[:, 0], expected, atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_thousands_of_nats_give_the_closed_form():
    winners = [0] * 7 + [1] * 2 + [2]
    evidence = -1e6 + np.eye(3)[winners] * [5000, 5000, 90000]
    result = bg.group_bms(evidence)
    assert_allclose(result.alpha, [8, 3, 2])
    assert_array_equal(result.fixed_posterior, [0, 0, 1])  # one participant overrules the rest
    assert_allclose(result.log_group_bayes_factor, [-55000, -80000, 0])
    varied = special.factorial([7, 2, 1, 2]).prod() / special.factorial(12)
    risk = 3.0**-10 / (3.0**-10 + varied)
    assert_allclose(result.omnibus_risk, risk)
    assert_allclose(result.protected_exceedance, result.exceedance * (1 - risk) + risk / 3)


def test_missing_participants_are_left_out_point_by_point():
    evidence = np.random.default_rng(1).normal(0, 3, (9, 3, 5))
    gappy = evidence.copy()
    gappy[:4, :, 1], gappy[..., 2] = np.nan, np.nan
    result = bg.group_bms(gappy)
    for name in PROBABILITIES:
        values = getattr(result, name)
        assert_allclose(values[:, 0], getattr(bg.group_bms(evidence[..., 0]), name))
        assert_allclose(values[:, 1], getattr(bg.group_bms(evidence[4:, :, 1]), name))
        assert np.isnan(values[:, 2]).all()


def test_a_map_of_many_blocks_equals_its_points():
    evidence = np.random.default_rng(2).normal(0, 3, (40, 3, 2500))
    before = evidence.copy()
    assert_allclose(bg.group_bms(evidence).alpha[:, -1], bg.group_bms(evidence[..., -1]).alpha)
    assert_array_equal(evidence, before)


def test_an_array_result_plots_and_saves(tmp_path):
    result = bg.group_bms([[0, 3], [1, 5], [2, 0]], models=["old", "new"])
    heights = [bar.get_height() for bar in result.plot(show=False).axes[0].patches]
    assert_allclose(heights[:2], result.expected)
    result.save(tmp_path / "bms.h5")
    table = bg.read_result(tmp_path / "bms.h5").to_data_frame()
    assert list(table["model"]) == ["old", "new"]
    assert_allclose(table["protected_exceedance"], result.protected_exceedance)
    with pytest.raises(ValueError, match="Maps need times"):
        result.probability_maps()


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        ([1, 2], "must have shape"),
        ([[1], [2]], "two or more"),
        ([[1, np.nan], [1, 2]], "must be finite"),
        ([[1, -np.inf], [1, 2]], "must be finite"),
        ("evidence", "real numbers"),
    ],
)
def test_bad_input(evidence, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bg.group_bms(evidence)
