"""Robust edges: a unit that lies far from the others, as after a blink, is pulled toward them."""

import numpy as np
from scipy.signal import lfilter

from ...arrays import Array
from ...design.fit import Fit
from ...design.terms import Design
from . import constants

_N_STEPS = 4  # Each leaves about 1 / n_units of an outlier's pull on the fit.


def shrink_outliers(design: Design, values: Array, seen: Array) -> tuple[Array, Array]:
    """Shrink each unit's residual by the weight of a redescending M-estimate.

    With ``<.>`` a local mean in time, residuals ``r`` and fitted curves ``f``,

        w_i = min(1, k^2 min_t (median_j <r_j^2> + <f_i^2>) / <r_i^2>),

    where ``j`` runs over the unit's group. The term in ``f`` leaves room for differences in height
    and latency. The fit is repeated on ``f_i + w_i r_i``.

    Parameters
    ----------
    design : Design
        The model.
    values : ndarray, shape (n_units, n_times)
        The curves, without gaps.
    seen : ndarray of bool, shape (n_times,)
        The times that count.

    Returns
    -------
    weights : ndarray, shape (n_units,)
        1 for all but outliers.
    values : ndarray, shape (n_units, n_times)
        ``f_i + w_i r_i``.
    """
    (limit, reach), n_times = constants.OUTLIER, values.shape[1]
    decay = np.exp(-1 / (reach * n_times))

    def local(squares: Array) -> Array:
        forward, back = (lfilter([1], [1, -decay], x) for x in (squares, squares[:, ::-1]))
        return forward + back[:, ::-1] - squares

    fitted = Fit(design, values).fitted
    for _ in range(_N_STEPS):
        residuals = values - fitted
        own, usual = local(seen * residuals**2), local(seen * fitted**2)
        for units in design.strata():
            usual[units] += np.median(own[units], axis=0)
        excess = np.max(own / (limit**2 * usual + 1e-300), axis=1)
        weights = 1 / np.maximum(excess, 1)
        if weights.min() == 1:
            break
        fitted = Fit(design, fitted + weights[:, None] * residuals).fitted
    return weights, fitted + weights[:, None] * (values - fitted)
