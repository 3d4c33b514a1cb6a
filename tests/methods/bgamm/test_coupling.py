"""The copula of two edges, against the difference of two normal variables."""

import numpy as np
import pytest
from scipy import stats

from mne_bgamm.methods.bgamm.coupling import coupled_difference

TIMES = np.linspace(-30, 30, 6001)


@pytest.mark.parametrize(("agreement", "reach"), [(0.0, 0.0), (0.8, 1.0), (0.9, 0.5), (-0.6, 1.0)])
def test_normal_edges_have_a_normal_difference(agreement, reach):
    first, second = (TIMES, stats.norm.pdf(TIMES, 2, 3)), (TIMES, stats.norm.pdf(TIMES, -1, 2))
    draws = coupled_difference(first, second, agreement, reach, 10**6)
    exact = stats.norm(3, np.sqrt(9 + 4 - 12 * agreement * reach))
    shares = [0.025, 0.5, 0.975]
    np.testing.assert_allclose(np.quantile(draws, shares), exact.ppf(shares), atol=0.06)


def test_few_units_average_the_correlation_over_its_error():
    edge = TIMES, stats.norm.pdf(TIMES)
    correlation = stats.norm(np.arctanh(0.8), 0.5).expect(np.tanh)
    draws = coupled_difference(edge, edge, 0.8, 1.0, 7)
    assert draws.var() == pytest.approx(2 - 2 * correlation, rel=0.02)
