"""The population of heights: zero without the component, and otherwise Student's t in the log."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# The distribution is a mixture of overlapping normals, which the likelihood integrates exactly.
_LOG_STEP = np.log(2) / 2
_LOGS = _LOG_STEP * np.arange(-7, 7)
MEANS = np.r_[0, np.exp(_LOGS)]
VARIANCES = (0.55 * _LOG_STEP * MEANS) ** 2
# The prior counts as this many curves, of which this share lack the component.
_PRIOR_CURVES, _PRIOR_ABSENT = 4, 0.025
_PRIOR_LOG_SD = 0.4
_DOF = 4  # With normal tails, a small component would count as none.


@dataclass(frozen=True, eq=False)
class Heights:
    """The distribution of each curve's height, relative to the template.

    Attributes
    ----------
    log_median, absent : ndarray, shape (n_curves,)
        The mean of the log heights in the curve's cell, and the share that lack the component.
    log_sd : float
        The SD of the log heights.
    """

    log_median: Array
    absent: Array
    log_sd: float = _PRIOR_LOG_SD

    @classmethod
    def prior(cls, n_curves: int) -> "Heights":
        """Return the distribution before any data."""
        return cls(np.zeros(n_curves), np.full(n_curves, _PRIOR_ABSENT))

    def weights(self) -> Array:
        """Return the weight that Student's t gives each log height, (n_curves, n_normals - 1)."""
        return (_DOF + 1) / (_DOF + ((_LOGS - self.log_median[:, None]) / self.log_sd) ** 2)

    def shares(self) -> Array:
        """Return the probabilities of the normals, shape (n_curves, n_normals)."""
        present = self.weights() ** ((_DOF + 1) / 2)
        present *= ((1 - self.absent) / present.sum(axis=1))[:, None]
        return np.column_stack([self.absent, present])


def fit_heights(likelihood: Array, cells: Array, heights: Heights, n_steps: int = 4) -> Heights:
    """Fit the distribution by EM.

    Parameters
    ----------
    likelihood : ndarray, shape (n_curves, n_normals)
        Of each curve under each of the normals `MEANS` and `VARIANCES`.
    cells : ndarray of int, shape (n_curves,)
        Each cell has its own median and share without the component.
    heights : Heights
        Where to start.
    n_steps : int
        The number of steps.

    Returns
    -------
    heights : Heights
        At the posterior's mode.
    """
    sizes = np.bincount(cells)
    for _ in range(n_steps):
        shares = likelihood * heights.shares()
        shares /= shares.sum(axis=1, keepdims=True)
        absent, present = np.bincount(cells, shares[:, 0]), shares[:, 1:]
        weighted = present * heights.weights()
        totals = np.bincount(cells, weighted.sum(axis=1)) + 1
        log_median = (np.bincount(cells, weighted @ _LOGS) / totals)[cells]
        squares = np.sum(weighted * (_LOGS - log_median[:, None]) ** 2)
        variance = (squares + _PRIOR_CURVES * _PRIOR_LOG_SD**2) / (present.sum() + _PRIOR_CURVES)
        share = (absent + _PRIOR_CURVES * _PRIOR_ABSENT) / (sizes + _PRIOR_CURVES)
        heights = Heights(log_median, share[cells], float(np.sqrt(variance)))
    return heights
