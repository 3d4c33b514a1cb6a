"""The entry point for trial weights."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import log_level
from ..docs import fill_doc
from .projection import OUTLIER_BELOW, check_trial_count, project_trials, warn_of_limits
from .reading import read_trials
from .weights_result import TrialWeights


@fill_doc
def pcp_weights(
    trials: Any, *, picks: Any = None, return_outliers: bool = False, verbose: Any = None
) -> Any:
    """Weigh each trial by how typical its whole time course is, at each channel.

    Trials are projected on their principal components, and weighted by their distance from the
    bulk (Pernet et al., 2022). The weights are those of LIMO, at any scale of the data.

    Parameters
    ----------
    trials : mne.Epochs | array-like, shape (n_trials, [n_channels,] n_times)
        One participant's trials, 10 or more. NaN marks a missing sample.
    %(picks_epochs)s
    return_outliers : bool
        Whether to return the outlier flags too.
    %(verbose)s

    Returns
    -------
    weights : TrialWeights | ndarray, shape (n_trials, [n_channels])
        From 0.04 to 1. Epochs give a labelled result; an array gives an array.
    outliers : ndarray of bool, shape (n_trials, [n_channels])
        Where the weight is below 0.25. Only with ``return_outliers``.

    Warns
    -----
    RuntimeWarning
        If there are fewer trials than samples, which the published method refuses. It then keeps
        at most half as many components as trials. Also if a channel is flat.

    See Also
    --------
    fit_glm : Weigh trials by their residuals, and fit a linear model.
    """
    with log_level(verbose):
        read = read_trials(trials, picks)
        check_trial_count(len(read.data))
        by_channel = read.data.swapaxes(0, 1)
        projections = [project_trials(channel) for channel in by_channel]
        notes = read.notes + warn_of_limits(projections)
    weights = np.column_stack([projection.weights for projection in projections])
    weights = weights if read.channels else weights[:, 0]
    outliers = weights < OUTLIER_BELOW
    result: Array | TrialWeights = weights
    if read.table is not None and read.times is not None:
        mixtures = np.stack([~outliers, outliers, weights**2]).transpose(2, 0, 1)
        means = np.stack(list(map(_weighted_means, mixtures, by_channel)), axis=1)
        result = TrialWeights(
            weights=weights,
            outliers=outliers,
            conditions=read.table["condition"].to_numpy(str),
            channels=read.channels,
            n_components=np.array([projection.n_components for projection in projections]),
            times=read.times,
            typical_mean=means[0],
            outlier_mean=means[1],
            weighted_mean=means[2],
            unit=read.unit,
            notes=notes,
        )
    return (result, outliers) if return_outliers else result


def _weighted_means(weights: Array, trials: Array) -> Array:
    total = weights @ np.isfinite(trials)
    return weights @ np.nan_to_num(trials) / np.where(total > 0, total, np.nan)
