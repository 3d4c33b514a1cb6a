"""Trial weights by principal component projection (Filzmoser et al., 2008), on arrays."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..arrays import Array
from ..checks import warn
from ..stats.gaps import bridge

MIN_TRIALS = 10
OUTLIER_BELOW = 0.25
MAD_TO_SD = 1.4826
# A spread this far below the largest is rounding error, even in single precision.
NEGLIGIBLE = 1e-6
_VARIANCE_KEPT = 0.99
_FLOOR = 0.25
_MAX_COMPONENTS = 5000


class Projection(NamedTuple):
    """The weights of one channel's trials.

    Attributes
    ----------
    weights : ndarray, shape (n_trials,)
        From 0.04 to 1; 0 for a trial with no data.
    n_components : int
        How many components were kept; 0 where the trials do not vary.
    capped : bool
        Whether there were fewer trials than samples.
    sensitivity : float
        The fall of the mean squared weight as all distances grow, per component. This is how
        strongly the weights pull an estimate towards the centre they were measured from.
    """

    weights: Array
    n_components: int
    capped: bool
    sensitivity: float


def row_medians(values: Array) -> Array:
    """Return medians over the last axis, as a column, ignoring NaN.

    Sorting is several times faster than `numpy.median` here, and puts NaN last.
    """
    ordered = np.sort(values, axis=-1)
    count = np.full((*values.shape[:-1], 1), values.shape[-1])
    if np.isnan(ordered[..., -1]).any():
        count = np.maximum(np.isfinite(ordered).sum(axis=-1, keepdims=True), 1)
    lower = np.take_along_axis(ordered, (count - 1) // 2, axis=-1)
    return (lower + np.take_along_axis(ordered, count // 2, axis=-1)) / 2


def project_trials(trials: Array, *, magnitude: float = 0.0) -> Projection:
    """Weigh trials by their distance from the bulk, in the space of their main components.

    Parameters
    ----------
    trials : ndarray, shape (n_trials, n_times)
        NaN marks a missing sample.
    magnitude : float
        If the trials are residuals, the typical size of the data that they came from, which tells
        rounding error from variation.

    Returns
    -------
    projection : Projection
        ``(w_location + 1/4) (w_scatter + 1/4) / (5/4)²`` for each trial.
    """
    present = ~np.isnan(trials).all(axis=1)
    if min(trials.shape) > _MAX_COMPONENTS:
        raise ValueError(
            f"PCP weights need at most {_MAX_COMPONENTS} trials or at most {_MAX_COMPONENTS} "
            f"samples, got {trials.shape[0]} and {trials.shape[1]}. Crop or decimate the epochs."
        )
    weights = present.astype(float)
    if present.sum() < MIN_TRIALS:
        return Projection(weights, 0, False, 0.0)
    kept = trials[present]
    # A line across each gap adds no jump that would mark the trial.
    samples = _standardise(bridge(kept, ~np.isnan(kept)).T, magnitude)
    if not len(samples):
        return Projection(weights, 0, False, 0.0)
    capped = samples.shape[1] < samples.shape[0]
    scores = _standardise(_component_scores(samples, capped))
    if not len(scores):
        return Projection(weights, 0, capped, 0.0)
    weights[present], sensitivity = _weigh_scores(scores)
    return Projection(weights, len(scores), capped, sensitivity)


def check_trial_count(n_trials: int) -> None:
    """Refuse too few trials to tell the bulk from the rest."""
    if n_trials < MIN_TRIALS:
        raise ValueError(
            f"PCP weights need at least {MIN_TRIALS} trials of a participant; got {n_trials}. "
            "Leave that participant out, or use no weights."
        )


def warn_of_limits(projections: list[Projection]) -> tuple[str, ...]:
    """Warn once of each way in which weights depart from the published ones; return the texts."""
    notes = []
    if any(projection.capped for projection in projections):
        notes.append(
            "There are fewer trials than samples, which the published PCP weights do not allow, so "
            "they rest on at most half as many principal components as trials. Crop or decimate "
            "the epochs to get the published weights."
        )
    n_flat = sum(projection.n_components == 0 for projection in projections)
    if n_flat:
        notes.append(
            f"The trials do not vary, or are mostly missing, in {n_flat} of {len(projections)} "
            "channels, where they all get a weight of 1."
        )
    for note in notes:
        warn(note)
    return tuple(notes)


def _standardise(rows: Array, magnitude: float = 0.0) -> Array:
    """Scale each row by its median and MAD, and drop those that do not vary."""
    rows = np.ascontiguousarray(rows)
    centre = row_medians(rows)
    centred = rows - centre
    spread = MAD_TO_SD * row_medians(np.abs(centred))
    rounding = NEGLIGIBLE**2 * max(magnitude, np.abs(centre).max())
    varies = spread[:, 0] > max(NEGLIGIBLE * spread.max(), rounding)
    return centred[varies] / spread[varies]


def _component_scores(samples: Array, capped: bool) -> Array:
    """Project (n_times, n_trials) on the leading components, found from the smaller Gram matrix."""
    centred = samples - samples.mean(axis=1, keepdims=True)
    variances, vectors = np.linalg.eigh(centred.T @ centred if capped else centred @ centred.T)
    explained = np.cumsum(variances[::-1])
    n_kept = int(np.argmax(explained > _VARIANCE_KEPT * explained[-1])) + 1
    if not capped:
        return vectors[:, -n_kept:].T @ samples
    # In all their n - 1 dimensions, n sphered trials are equally far from the centre.
    n_kept = min(n_kept, samples.shape[1] // 2)
    return vectors[:, -n_kept:].T * np.sqrt(variances[-n_kept:, None])


def _weigh_scores(scores: Array) -> tuple[Array, float]:
    """Combine the location and scatter weights of scores of shape (n_components, n_trials)."""
    squares = scores**2
    excess_kurtosis = (squares**2).mean(axis=1) - 3
    location = np.sqrt(excess_kurtosis**2 @ squares)
    centre = row_medians(location)[0]
    spread = MAD_TO_SD * row_medians(np.abs(location - centre))[0]
    inner = np.quantile(location, 1 / 3, method="hazen")
    by_location, location_fall = _translated_biweight(location, inner, centre + 2.5 * spread)

    inner, middle, outer = np.sqrt(chdtri(len(scores), [0.75, 0.5, 0.01]))
    scatter = np.sqrt(squares.sum(axis=0))
    scatter *= middle / row_medians(scatter)[0]
    by_scatter, scatter_fall = _translated_biweight(scatter, inner, outer)

    weights = by_location * by_scatter
    fall = 2 * weights * (location_fall * by_scatter + by_location * scatter_fall)
    return weights, float(fall.mean()) / len(scores)


def _translated_biweight(distance: Array, inner: float, outer: float) -> tuple[Array, Array]:
    """Return a weight that falls from 1 at inner to 1/5 at outer, and -distance * its slope."""
    width = max(outer - inner, NEGLIGIBLE * outer)
    position = np.clip((distance - inner) / width, 0, 1)
    rest = 1 - position**2
    fall = 4 * position * rest * distance / width
    return (rest**2 + _FLOOR) / (1 + _FLOOR), fall / (1 + _FLOOR)
