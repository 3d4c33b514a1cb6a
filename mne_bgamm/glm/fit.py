"""The entry point for one participant's linear model."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import log_level, warn
from ..data.regressors import build_design
from ..docs import fill_doc
from ..stats.column_space import ColumnSpace, orthonormalise
from .least_squares import (
    MAX_ITERATIONS,
    ChannelFit,
    estimate_uncertainty,
    fit_irls,
    fit_ols,
    fit_wls,
    is_identified,
)
from .projection import check_trial_count, warn_of_limits
from .reading import read_trials
from .result import GLMResult

_FITS = {"ols": fit_ols, "wls": fit_wls, "irls": fit_irls}
_MAX_VALUES = 250_000_000


@fill_doc
def fit_glm(
    data: Any,
    design: Any = "condition",
    *,
    method: str = "wls",
    picks: Any = None,
    times: Any = None,
    verbose: Any = None,
) -> GLMResult:
    """Fit a linear model to one participant's trials, at each channel and time.

    Parameters
    ----------
    data : mne.Epochs | array-like, shape (n_trials, [n_channels,] n_times)
        The trials. NaN marks a missing sample, which is left out at its time.
    design : str | list of str | DataFrame | array-like, shape (n_trials, n_regressors)
        A matrix or DataFrame of numbers is used as it is, with no intercept added. For Epochs it
        may be a formula instead, such as ``"condition * hand + rt"``, or a list of its terms. It
        names ``condition`` (from ``event_id``) and columns of the metadata. The first factor or
        interaction gets a beta for each cell, and a later one the differences from its first.
        Numbers are centred. At most 200 regressors.
    method : "wls" | "ols" | "irls"
        Weighted least squares, with one weight per trial and channel from the principal components
        of the residuals (Pernet et al., 2022); ordinary least squares; or Tukey's bisquare, with a
        weight for every sample.
    %(picks_epochs)s
    times : array-like, shape (n_times,) | None
        For an array, its times in seconds, which a group analysis of the betas needs.
    %(verbose)s

    Returns
    -------
    fit : GLMResult
        The betas, with methods for t and F tests. :func:`estimate_onset` and :func:`estimate_map`
        take a list of these, one per participant.

    Warns
    -----
    RuntimeWarning
        As :func:`pcp_weights` for WLS; and if IRLS does not converge.
    """
    if not isinstance(method, str) or method not in _FITS:
        raise ValueError(f"method must be one of {', '.join(map(repr, _FITS))}; got {method!r}.")
    with log_level(verbose):
        trials = read_trials(data, picks, times)
        matrix, names = build_design(design, trials.table)
        _check_sizes(trials.data, matrix, method)
        basis = orthonormalise(matrix)
        if basis.columns.shape[1] == len(matrix):
            raise ValueError(
                f"{len(matrix)} trials are too few for {len(names)} regressors. Use fewer of them."
            )
        estimates, projections, n_unsettled = [], [], 0
        for channel in trials.data.swapaxes(0, 1):
            fit = _FITS[method](channel, basis.columns)
            estimates.append(_estimates(fit, basis))
            projections += [fit.projection] if fit.projection else []
            n_unsettled += fit.n_unsettled
        notes = trials.notes + warn_of_limits(projections)
        if n_unsettled:
            notes += (
                f"IRLS was still moving after {MAX_ITERATIONS} iterations at {n_unsettled} of "
                f"{trials.data[0].size} points, where its last estimates are kept.",
            )
            warn(notes[-1])

    def stack(name: str, axis: int = 0) -> Array:
        arrays = np.broadcast_arrays(*(channel[name] for channel in estimates))
        return np.stack(arrays, axis) if trials.channels else arrays[0].copy()

    return GLMResult(
        method=method,
        times=trials.times,
        channels=trials.channels,
        info=trials.info,
        unit=trials.unit,
        betas=stack("betas", 1),
        regressors=names,
        design=matrix,
        weights=stack("weights", 1),
        variance=stack("variance"),
        covariance=stack("covariance"),
        df=stack("df"),
        redundant=basis.redundant,
        notes=notes,
        baseline=trials.baseline,
    )


def _check_sizes(data: Array, design: Array, method: str) -> None:
    n_trials, n_channels, n_times = data.shape
    if len(design) != n_trials:
        raise ValueError(
            f"The design has {len(design)} rows, but there are {n_trials} trials. It needs a row "
            "for each trial that is left after rejection."
        )
    if method == "wls":
        check_trial_count(n_trials)
    n_regressors = design.shape[1]
    size = n_times * n_regressors * max(n_channels * n_regressors, n_trials)
    if size > _MAX_VALUES and (method == "irls" or np.isnan(data).any()):
        raise ValueError(
            f"With IRLS or gaps, each time has its own covariance, which for {n_regressors} "
            f"regressors takes {size * 8e-9:.1f} GB; the limit is 2. Crop, decimate or pick fewer "
            "channels."
        )


def _estimates(fit: ChannelFit, basis: ColumnSpace) -> dict[str, Array]:
    """Go from the orthonormal basis to the regressors, and keep nothing of the size of the data."""
    variance, covariance, df = estimate_uncertainty(fit, basis.columns)
    known = np.where(is_identified(fit, basis.columns), 1, np.nan)
    return {
        "betas": basis.to_betas @ fit.coefficients.T * known,
        "weights": fit.projection.weights if fit.projection else fit.weights.mean(axis=0),
        "variance": variance * known,
        "covariance": basis.to_betas @ covariance @ basis.to_betas.T,
        "df": np.broadcast_to(df, variance.shape),
    }
