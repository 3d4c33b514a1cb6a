"""The closed forms of a window, against dense algebra on an explicit basis."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz

from mne_bgamm.methods.bgamm.evidence import draw_curves, log_evidences, ramp_sums
from mne_bgamm.methods.bgamm.latency import blur_matrix
from mne_bgamm.methods.bgamm.shapes import shape_prior

N_CELLS = 40
COVARIANCE = 0.05 * (toeplitz(0.7 ** np.arange(N_CELLS)) + 0.2 * np.eye(N_CELLS))
DATA = np.exp(-(((np.arange(N_CELLS) - 18) / 6) ** 2)) + 0.2 * np.cos(np.arange(N_CELLS) ** 2)


def basis(first, last, width, knots):
    """Hats at the cells' centres, less the end values' share of each cell outside the window."""
    starts = np.arange(N_CELLS) * width
    places = first - 1 + knots * (last - first + 2)
    centres = starts + (width - 1) / 2
    hats = np.array([np.interp(centres, places, unit) for unit in np.eye(len(knots))]).T
    hats[:, 0] -= np.clip((first - starts) / width, 0, 1)
    hats[:, -1] -= np.clip((starts + width - 1 - last) / width, 0, 1)
    return hats


def tables(blur):
    weighed = np.linalg.solve(COVARIANCE, blur)
    return ramp_sums(ramp_sums(blur.T @ weighed).T), ramp_sums(DATA @ weighed)


def prior(shapes, j):
    covariance = np.linalg.inv(shapes.precision[..., j])
    return covariance @ shapes.shift[:, j], covariance


@pytest.mark.parametrize("family", [0, 1])
@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("spread", [0, 1.5])
def test_evidence_is_a_ratio_of_normal_densities(family, width, spread):
    shapes = shape_prior()[family]
    blur = blur_matrix(N_CELLS, spread) if spread else np.eye(N_CELLS)
    pairs = np.array([[8 * width + 1, 29 * width], [0, N_CELLS * width - 1], [17, 17], [0, 20]])
    ours = log_evidences(*tables(blur), pairs, width, shapes)
    nothing = stats.multivariate_normal.logpdf(DATA, cov=COVARIANCE)
    for j in range(0, ours.shape[1], 5):
        mean, covariance = prior(shapes, j)
        constant = -(np.linalg.slogdet(covariance)[1] + mean @ shapes.shift[:, j]) / 2
        for pair, value in zip(pairs, ours[:, j], strict=True):
            x = blur @ basis(*pair, width, shapes.knots)
            dense = stats.multivariate_normal.logpdf(
                DATA, x @ mean, COVARIANCE + x @ covariance @ x.T
            )
            assert value + constant == pytest.approx(dense - nothing, abs=1e-3)


def test_shape_weights_sum_to_one_however_the_edges_are_censored():
    total = np.zeros((2, 2))
    for shapes in shape_prior():
        for j in range(shapes.shift.shape[1]):
            mean, covariance = prior(shapes, j)
            constant = -(np.linalg.slogdet(covariance)[1] + mean @ shapes.shift[:, j]) / 2
            total += np.exp(shapes.log_weight[..., j] - constant)
    np.testing.assert_allclose(total, 1, rtol=1e-5)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("j", [0, 47])
def test_curves_have_the_posterior_mean_and_covariance(width, j):
    shapes, pair = shape_prior()[0], (8 * width + 1, 29 * width)
    # A draw is linear in its normals, so zero and the unit vectors give both moments exactly.
    normals = np.vstack([np.zeros(len(shapes.knots)), np.eye(len(shapes.knots))])
    curves = draw_curves(
        *tables(np.eye(N_CELLS)), np.tile(pair, (len(normals), 1)), width,
        shapes.knots, shapes.precision, shapes.shift, np.full(len(normals), j), normals,
    )  # fmt: skip
    x = basis(*pair, width, shapes.knots)
    mean, covariance = prior(shapes, j)
    mean, covariance = x @ mean, x @ covariance @ x.T
    gain = covariance @ np.linalg.inv(covariance + COVARIANCE)
    np.testing.assert_allclose(curves[0], mean + gain @ (DATA - mean), atol=1e-6)
    root = curves[1:] - curves[0]
    np.testing.assert_allclose(root.T @ root, covariance - gain @ covariance, atol=1e-7)
