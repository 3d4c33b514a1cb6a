"""What blurs a unit's effect: the spread of latencies, and a low-pass filter."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import convolve1d
from scipy.optimize import nnls
from scipy.special import ndtr

from ...arrays import Array
from ...stats.filters import rescale_lags
from .cells import choose_cells
from .lobes import Lobe

SCORES = np.linspace(-5, 5, 201)  # Latencies, in SDs from their mean.


@dataclass(frozen=True, eq=False)
class Blur:
    """The distribution of the latencies, then a filter. Times count samples.

    Attributes
    ----------
    spread : float
        The SD of the latencies.
    response : ndarray, shape (n_lags,) | None
        The filter's impulse response, with its peak in the middle.
    cumulative : ndarray, shape (n_scores,)
        The latencies' distribution function at `SCORES`; normal by default.
    """

    spread: float = 0.0
    response: Array | None = None
    cumulative: Array = field(default_factory=lambda: ndtr(SCORES))

    def reversed(self) -> "Blur":
        """Return the blur of a curve that runs backward."""
        response = None if self.response is None else self.response[::-1]
        return Blur(self.spread, response, 1 - self.cumulative[::-1])

    @property
    def sd(self) -> float:
        """The SD of a Gaussian that is as high as the whole kernel."""
        own = 0.0 if self.response is None else self.response.max() ** -2 / (2 * np.pi)
        return float(np.sqrt(self.spread**2 + own))

    @property
    def reach(self) -> float:
        """The root mean square lag of the whole kernel, which counts a filter's ringing."""
        if self.response is None:
            return self.spread
        lags = np.arange(len(self.response)) - len(self.response) // 2
        return float(np.sqrt(self.spread**2 + np.average(lags**2, weights=np.abs(self.response))))

    def before(self, matrix: Array, width: int) -> Array:
        """Return the matrix that blurs a curve on cells of ``width`` samples, then applies this."""
        if self.response is not None:
            response = rescale_lags(self.response, 1 / width, len(matrix))
            matrix = matrix @ convolve1d(np.eye(len(matrix)), response, axis=0, mode="nearest")
        # Rounding the latencies to cells adds a twelfth to their variance (Sheppard's correction).
        if (variance := (self.spread / width) ** 2 - 1 / 12) > 0:
            reach = int(SCORES[-1] * np.sqrt(variance)) + 1
            bounds = np.arange(-reach - 0.5, reach + 1) / np.sqrt(variance)
            kernel = np.diff(np.interp(bounds, SCORES, self.cumulative))
            matrix = matrix @ convolve1d(np.eye(len(matrix)), kernel / kernel.sum(), axis=0)
        return matrix


def smooth_distribution(means: Array, variances: Array, weights: Array) -> Array:
    """Return the distribution function of standardised latencies at `SCORES`.

    It mixes ``N(m sqrt(1 - b), v (1 - b) + b)``, which keeps the variance (West, 1993). The squared
    bandwidth ``b = n^(-2/5)`` is Silverman's; without it, errors in the tails make onsets early.

    Parameters
    ----------
    means, variances, weights : ndarray, shape (n_units,)
        Each latency's posterior mean ``m`` and variance ``v``, and its weight. Their mean is zero.
    """
    bandwidth = len(means) ** -0.4
    shrinkage = (1 - bandwidth) / (np.average(means**2 + variances, weights=weights) + 1e-12)
    gaps = SCORES[:, None] - np.sqrt(shrinkage) * means
    return np.average(ndtr(gaps / np.sqrt(shrinkage * variances + bandwidth)), 1, weights)


def filtered_fit(curve: Array, signs: Array, response: Array) -> Array:
    """Fit a curve by ``F x``, where ``F`` is a filter, by non-negative least squares.

    Parameters
    ----------
    curve, signs : ndarray, shape (n_samples,)
        What to fit, and the sign that ``x`` must have at each sample: -1, 0 or 1.
    response : ndarray, shape (n_lags,)
        The filter's impulse response.

    Returns
    -------
    fit : ndarray, shape (n_samples,)
        ``F x``. Where ``signs`` is zero, it is the filter's ringing.
    """
    cells, scale = choose_cells(len(curve), 0, len(curve) - 1), np.abs(curve).max()
    if not (signs := cells.average(signs)).any():
        return 0 * curve
    columns = (Blur(0, response).before(np.eye(len(cells)), cells.width) * signs)[:, signs != 0]
    sizes = nnls(columns, cells.average(curve) / scale, maxiter=50 * len(cells))[0]
    centres = cells.average(np.arange(len(curve)))
    return np.interp(np.arange(len(curve)), centres, scale * columns @ sizes)


def without_ringing(
    lobes: list[Lobe], smooth: Array, least_t: float, response: Array
) -> list[Lobe]:
    """Keep the lobes of which the higher ones' ringing leaves over half, and ``least_t``.

    Parameters
    ----------
    lobes, smooth : list of Lobe, ndarray of shape (n_samples,)
        In order of time, and the smoothed effect.
    least_t : float
        The size of the smallest significant t.
    response : ndarray, shape (n_lags,)
        The filter's impulse response.
    """
    kept, signs, ringing = [], np.zeros(len(smooth)), np.zeros(len(smooth))
    for lobe in sorted(lobes, key=lambda lobe: -lobe.height):
        left = 1 - lobe.sign * ringing[lobe.peak] / lobe.height
        if left >= max(0.5, min(least_t / lobe.t, 1)):
            kept.append(lobe)
            signs[lobe.first : lobe.last + 1] = lobe.sign
            ringing = filtered_fit(smooth, signs, response)
    return [lobe for lobe in lobes if lobe in kept]
