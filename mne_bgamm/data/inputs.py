"""From whatever the user passes to time courses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import argument, map_entry
from .combined import with_true_counts
from .comments import COMBINED, comment_of, kind_of
from .epochs import (
    Weigh,
    holds_trials,
    read_cell_averages,
    read_epochs,
    read_field_strength,
    weigh_participant,
)
from .evokeds import holds_average, read_averages
from .field_strength import (
    LATE_EDGES,
    combine_channels,
    is_against_baseline,
    less_baseline,
)
from .labels import match_contrast, weighted_labels
from .named_channels import pick_rows
from .neighbours import edges_of
from .participants import add_participant_columns
from .readers import Band, is_source_estimate, is_tfr
from .selection import Selector
from .subsets import with_baseline
from .time_courses import TimeCourses

_APART = ("channel", "label")  # The rows that make a pattern.


class Reading(NamedTuple):
    """Time courses, with the contrast and the covariates as they apply to those."""

    courses: TimeCourses
    contrast: Any
    covariates: Any


def needs_trials() -> ValueError:
    """Return the error for weights of averages."""
    return ValueError(
        f"{argument('weights')} needs single trials, but these data are averages. Pass Epochs."
    )


def first_container(data: Any) -> Any:
    """Return the first object in nested lists and dicts."""
    while isinstance(data, Mapping | list | tuple):
        if not data:
            raise ValueError("There are no data: a list or dict is empty.")
        data = next(iter(data.values() if isinstance(data, Mapping) else data))
    return data


def _refuse(what: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name}= does not apply to {what}.")


def _check_band(first: Any, band: Band | None) -> None:
    if band is not None and not is_tfr(first):
        raise ValueError(
            f"{argument('fmin')} and {argument('fmax')} average a band of time-frequency data, and "
            "filter nothing. Pass what compute_tfr returns, or leave them out."
        )


def check_epochs_options(first: Any, paired: Any, noise_cov: Any, band: Band | None) -> None:
    """Refuse the options that don't apply to single trials of this kind."""
    _refuse("Epochs, whose trials give the noise and pairing", paired=paired, noise_cov=noise_cov)
    _check_band(first, band)


def _weighed(courses: TimeCourses, contrast: Any, weigh: Weigh) -> TimeCourses:
    if courses.level != "trials":
        raise needs_trials()
    terms = match_contrast(courses.design, contrast)
    data = courses.data.reshape(len(courses.data), -1, len(courses.times)).copy()
    for name, own in courses.design.groupby("subject", sort=False).indices.items():
        data[own] = weigh_participant(weigh, terms, name, own, data[own])
    return replace(courses, data=data.reshape(courses.data.shape))


def _check_courses(courses: TimeCourses, picks: Any, as_map: bool | None) -> None:
    if picks is not None and tuple(np.atleast_1d(picks)) != courses.channels:
        raise ValueError("The channels of a TimeCourses are already picked: give picks= there.")
    if as_map and courses.rows is None:
        raise ValueError(
            "These time courses have no second axis: use estimate_onset. estimate_map takes MNE "
            "objects, generalisation scores, and from_array(..., labels=)."
        )
    if as_map is False and courses.rows is not None:
        raise ValueError(
            f"These time courses have a second axis ({courses.rows.kind}): use {map_entry()}. "
            "(Scores of shape (subject, n_times, n_times) are read as generalisation matrices; "
            "if that axis holds folds, average it first.)"
        )


def _is_one_participants(comments: list[str], contrast: Any) -> bool:
    """Tell whether a flat list holds a difference of its members, or one average for each label."""
    design = pd.DataFrame({"subject": "", "condition": comments})
    selector = Selector(design.assign(**{COMBINED: [kind_of(comment) for comment in comments]}))
    terms = [] if contrast is None else weighted_labels(contrast)
    labels = [label for pooled, _ in terms for label in pooled]
    if len(set(selector.names())) < len(comments):
        return sorted(labels) == sorted(set(comments)) == sorted(comments)
    if any(f"{a} - " in b or f"({a}) - " in b for a in comments if a for b in comments):
        return True
    if not labels or not all(map(selector.is_condition, labels)):
        return False
    return set(labels) <= set(comments) or all(
        selector.select([[label]]).sum() == 1 for label in labels
    )


def _arranged(evokeds: Any, contrast: Any, groups: Any) -> Any:
    """Read a flat list as one participant's conditions, if it can be nothing else."""
    flat = isinstance(evokeds, list | tuple) and all(map(holds_average, evokeds))
    if not flat or groups is not None:
        return evokeds
    comments = [comment_of(e) for e in evokeds if getattr(e, "kind", "") != "standard_error"]
    return [evokeds] if comments and _is_one_participants(comments, contrast) else evokeds


def read_input(
    data: Any,
    contrast: Any = None,
    *,
    picks: Any = None,
    as_map: bool | None = None,
    adjacency: Any = None,
    src: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    noise_cov: Any = None,
    weigh: Weigh | None = None,
    keep_trials: bool = True,
    band: Band | None = None,
    mixed: bool = False,
    covariates: Any = None,
) -> Reading:
    """Read any input of the entry points.

    With ``as_map=None`` the data are a map if they can be nothing else. Without ``keep_trials``
    a group's map is reduced, as it is read, to what the contrast needs. ``mixed`` allows channels
    of several types.
    """
    first = first_container(data)
    if not is_source_estimate(first):
        _refuse("anything but source estimates", src=src)
    _check_band(first, band)
    if as_map is None and not isinstance(data, TimeCourses):
        as_map = (is_tfr(first) and band is None) or is_source_estimate(first)
    if isinstance(data, TimeCourses):
        _refuse("a TimeCourses", paired=paired, noise_cov=noise_cov)
        data, picks = pick_rows(data, picks, as_map)
        _check_courses(data, picks, as_map)
        courses = data if weigh is None else _weighed(data, contrast, weigh)
        if groups is not None:
            design = add_participant_columns(data.design, data.subjects, groups, None)
            courses = replace(courses, design=design)
    elif holds_trials(first):
        check_epochs_options(first, paired, noise_cov, band)
        if as_map and not keep_trials and first is not data and len(data) > 1:
            courses, contrast, covariates = read_cell_averages(
                data,
                contrast,
                covariates,
                picks=picks,
                adjacency=adjacency,
                groups=groups,
                weigh=weigh,
                band=band,
                mixed=mixed,
            )
        else:
            courses = read_epochs(
                data,
                picks=picks,
                as_map=bool(as_map),
                adjacency=adjacency,
                groups=groups,
                contrast=contrast,
                weigh=weigh,
                band=band,
                mixed=mixed,
            )
    elif holds_average(first):
        if weigh is not None:
            raise needs_trials()
        courses = read_averages(
            _arranged(data, contrast, groups),
            picks=picks,
            as_map=bool(as_map),
            adjacency=adjacency,
            src=src,
            groups=groups,
            paired=paired,
            noise_cov=noise_cov,
            band=band,
            mixed=mixed,
        )
    else:
        adapter = (
            "from_data_frame" if isinstance(first, pd.DataFrame) else "from_array or from_scores"
        )
        raise TypeError(
            f"data must be a TimeCourses, or Epochs or Evokeds alone or in a list or dict, but "
            f"holds a {type(first).__name__}. Use {adapter}, or MNE's readers for files."
        )
    by_frequency = courses.rows is not None and courses.rows.kind == "frequency"
    placed = not isinstance(data, TimeCourses) and not by_frequency
    if adjacency is not None and courses.rows is None:
        _refuse("a single time course", adjacency=adjacency)
    if adjacency is not None and courses.rows is not None and not placed:
        edges = edges_of(adjacency, list(courses.rows.labels))
        courses = replace(courses, rows=replace(courses.rows, edges=edges))
    return Reading(courses, contrast, covariates)


def _first_of_channels(data: Any, combine: str, band: Band | None) -> Any:
    first = first_container(data)
    _check_band(first, band)
    if is_tfr(first) and band is None:
        raise ValueError(
            f"{argument('combine', combine)} of time-frequency data needs a band, as in "
            f"{argument('fmin', 8)} and {argument('fmax', 12)}."
        )
    return first


def check_channels(data: Any, combine: str, noise_cov: Any, band: Band | None) -> None:
    """Refuse data whose channels can't be analysed together."""
    _refuse(argument("combine", combine), noise_cov=noise_cov)
    first, whole = _first_of_channels(data, combine, band), isinstance(data, TimeCourses)
    if is_source_estimate(first) or (whole and (data.rows is None or data.rows.kind not in _APART)):
        raise ValueError(
            f"{argument('combine', combine)} needs each channel's data, but these have no "
            "channels. Pass the Epochs or Evokeds themselves, or from_array(..., labels=)."
        )


def as_pattern(courses: TimeCourses) -> TimeCourses:
    """Mark the rows of a map as channels to be analysed together."""
    assert courses.rows is not None
    return replace(courses, combine="pattern", channels=tuple(map(str, courses.rows.labels)))


def read_combined(
    data: Any,
    contrast: Any,
    combine: str,
    *,
    picks: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    noise_cov: Any = None,
    weigh: Weigh | None = None,
    band: Band | None = None,
    covariates: Any = None,
    baseline: Any = None,
) -> TimeCourses:
    """Read the RMS or GFP over the channels, less its baseline where noise would not cancel."""
    _refuse(argument("combine", combine), noise_cov=noise_cov)
    if holds_trials(_first_of_channels(data, combine, band)):
        _refuse("Epochs, whose trials give the pairing", paired=paired)
        courses = read_field_strength(
            data,
            contrast,
            combine,
            picks=picks,
            groups=groups,
            weigh=weigh,
            band=band,
            covariates=covariates,
        )
        terms = match_contrast(courses.design, contrast)
    else:
        whole = isinstance(data, TimeCourses)
        courses, *_ = read_input(
            data,
            contrast,
            picks=picks,
            as_map=None if whole and picks is None else True,
            adjacency=None if whole else False,
            groups=groups,
            paired=paired,
            weigh=weigh,
            band=band,
        )
        terms = match_contrast(courses.design, contrast)
        courses = with_true_counts(courses, terms.of_curve >= 0)
        courses = combine_channels(courses, terms, combine, covariates)
    if is_against_baseline(terms):
        courses = less_baseline(with_baseline(courses, baseline), combine)
    return replace(courses, combine=combine, notes=(*courses.notes, LATE_EDGES))
