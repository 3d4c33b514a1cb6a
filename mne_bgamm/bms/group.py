"""The entry point for Bayesian model selection in a group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from ..data.participants import distinct_names
from ..stats.gaps import complete_blocks
from .dirichlet import assign_models, exceedance_probability, fit_alpha, omnibus_risk
from .evidence_result import LogEvidence
from .result import BMSResult


def group_bms(log_evidence: Any, *, models: Sequence[str] | None = None) -> BMSResult:
    """Compare models in a group, with random and with fixed effects, at every point of a map.

    Under random effects each participant has their own model, drawn with frequencies that are
    estimated (Stephan et al., 2009; Harris et al., 2018). Under fixed effects all have the same.

    Parameters
    ----------
    log_evidence : LogEvidence | array-like, shape (n_subjects, n_models, ...)
        The result of :func:`log_evidence`, or natural logarithms from any source, of any size.
        A participant is left out where all their models are NaN.
    models : list of str | None
        For an array, the models' names. By default they are numbered from 0.

    Returns
    -------
    selection : BMSResult
        Arrays of shape (n_models, ...), with methods for thresholded maps.
    """
    if isinstance(log_evidence, LogEvidence):
        if models is not None:
            raise ValueError("models names the models of an array; these have names already.")
        values = _checked(log_evidence.values)
        labels = log_evidence.models, log_evidence.times, log_evidence.rows, log_evidence.info
        subjects, notes = log_evidence.subjects, log_evidence.notes
    else:
        values = _checked(log_evidence)
        labels = tuple(distinct_names(models, values.shape[1], "models")), None, None, None
        subjects, notes = tuple(distinct_names(None, len(values), "")), ()
    flat = values.reshape(*values.shape[:2], -1)
    present = ~np.isnan(flat[:, 0])
    attribution = np.full(flat.shape, np.nan)
    alpha, exceedance, summed = np.full((3, *flat.shape[1:]), np.nan)
    risk = np.full(flat.shape[2], np.nan)
    for units, points in complete_blocks(present, flat.shape[1]):
        block = flat[..., points]
        relative = block[units]
        relative -= relative.max(axis=1, keepdims=True)
        likelihood = np.exp(relative)
        alpha[:, points] = fitted = fit_alpha(likelihood)
        exceedance[:, points] = exceedance_probability(fitted)
        risk[points] = omnibus_risk(fitted, likelihood)
        assigned = np.full(block.shape, np.nan)
        assigned[units] = assign_models(fitted, likelihood)
        attribution[..., points] = assigned
        summed[:, points] = relative.sum(axis=0)
    shape = values.shape[1:]
    return BMSResult(
        *labels,
        alpha=alpha.reshape(shape),
        exceedance=exceedance.reshape(shape),
        omnibus_risk=risk.reshape(shape[1:]),
        fixed_posterior=softmax(summed, axis=0).reshape(shape),
        log_group_bayes_factor=(summed - summed.max(axis=0)).reshape(shape),
        subject_posterior=attribution.reshape(values.shape),
        subjects=subjects,
        notes=notes,
    )


def _checked(log_evidence: Any) -> Array:
    values = np.asarray(log_evidence)
    if values.dtype.kind not in "iuf":
        raise TypeError(
            "group_bms takes the result of log_evidence, or real numbers of shape (n_subjects, "
            f"n_models, ...); got {type(log_evidence).__name__}."
        )
    if values.ndim < 2 or values.shape[1] < 2 or not values.size:
        raise ValueError(
            "The log evidences must have shape (n_subjects, n_models, ...), with two or more "
            f"models; got {values.shape}."
        )
    if not np.isfinite(values).all():
        missing = np.isnan(values)
        if np.isinf(values).any() or missing.all() or (missing != missing[:, :1]).any():
            raise ValueError(
                "The log evidences must be finite. To leave a participant out at some points, set "
                "all their models to NaN there."
            )
    return values.astype(float, copy=False)
