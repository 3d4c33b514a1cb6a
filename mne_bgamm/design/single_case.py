"""One patient against controls: Crawford and Howell's (1998) test, of a maximum over time.

At one time, the patient's difference from the controls over its pooled standard error has Student's
distribution. Sign flips can't give the distribution of its maximum, as they leave one person's
deviation as large as it was. So each control is compared with the other controls in the same way,
and the patient's maximum is compared with theirs, again by Crawford and Howell's test. That allows
for people who differ in how noisy they are, and needs no 19 controls to reach p = 0.05.
"""

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ..arrays import Array
from .fit import Fit
from .terms import COLLINEAR, Design

LEAST_DF = 3
NOTE = (
    "One participant makes a whole group, and was taken to vary as the others do (Crawford & "
    "Howell, 1998). What is said of that group is about that person, who counts as much as a whole "
    "group in any mean over groups."
)


def is_single_case(design: Design) -> bool:
    """Tell whether units without a residual vary a contrast more than the groups' means do.

    The variance of the groups' slopes is left out: it grows as a patient's covariates move away
    from the controls', but sign flips suit that patient no better.
    """
    alone, loads = design.leverages > 1 - COLLINEAR, design.loads
    others = [group[~alone[group]] for group in design.strata()]
    of_means = sum(loads[:, group].sum(axis=1) ** 2 / max(len(group), 1) for group in others)
    rounding = COLLINEAR * np.sum(loads**2, axis=1)
    return bool(design.df > 0 and np.any(np.sum(loads**2 * alone, axis=1) > of_means + rounding))


def _normal_scores(t: Array, df: int) -> Array:
    return -np.sign(t) * ndtri(np.maximum(stdtr(df, -np.abs(t)), np.finfo(float).tiny))


def single_case_scores(design: Design, features: Array) -> tuple[Array, Array]:
    """Return the normal scores of the contrast's t, and of each control's against the others.

    The latter are the externally studentised residuals, ``e_i / (s_(-i) sqrt(1 - h_ii))``.

    Parameters
    ----------
    design : Design
        With one contrast.
    features : ndarray, shape (n_units, ...)
        Values without gaps.

    Returns
    -------
    observed : ndarray, shape (...)
        Zero where the units don't vary.
    controls : ndarray, shape (n_controls, ...)
        The same.
    """
    fit, controls = Fit(design, features), design.leverages <= 1 - COLLINEAR
    shrinkage = (1 - design.leverages[controls]).reshape(-1, *[1] * (features.ndim - 1))
    scaled, total = fit.residuals[controls] / np.sqrt(shrinkage), fit.variance * design.df
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = np.where(total > 0, fit.effect[0] / fit.error[0], 0)
        others = np.maximum(total - scaled**2, COLLINEAR * total) / (design.df - 1)
        own = np.where(total > 0, scaled / np.sqrt(others), 0)
    return _normal_scores(observed, design.df), _normal_scores(own, design.df - 1)


def predicted_maxima(maxima: Array, count: int, tail: int) -> Array:
    """Return ``count`` quantiles of the maximum of one more control, given those of ``n``.

    The logs of the maxima are taken as normal, so a new one is ``mean + sd sqrt(1 + 1 / n) t``.
    They are maxima of either sign, and for one ``tail`` half of them count as zero.
    """
    logs, n = np.log(np.maximum(maxima, COLLINEAR)), len(maxima)
    t = stdtrit(n - 1, (np.arange(count) + 0.5) / count)
    sizes = np.exp(logs.mean() + logs.std(ddof=1) * np.sqrt(1 + 1 / n) * t)
    return sizes if tail == 0 else np.append(np.zeros(count), sizes)
