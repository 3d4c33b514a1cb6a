"""Time courses from averages: Evokeds, AverageTFRs and source estimates."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import warn, warn_by_kind
from ..docs import fill_doc
from .checks import listing
from .combined import mark_combinations, trial_counts
from .comments import comment_of, without_shares
from .participants import add_participant_columns, as_text, distinct_names
from .readers import Band, Reader, is_source_estimate, is_tfr, make_reader
from .time_courses import TimeCourses


class _Average(NamedTuple):
    subject: str
    condition: str
    inst: Any


def holds_average(inst: Any) -> bool:
    """Tell whether this is an Evoked, an AverageTFR or a source estimate."""
    spectral = is_tfr(inst) and not hasattr(inst, "events")
    return isinstance(inst, mne.Evoked) or spectral or is_source_estimate(inst)


def _identities(members: list[Any]) -> list[str] | None:
    """Read who the recordings say they are of, if each names a different person."""
    people = [getattr(inst, "info", {}).get("subject_info") or {} for inst in members]
    names = [person.get("his_id") for person in people]
    return [str(name) for name in names] if all(names) and len(set(names)) == len(names) else None


def _kinds(comments: Iterable[str]) -> set[str]:
    """Tell comments apart by more than numbers, which are of participants or shares of trials."""
    return {re.sub(r"[\d.]+ × |\d+", "", without_shares(comment)) for comment in comments}


def _warn_of_keys_like_participants(columns: list[list[Any]]) -> None:
    kinds = [_kinds(map(comment_of, column)) for column in columns]
    alike = len(columns) > 2 and all(own == kinds[0] for own in kinds) and any(kinds[0])
    if alike and all(len(column) == len(kinds[0]) for column in columns):
        warn(
            f"The keys of a dict are taken for conditions, though each holds {listing(kinds[0])}. "
            "If they are participants, pass list(evokeds.values())."
        )


def _by_condition(
    evokeds: Mapping[Any, Any], paired: bool | None, subjects: Any, notes: list[str]
) -> list[_Average]:
    conditions = distinct_names(evokeds, len(evokeds), "The keys")
    columns = list(evokeds.values())
    named = [isinstance(column, Mapping) for column in columns]
    if any(named) and (subjects is not None or not all(named)):
        raise ValueError("Name the participants in every condition's dict, and nowhere else.")
    if all(named):
        people = [distinct_names(column, len(column), "The keys") for column in columns]
        columns = [list(column.values()) for column in columns]
    else:
        columns = [list(c) if isinstance(c, list | tuple) else [c] for c in columns]
        sizes = [len(column) for column in columns]
        identities = [_identities(column) for column in columns]
        if paired is None and subjects is None:
            _warn_of_keys_like_participants(columns)
        if paired is False:
            everyone = iter(distinct_names(subjects, sum(sizes), "subjects"))
            people = [[next(everyone) for _ in column] for column in columns]
        elif paired is None and subjects is None and all(identities) and max(sizes) > 1:
            people = [names or [] for names in identities]
            notes.append("Participants were matched across conditions by their his_id.")
        elif len(set(sizes)) > 1:
            raise ValueError(
                "The conditions have different numbers of participants, "
                f"{dict(zip(conditions, sizes, strict=True))}, so they can't be paired by "
                "position. Name the participants, as {condition: {participant: evoked}}; or, for "
                "groups of different people, use from_evokeds(..., paired=False)."
            )
        else:
            people = [distinct_names(subjects, sizes[0], "subjects")] * len(columns)
            if paired is None and subjects is None and len(columns) > 1 and sizes[0] > 1:
                notes.append(
                    f"The lists of {listing(conditions)} were paired by position, as the same "
                    f"{sizes[0]} participants. For groups of different people, use "
                    "from_evokeds(..., paired=False)."
                )
    for note in notes:
        mne.utils.logger.info(note)
    apart = "{1}/{0}" if paired is False and all(named) else "{0}"
    return [
        _Average(apart.format(name, condition), condition, inst)
        for condition, names, column in zip(conditions, people, columns, strict=True)
        for name, inst in zip(names, column, strict=True)
    ]


def _by_participant(evokeds: Any, subjects: Any) -> list[_Average]:
    members = list(evokeds) if isinstance(evokeds, list | tuple) else [evokeds]
    averages = []
    for name, own in zip(distinct_names(subjects, len(members), "subjects"), members, strict=True):
        if isinstance(own, Mapping):
            pairs = [(as_text(condition), inst) for condition, inst in own.items()]
        else:
            insts = own if isinstance(own, list | tuple) else [own]
            # read_evokeds also returns any standard errors that were saved beside the averages.
            insts = [i for i in insts if getattr(i, "kind", "") != "standard_error"] or insts
            pairs = [(comment_of(inst), inst) for inst in insts]
        if not pairs:
            raise ValueError(f"Participant {name!r} has no averages: their list is empty.")
        repeated = [c for c, n in Counter(condition for condition, _ in pairs).items() if n > 1]
        if repeated:
            raise ValueError(
                f"Participant {name!r} has several averages with the comment {listing(repeated)}. "
                "An inner list holds one participant's conditions; give a list per condition as "
                "{condition: [evoked, ...]}."
            )
        averages += [_Average(name, condition, inst) for condition, inst in pairs]
    return averages


def _warn_of_mixed_comments(averages: list[_Average]) -> None:
    """Say so if what may be conditions of the same people is taken for different people."""
    flat = len({average.subject for average in averages}) == len(averages)
    comments = dict.fromkeys(average.condition for average in averages)
    if flat and len(_kinds(comments)) > 1:
        warn(
            "Each Evoked in a flat list is taken for a different participant, though their "
            f"comments differ ({listing(comments, 4)}). For conditions of the same people, pass a "
            "list per participant or {condition: [evoked, ...]}; for groups, use "
            "from_evokeds(..., groups=)."
        )


def _noise_sd(noise_cov: Any, average: _Average, reader: Reader) -> Array:
    """Scale a covariance of single trials to the noise level of an average's curves."""
    evoked = average.inst
    if not isinstance(noise_cov, mne.Covariance) or not isinstance(evoked, mne.Evoked):
        raise TypeError("noise_cov must be an mne.Covariance, and the data an Evoked.")
    if comment_of(evoked).startswith("Grand average"):
        raise ValueError(
            "The nave of a grand average counts participants, so it can't scale noise_cov. Pass "
            "the participants' Evokeds instead."
        )
    assert reader.channels is not None
    picked = reader.channels.good_names(average.subject)
    known = set(noise_cov.ch_names) - set(noise_cov["bads"]) - set(evoked.info["bads"])
    if not known.issuperset(picked):
        raise ValueError(f"noise_cov lacks {listing(set(picked) - known)}, or marks it bad.")
    names = [name for name in evoked.ch_names if name in known]
    order = [noise_cov.ch_names.index(name) for name in names]
    matrix = np.diag(noise_cov.data) if noise_cov["diag"] else noise_cov.data
    # The projections that were applied to the data shape their noise too.
    info = mne.create_info(names, evoked.info["sfreq"], evoked.get_channel_types(names))
    projector = mne.EvokedArray(np.eye(len(names)), info, verbose="error")
    active = [proj for proj in evoked.info["projs"] if proj["active"]]
    if active:
        projector.add_proj(active, verbose="error").apply_proj(verbose="error")
    mixing = projector.data[[names.index(name) for name in picked]]
    if reader.rows is None:
        mixing = reader.channels.mixing(average.subject) @ mixing
    return np.sqrt((mixing @ matrix[np.ix_(order, order)] * mixing).sum(axis=-1) / evoked.nave)


def read_averages(
    evokeds: Any,
    *,
    picks: Any = None,
    as_map: bool = False,
    adjacency: Any = None,
    src: Any = None,
    subjects: Any = None,
    groups: Any = None,
    predictors: Any = None,
    paired: bool | None = None,
    noise_cov: Any = None,
    band: Band | None = None,
    mixed: bool = False,
) -> TimeCourses:
    """Read averages of any kind, arranged in any way that :func:`from_evokeds` takes."""
    notes: list[str] = []
    if isinstance(evokeds, Mapping):
        averages = _by_condition(evokeds, paired, subjects, notes) if evokeds else []
    elif paired is not None:
        raise ValueError("paired applies to a dict, {condition: [evoked, ...]}. Use groups=.")
    else:
        averages = _by_participant(evokeds, subjects)
        if groups is None and subjects is None and all(holds_average(a.inst) for a in averages):
            _warn_of_mixed_comments(averages)
    if not averages:
        raise ValueError("There are no Evokeds: the list or dict is empty.")
    people: dict[str, list[Any]] = {}
    for subject, _, inst in averages:
        if not holds_average(inst):
            raise TypeError(
                f"Expected an Evoked for participant {subject!r}, but got a {type(inst).__name__}."
            )
        if getattr(inst, "kind", "") == "standard_error":
            raise ValueError(f"The Evoked of participant {subject!r} is a standard error.")
        people.setdefault(subject, []).append(inst)
    if noise_cov is not None and len(people) > 1:
        raise ValueError(
            "noise_cov is for one participant's Evoked. In a group, the noise is estimated from "
            "the participants."
        )
    reader = make_reader(people, picks, as_map, adjacency, src, band, mixed)
    averages = [average for average in averages if reader.has_data(average.subject)]
    if len(left := {average.subject for average in averages}) == 1 < len(people):
        raise ValueError(
            f"Only participant {listing(left)} has good channels among the picks, which makes no "
            "group. Pick other channels, or call interpolate_bads() first."
        )
    data, empty = reader.allocate(len(averages)), []
    for curve, (subject, condition, inst) in zip(data, averages, strict=True):
        if getattr(inst, "nave", 1) == 0:
            empty.append(f"The average {condition!r} of participant {subject!r} holds no trials.")
        else:
            curve[:] = reader.read(subject, inst)[0]
    warn_by_kind(empty)
    notes += empty
    design = pd.DataFrame([average[:2] for average in averages], columns=["subject", "condition"])
    design = add_participant_columns(design, list(people), groups, predictors)
    insts = [average.inst for average in averages]
    design = mark_combinations(design, insts, data)
    counts = trial_counts(design, insts)
    noise_sd = None
    if noise_cov is not None:
        noise_sd = np.array([_noise_sd(noise_cov, average, reader) for average in averages])
    return reader.courses(data, design, notes, counts=counts, noise_sd=noise_sd)


@fill_doc
def from_evokeds(
    evokeds: Any,
    *,
    picks: Any = None,
    subjects: Any = None,
    groups: Any = None,
    predictors: Any = None,
    paired: bool | None = None,
) -> TimeCourses:
    """Read the averages of one participant or of a group.

    Parameters
    ----------
    evokeds : mne.Evoked | list | dict
        One of:

        - an Evoked;
        - a list of Evokeds, one per participant;
        - a list of :func:`mne.read_evokeds` outputs, one per participant, whose conditions are
          matched by comment;
        - ``{condition: [evoked, ...]}``, as :func:`mne.viz.plot_compare_evokeds` takes;
        - ``{condition: {participant: evoked}}``, matched by name;
        - ``{condition: evoked}``, for one participant.
    %(picks)s
    %(subjects)s
    %(groups)s
    %(predictors)s
    paired : bool | None
        What the lists of a dict hold: the same participants in the same order (``True``), or
        groups of different people (``False``). ``None`` matches participants by
        ``info["subject_info"]["his_id"]`` where all have one, and otherwise by position; the
        log and the result's notes say which.

    Returns
    -------
    courses : TimeCourses
        A curve per Evoked. If any is a pool, a difference or a grand average, the design's column
        ``combined_as`` says so. ``counts`` holds their ``nave``, if that of the plain averages
        counts trials.
    """
    return read_averages(
        evokeds, picks=picks, subjects=subjects, groups=groups, predictors=predictors, paired=paired
    )
