"""What `estimate_onset` and `estimate_map` need of the first level: weights, and betas as data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..data.arrays import from_array
from ..data.checks import check_same_times, listing
from ..data.labels import is_omnibus, weighted_labels
from ..data.participants import distinct_names
from ..data.regressors import contrast_vector, named_regressors
from ..stats.column_space import orthonormalise
from .least_squares import make_pseudo_trials
from .projection import check_trial_count, warn_of_limits
from .result import GLMResult


def pseudo_trials(trials: Array, design: Array) -> Array:
    """Change one participant's trials so that their plain means and slopes are those of WLS.

    The spread of the new trials gives the standard error of the weighted estimates, so no method
    needs to know of weights.

    Parameters
    ----------
    trials : ndarray, shape (n_trials, n_rows, n_times)
        NaN marks a missing sample, and stays.
    design : ndarray, shape (n_trials, n_regressors)
        An indicator for each condition, and any predictor.

    Returns
    -------
    trials : ndarray, shape (n_trials, n_rows, n_times)
        A new array.
    """
    check_trial_count(len(trials))
    indicators = design[:, np.isin(design, (0, 1)).all(axis=0)]
    cells = np.unique(indicators, axis=0, return_inverse=True)[1].ravel()
    columns = orthonormalise(design).columns
    result, projections = np.full(trials.shape, np.nan), []
    for row in np.flatnonzero(~np.isnan(trials).all(axis=(0, 2))):
        result[:, row], projection = make_pseudo_trials(trials[:, row], columns, cells)
        projections.append(projection)
    warn_of_limits(projections)
    return result


def is_first_level(data: Any) -> bool:
    """Tell whether the data are results of `fit_glm`."""
    members = data.values() if isinstance(data, Mapping) else data
    is_collection = isinstance(data, Mapping | list | tuple)
    return any(isinstance(member, GLMResult) for member in (members if is_collection else [data]))


def unpack_betas(fits: Any, contrast: Any, *, grouped: bool = False) -> tuple[Any, Any]:
    """Return a group's betas as averages whose conditions are regressors, and their contrast.

    With ``grouped``, the contrast also names groups, so it is left for the caller to match.
    """
    people = _by_participant(fits)
    regressors = tuple(dict.fromkeys(name for fit in people.values() for name in fit.regressors))
    if contrast is None and len(regressors) > 1:
        raise ValueError(
            f"Say which betas to test: a regressor, a pair or weights of {listing(regressors)}."
        )
    if is_omnibus(contrast) and all(isinstance(label, str) for label in contrast):
        grouped = True  # Its labels too are the caller's to match.
    if not grouped:
        vector = contrast_vector(regressors[0] if contrast is None else contrast, regressors)
        contrast = {name: w for name, w in zip(regressors, vector.tolist(), strict=True) if w}
    for name, fit in people.items():
        if grouped and fit.redundant.size:
            raise ValueError(f"The design of participant {name!r} has redundant regressors.")
        if not grouped and set(contrast) <= set(fit.regressors):
            try:
                fit._contrast_vector(contrast)
            except ValueError as error:
                raise ValueError(f"Participant {name!r}: {error}") from None
    # The others are left behind, or as conditions they would join a label by their tags.
    regressors = _named(regressors, contrast)
    if all(fit.info is not None for fit in people.values()):
        evokeds = {name: fit.to_evokeds() for name, fit in people.items()}
        for own in evokeds.values():
            if own.keys().isdisjoint(regressors):  # Kept as missing, to be named as left out.
                own[regressors[0]] = next(iter(own.values())).copy()
                own[regressors[0]].data[:] = np.nan
        return {
            regressor: {name: own[regressor] for name, own in evokeds.items() if regressor in own}
            for regressor in regressors
        }, contrast
    return _from_arrays(people, regressors), contrast


def _named(regressors: tuple[str, ...], contrast: Any) -> tuple[str, ...]:
    """List the regressors that a contrast names; all, if any label names groups alone."""
    if contrast is None:
        return regressors
    tags = {tag for name in regressors for tag in name.split("/")}
    named: set[str] = set()
    for labels, _ in weighted_labels(contrast):
        for label in labels:
            own = "/".join(tag for tag in label.split("/") if tag in tags)
            named.update(named_regressors(own, regressors) or regressors)
    return tuple(name for name in regressors if name in named)


def _by_participant(fits: Any) -> dict[str, GLMResult]:
    named = isinstance(fits, Mapping)
    members = [fits] if isinstance(fits, GLMResult) else list(fits.values() if named else fits)
    if len(members) < 2 or not all(isinstance(member, GLMResult) for member in members):
        raise ValueError(
            "A group analysis of betas needs a result of fit_glm for each of two or more "
            'participants. For one, use its t_test, or pass their Epochs with weights="pcp".'
        )
    names = distinct_names(fits if named else None, len(members), "The keys")
    return dict(zip(names, members, strict=True))


def _from_arrays(people: dict[str, GLMResult], regressors: tuple[str, ...]) -> Any:
    first_name, first = next(iter(people.items()))
    for name, fit in people.items():
        if fit.times is None or first.times is None:
            raise ValueError(
                f"The betas of participant {name!r} have no times: give fit_glm times=."
            )
        check_same_times(fit.times, first.times, name, first_name)
        if (fit.regressors, fit.channels) != (first.regressors, first.channels):
            raise ValueError(
                f"Fits to arrays need the same regressors and channels, but those of participant "
                f"{name!r} differ from those of {first_name!r}."
            )
    assert first.times is not None
    return from_array(
        np.stack([fit.betas[np.isin(fit.regressors, regressors)] for fit in people.values()]),
        first.times,
        conditions=regressors,
        subjects=list(people),
        labels=first.channels or None,
    )
