"""Covariates: further columns of the design, or a regression within each participant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument
from ..design.fit import Fit
from ..design.terms import COLLINEAR, Design, has_full_rank
from .checks import listing
from .columns import find_column
from .labels import Terms
from .participants import add_participant_columns, as_text
from .queries import as_metadata, other_columns
from .time_courses import TimeCourses

_MOST_LEVELS = 200


@dataclass(frozen=True)
class Covariates:
    """The covariates of each curve.

    Attributes
    ----------
    names : tuple of str
        As the user gave them.
    columns : ndarray, shape (n_curves, n_columns)
        Numbers, and an indicator of every level but the first for text. NaN where missing.
    taken_out : ndarray of bool, shape (n_columns,) | None
        Those that varied over the trials behind these curves, and were adjusted for there.
    """

    names: tuple[str, ...]
    columns: Array
    taken_out: Array | None = None

    @property
    def missing(self) -> Array:
        """Mark the curves that lack a value."""
        return np.asarray(~np.isfinite(self.columns).all(axis=1))


def by_participant(covariates: Any) -> bool:
    """Tell whether these are values for each participant, rather than names of columns."""
    return isinstance(covariates, Mapping | pd.DataFrame)


def _as_columns(column: pd.Series, used: Array) -> Array:
    try:
        return pd.to_numeric(column).to_numpy(float, na_value=np.nan)[:, None]
    except (TypeError, ValueError):
        text = column.map(as_text).where(column.notna() & used)
    codes, levels = pd.factorize(text, sort=True)
    numeric = pd.to_numeric(levels, errors="coerce").notna()
    if len(levels) > _MOST_LEVELS or (numeric.mean() > 0.5 and not numeric.all()):
        raise ValueError(
            f"The covariate {column.name!r} has {len(levels)} values, and some are text, such as "
            f"{listing(levels[~numeric], 3)}. Make them all numbers, with NaN where one is missing."
        )
    indicators = codes[:, None] == np.arange(1, max(len(levels), 2))
    return np.where(codes[:, None] < 0, np.nan, indicators)


def covariate_names(covariates: Any) -> list[str]:
    """List the names in any form of ``covariates=``."""
    if by_participant(covariates):
        return list(map(str, covariates))
    names = (
        [covariates] if isinstance(covariates, str) else [] if covariates is None else covariates
    )
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(
            "covariates must be names of columns, such as ['age'], or each participant's values, "
            "such as {'age': ages}."
        )
    return list(names)


def read_covariates(design: pd.DataFrame, covariates: Any, used: Array) -> Covariates:
    """Find the named columns, or spread each participant's values over their curves."""
    if isinstance(covariates, Covariates):
        return covariates
    names, table = covariate_names(covariates), as_metadata(design)
    if by_participant(covariates):
        subjects = tuple(design["subject"].unique())
        table = add_participant_columns(design[["subject"]], subjects, None, covariates)
    names = [name if (found := find_column(table, name)) is None else found for name in names]
    if unknown := [name for name in names if name not in table]:
        known = other_columns(design)
        raise ValueError(
            f"{argument('covariates')} names {listing(unknown)}, but the data have "
            f"{f'only the columns {listing(known, 20)}' if known else 'no further columns'}. "
            "Covariates come from the metadata or a table, or are given for each participant."
        )
    names = list(dict.fromkeys(names))
    columns = [_as_columns(table[name], used) for name in names]
    for name, block in zip(names, columns, strict=True):
        if len(np.unique(block[used & np.isfinite(block).all(axis=1)], axis=0)) < 2:
            raise ValueError(f"The covariate {name!r} does not vary, or is missing. Leave it out.")
    return Covariates(tuple(names), np.hstack([np.empty((len(table), 0)), *columns]))


def standardised(columns: Array) -> Array:
    """Return an orthogonal basis of what varies in the columns, with unit variance."""
    varies = np.ptp(columns, axis=0) > COLLINEAR * np.abs(columns).max(axis=0)
    centred = columns[:, varies] - columns[:, varies].mean(axis=0)
    if not centred.size:
        return centred
    left, singular, _ = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    return left[:, singular > COLLINEAR * singular[0]] * np.sqrt(len(columns))


def _without_rounding(means: Array, columns: Array) -> Array:
    """Zero the means of covariates that were centred in each participant, which only round."""
    return np.where(np.abs(means) < COLLINEAR * np.nanmax(np.abs(columns), axis=0), 0, means)


def between_units(covariates: Covariates, of_curve: Array, design: Array, constant: bool) -> Array:
    """Return centred columns to add to the design: each unit's mean of the covariates.

    With ``constant``, those that vary within a unit are left out.
    """
    used = of_curve >= 0
    by_unit = pd.DataFrame(covariates.columns[used]).groupby(of_curve[used])
    means = _without_rounding(by_unit.mean().to_numpy(), covariates.columns[used])
    if constant:
        varies = (by_unit.nunique() > 1).any().to_numpy()
        means = means[:, ~varies if covariates.taken_out is None else ~covariates.taken_out]
    columns = standardised(means)
    whole = np.hstack([design, columns])
    if columns.size and (len(whole) <= whole.shape[1] or not has_full_rank(whole)):
        raise ValueError(
            f"The contrast can't be told from the covariates {listing(covariates.names)}: they "
            f"determine it, or their {columns.shape[1]} columns are too many for {len(whole)} "
            "participants or trials. Use fewer."
        )
    return columns


def participant_means(
    covariates: Covariates, subjects: Array, used: Array, kept: Array
) -> Covariates:
    """Give the curves at the positions ``kept`` their participant's mean of the ``used`` curves."""
    columns = pd.DataFrame(np.where(used[:, None], covariates.columns, np.nan)).groupby(subjects)
    means = _without_rounding(columns.transform("mean").to_numpy()[kept], covariates.columns[used])
    return Covariates(covariates.names, means, (columns.nunique() > 1).any().to_numpy())


def lacking_note(
    covariates: Covariates, design: pd.DataFrame, used: Array, level: str
) -> list[str]:
    """Say which of the ``used`` trials or averages are left out for want of a value."""
    lacking = covariates.missing & used
    return [
        f"{lacking.sum()} of {used.sum()} {level} were left out, having no value of "
        f"{listing(covariates.names)} (participant {listing(design['subject'][lacking].unique())})."
    ] * bool(lacking.any())


def _at_own_mean(
    curves: Array, index: Array, design: pd.DataFrame, covariates: Covariates, terms: Terms
) -> Array:
    """Move one participant's curves, ``index`` in the design, to their mean of the covariates."""
    nuisance, term = standardised(covariates.columns[index]), terms.of_curve[index]
    if not nuisance.size:
        return curves
    own = (term[:, None] == np.unique(term)).astype(float)
    if terms.predictor is not None:
        own = np.hstack([own, standardised(terms.predictor[index, None])])
    if not has_full_rank(matrix := np.hstack([own, nuisance])):
        raise ValueError(
            f"For participant {design['subject'].iloc[index[0]]!r}, the contrast can't "
            f"be told from the covariates {listing(covariates.names)}. One that varies within "
            "participants must vary within their conditions too, which takes single trials."
        )
    slopes = Fit(Design(matrix, np.eye(matrix.shape[1])[own.shape[1] :]), curves).effect
    return curves - np.tensordot(nuisance, slopes, 1)


def within_participants(
    courses: TimeCourses, covariates: Covariates, terms: Terms, of_curve: Array
) -> TimeCourses:
    """Move each participant's curves to their own mean of the covariates, by their own slopes.

    A contrast of what is left is that of a regression on the terms and the covariates together.
    """
    data = None
    for unit in range(of_curve.max() + 1):
        index = np.flatnonzero(of_curve == unit)
        if np.ptp(covariates.columns[index], axis=0).any():
            data = courses.data.copy() if data is None else data
            data[index] = _at_own_mean(data[index], index, courses.design, covariates, terms)
    return courses if data is None else replace(courses, data=data)


def channel_adjustment(
    design: pd.DataFrame, covariates: Any, terms: Terms
) -> Callable[[Array, slice | Array], Array]:
    """Return a function that adjusts one participant's curves in place, given their rows of design.

    An RMS or GFP needs that at each channel, beforehand: a covariate turns the topography that the
    trials are projected on. Curves that lack a value become NaN.
    """
    names = None if by_participant(covariates) else covariates
    nuisance = read_covariates(design, names, terms.of_curve >= 0)

    def adjust(curves: Array, own: slice | Array) -> Array:
        if nuisance.names:
            index = np.arange(len(design))[own]
            curves[nuisance.missing[index]] = np.nan
            used = (terms.of_curve[index] >= 0) & ~np.isnan(curves).all(axis=(1, 2))
            if used.any():
                curves[used] = _at_own_mean(curves[used], index[used], design, nuisance, terms)
        return curves

    return adjust
