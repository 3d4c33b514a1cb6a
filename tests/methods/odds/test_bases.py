"""The numbers quoted from mgcv 1.8-41 are singular values of ``smooth2random(smoothCon(...))``.

They fix the prior that a basis implies, whatever the rotation of its columns.
"""

import numpy as np
import pytest
from scipy import stats

from mne_bgamm.methods.odds import bases
from mne_bgamm.methods.odds.priors import Hyperprior, inverse_gamma_between, smooth_scales


def singular_values(columns):
    return np.linalg.svd(columns, compute_uv=False)


@pytest.mark.parametrize(
    "kind, mgcv",
    [
        ("cr", [24.44759, 8.849155, 4.488138, 2.681207, 1.758524, 1.251446]),
        ("tp", [1.237823, 0.4487635, 0.2287618, 0.1383073, 0.09242365, 0.06620269]),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e3])
def test_spline_and_its_scale_are_mgcvs(kind, mgcv, unit):
    basis = bases.spline(kind, unit * np.linspace(0, 0.5, 41), 8)
    np.testing.assert_allclose(singular_values(basis.columns[:, 2:]), mgcv, rtol=1e-5)


def test_tensor_product_is_mgcvs_t2():
    margin = bases.spline("tp", np.linspace(0, 1, 12), 5, margin=True)
    scales = smooth_scales(margin, margin, "")
    columns = np.kron(margin.columns, margin.columns) * scales.sd(np.zeros(3))
    one_way = np.repeat([0.4114231, 0.213573, 0.06801064], 2)
    both = np.repeat(
        [0.6257675, 0.3248408, 0.1686274, 0.103443, 0.05369808, 0.01709973], [1, 2] * 2 + [2, 1]
    )
    for members, mgcv in zip(scales.slopes.T, (one_way, one_way, both), strict=True):
        np.testing.assert_allclose(singular_values(columns[:, members > 0]), mgcv, rtol=1e-5)


@pytest.mark.parametrize(
    "dimensions, mgcv",
    [
        (2, [1, 0.8950528, 0.5178428, 0.4180984, 0.3702659, 0.3249359]),
        (3, [1, 0.8957198, 0.7812015, 0.6940425, 0.6502435]),
    ],
)
def test_thin_plate_over_positions_has_mgcvs_spectrum(dimensions, mgcv):
    i = np.arange(1, 31)
    points = np.c_[np.sin(i), 0.7 * np.cos(2.3 * i), np.sin(0.37 * i)][:, :dimensions]
    values = singular_values(bases.spline("tp", points, 9).columns[:, dimensions + 1 :])
    np.testing.assert_allclose(values / values[0], mgcv, rtol=1e-3)


def test_gaussian_process_has_the_squared_exponential_kernel():
    x = np.linspace(0, 1, 21)
    axis, theta = bases.hilbert_space(x, 40), np.log([1.5, 0.06])
    kernel = np.exp(-(np.subtract.outer(x, x) ** 2) / (2 * 0.06**2))
    for rows, expected in ((bases.constant(1), kernel), (axis, np.kron(kernel, kernel))):
        root = (np.kron(rows.columns, axis.columns) * smooth_scales(rows, axis, "").sd(theta))[
            :, 1:
        ]
        np.testing.assert_allclose(root @ root.T, 1.5**2 * expected, atol=5e-3)


def test_hyperpriors_are_brmss():
    assert inverse_gamma_between(0.01) == pytest.approx((1.494197, 0.056607), rel=1e-4)
    axis = bases.hilbert_space(np.linspace(0, 1, 9), 4)
    prior = Hyperprior(smooth_scales(bases.constant(1), axis, "").parameters)

    def expected(theta):
        sd, length = np.exp(theta)
        density = stats.t(3, scale=2.5).logpdf(sd) + stats.invgamma(1.494197, 0, 0.056607).logpdf(
            length
        )
        return density + theta.sum()

    a, b = np.array([1.3, -3.0]), np.array([-0.5, -4.0])
    assert prior(a)[0] - prior(b)[0] == pytest.approx(expected(a) - expected(b), abs=1e-3)
