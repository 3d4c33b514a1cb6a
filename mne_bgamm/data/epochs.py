"""Time courses from single trials: Epochs and EpochsTFR."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import warn
from ..design.fit import Fit
from ..design.formula import PARTICIPANTS
from ..design.terms import Design
from ..docs import fill_doc
from .averages import mean_and_sd
from .checks import check_size, listing
from .covariates import (
    Covariates,
    channel_adjustment,
    lacking_note,
    participant_means,
    read_covariates,
)
from .deferred import DeferredEpochs
from .field_strength import is_against_baseline, is_centred, participant_strength
from .items import unmodelled_items
from .labels import Terms, match_contrast
from .participants import add_participant_columns, distinct_names
from .queries import INDEX, RENAMED, as_metadata
from .readers import Band, Reader, is_tfr, make_reader
from .selection import announce
from .time_courses import TimeCourses

# Takes one participant's trials (trial, row, time) and design matrix; returns such trials.
Weigh = Callable[[Array, Array], Array]


def holds_trials(inst: Any) -> bool:
    """Tell whether this is an Epochs or an EpochsTFR."""
    return isinstance(inst, mne.BaseEpochs | DeferredEpochs) or (
        is_tfr(inst) and hasattr(inst, "events")
    )


def participant_names(epochs: Any) -> list[str]:
    """Name the participants by the keys of a dict, or else by their positions."""
    if isinstance(epochs, Mapping):
        return distinct_names(epochs, len(epochs), "The keys")
    return distinct_names(None, len(epochs) if isinstance(epochs, list | tuple) else 1, "")


def epochs_by_participant(epochs: Any) -> dict[str, Any]:
    """Name each participant's Epochs, with the bad ones dropped; the caller's are not touched."""
    members = list(epochs.values()) if isinstance(epochs, Mapping) else epochs
    names, members = (
        participant_names(epochs),
        members if isinstance(members, list | tuple) else [members],
    )
    if not members:
        raise ValueError("There are no Epochs: the list or dict is empty.")
    people = {}
    for name, member in zip(names, members, strict=True):
        if not holds_trials(member):
            raise TypeError(
                f"Expected one Epochs for participant {name!r}, but got a {type(member).__name__}. "
                "Join a participant's runs or conditions with mne.concatenate_epochs; for groups "
                "of people, pass one list to from_epochs, with groups=."
            )
        if isinstance(member, mne.BaseEpochs) and not member.preload and len(member.events):
            # Reading lazy Epochs applies their rejection, which changes them in place.
            member = member.copy()
            member.drop_bad(verbose="error")  # MNE 1.11 may return None
        people[name] = member
    return people


def trial_table(epochs: Any) -> pd.DataFrame:
    """Tabulate each trial's condition and metadata."""
    names: dict[int, str] = {}
    for name, code in epochs.event_id.items():
        names[code] = f"{names[code]}/{name}" if code in names else name
    table = pd.DataFrame({"condition": [names.get(c, str(c)) for c in epochs.events[:, 2]]})
    if epochs.metadata is None:
        return table
    table = table.join(epochs.metadata.reset_index(drop=True).rename(columns=RENAMED))
    # Queries can use the index, which counts the trials as they were before any was dropped.
    index = epochs.metadata.index
    return table if index.equals(table.index) else table.assign(**{INDEX: index})


def joined_participants(design: pd.DataFrame) -> list[str]:
    """Say so if the trials of one Epochs seem to be those of several people."""
    table = as_metadata(design)
    for name in table if design["subject"].nunique() == 1 else ():
        if (
            PARTICIPANTS.fullmatch(str(name))
            and (n_people := table[name].astype(str).nunique()) > 1
        ):
            return [
                f"The column {name!r} names {n_people} participants, but one Epochs is taken for "
                "one person, whose trials are the units. That gives far too many false positives. "
                f"Pass {{name: epochs[(epochs.metadata[{name!r}] == name).to_numpy()] for name in "
                f"epochs.metadata[{name!r}].unique()}}."
            ]
    return []


def open_epochs(
    epochs: Any,
    picks: Any,
    as_map: bool,
    adjacency: Any,
    groups: Any,
    predictors: Any,
    band: Band | None,
    mixed: bool = False,
) -> tuple[dict[str, Any], Reader, pd.DataFrame, list[str]]:
    """Return the participants' Epochs, their reader, the design and notes; no data are read."""
    everyone = epochs_by_participant(epochs)
    people = {name: member for name, member in everyone.items() if len(member.events)}
    empty = [name for name in everyone if name not in people]
    if not people:
        raise ValueError("The Epochs are empty: all were dropped. See epochs.plot_drop_log().")
    notes = []
    if empty:
        notes.append(f"Participant {listing(empty)} was left out: their Epochs are empty.")
        warn(notes[-1])
    reader = make_reader(
        {name: [one] for name, one in people.items()}, picks, as_map, adjacency, None, band, mixed
    )
    people = {name: member for name, member in people.items() if reader.has_data(name)}
    if len(people) == 1 < len(everyone):
        raise ValueError(
            f"Only participant {listing(people)} has trials and good channels, which makes no "
            "group. Pass their Epochs alone for a single-participant analysis."
        )
    n_channels = 1 if reader.channels is None else len(reader.channels.names)
    for member in people.values():
        check_size((len(member.events), n_channels, len(reader.times)))
    design = pd.concat([trial_table(member) for member in people.values()], ignore_index=True)
    design.insert(0, "subject", np.repeat(list(people), [len(m.events) for m in people.values()]))
    design = add_participant_columns(design, list(everyone), groups, predictors)
    return people, reader, design, notes + announce([], joined_participants(design))


def weigh_trials(weigh: Weigh, regressors: Array, name: str, trials: Array) -> Array:
    """Weigh a participant's trials, naming them in any error."""
    try:
        return weigh(trials, regressors)
    except ValueError as error:
        raise ValueError(f"Participant {name!r}: {error}") from error


def weigh_participant(
    weigh: Weigh, terms: Terms, name: str, own: slice | Array, trials: Array
) -> Array:
    """Weigh those of a participant's trials, ``own`` in the design, that the contrast uses."""
    term = terms.of_curve[own]
    used = (term >= 0) & ~np.isnan(trials).all(axis=(1, 2))
    if not used.any():
        return trials
    regressors = (term[used, None] == np.unique(term[used])).astype(float)
    if terms.predictor is not None and np.ptp(predictor := terms.predictor[own][used]):
        regressors = np.column_stack([regressors, (predictor - predictor.mean()) / predictor.std()])
    trials[used] = weigh_trials(weigh, regressors, name, trials[used])
    return trials


def _each_participant(
    people: dict[str, Any], reader: Reader, terms: Terms, weigh: Weigh | None
) -> Iterator[tuple[slice, Callable[[], Array]]]:
    """Yield each participant's place in the design, and a function that reads their trials."""
    start = 0
    for name, member in people.items():
        own = slice(start, start := start + len(member.events))
        clean = None if weigh is None else partial(weigh_participant, weigh, terms, name, own)
        yield own, partial(reader.read, name, member, clean)


def read_epochs(
    epochs: Any,
    *,
    picks: Any = None,
    as_map: bool = False,
    adjacency: Any = None,
    groups: Any = None,
    predictors: Any = None,
    contrast: Any = None,
    weigh: Weigh | None = None,
    band: Band | None = None,
    mixed: bool = False,
) -> TimeCourses:
    """Read every trial; ``weigh`` reweighs them, per channel, for the given contrast."""
    people, reader, design, notes = open_epochs(
        epochs, picks, as_map, adjacency, groups, predictors, band, mixed
    )
    data = reader.allocate(len(design))
    terms = match_contrast(design, contrast)
    for own, read in _each_participant(people, reader, terms, weigh):
        data[own] = read()
    return reader.courses(data, design, notes, level="trials")


def read_field_strength(
    epochs: Any,
    contrast: Any,
    combine: str,
    *,
    picks: Any = None,
    groups: Any = None,
    weigh: Weigh | None = None,
    band: Band | None = None,
    covariates: Any = None,
) -> TimeCourses:
    """Read each trial's part in the RMS or GFP, holding one participant's channels at a time."""
    people, reader, design, notes = open_epochs(epochs, picks, True, False, groups, None, band)
    assert reader.channels is not None
    centred = is_centred(combine, reader.channels.info, len(reader.channels.names))
    terms, one_curve = match_contrast(design, contrast), replace(reader, rows=None)
    data, adjust = one_curve.allocate(len(design)), channel_adjustment(design, covariates, terms)
    for own, read in _each_participant(people, reader, terms, weigh):
        data[own] = participant_strength(
            adjust(read(), own),
            terms.of_curve[own],
            centred=centred,
            against_baseline=is_against_baseline(terms),
            are_trials=True,
        )
    return one_curve.courses(data, design, notes, level="trials")


def _line_ends(trials: Array, predictor: Array) -> tuple[Array, Array]:
    """Return two points of the trials' regression line, which keep its slope, and the scatter."""
    ends_of_line = np.array([[1, -predictor.std()], [1, predictor.std()]])
    design = replace(Design.of_slope(predictor), hypothesis=ends_of_line)
    ends, scatter = np.empty((2, *trials.shape[1:])), np.empty(trials.shape[1:])
    for row in range(trials.shape[1]):
        fit = Fit(design, trials[:, row])
        ends[:, row], scatter[row] = fit.effect, np.sqrt(fit.variance)
    return ends, scatter


def read_cell_averages(
    epochs: Any,
    contrast: Any,
    covariates: Any,
    *,
    picks: Any = None,
    adjacency: Any = None,
    groups: Any = None,
    weigh: Weigh | None = None,
    band: Band | None = None,
    mixed: bool = False,
) -> tuple[TimeCourses, Terms, Covariates]:
    """Read a group's map as an average per term, holding one participant's trials at a time.

    Returns the averages, and the contrast and the covariates matched to them.
    """
    people, reader, design, notes = open_epochs(
        epochs, picks, True, adjacency, groups, None, band, mixed
    )
    terms = match_contrast(design, contrast)
    names, adjust = list(terms.weights), channel_adjustment(design, covariates, terms)
    nuisance = read_covariates(design, covariates, terms.of_curve >= 0)
    notes += announce([], lacking_note(nuisance, design, terms.of_curve >= 0, "trials"))
    notes += unmodelled_items(design)
    of_trial = np.where(nuisance.missing, -1, terms.of_curve)
    room = len(people) * (len(names) if terms.predictor is None else 2)
    data, sd = reader.allocate(room), reader.allocate(room)
    cells: list[tuple[int, int, int, float]] = []  # first trial, term, count, predictor
    for own, read in _each_participant(people, reader, terms, weigh):
        term = of_trial[own]
        if term.max() < 0:
            cells.append((own.start, -1, 1, np.nan))
            continue
        trials = adjust(read(), own)
        for which in np.unique(term[term >= 0]):
            part, at = term == which, len(cells)
            count = int(part.sum())
            x = np.zeros(1) if terms.predictor is None else terms.predictor[own][part]
            if np.ptp(x):
                data[at : at + 2], sd[at : at + 2] = _line_ends(trials[part], x)
                ends = x.mean() + x.std() * np.array([-1, 1])
                cells += [(own.start, which, count // 2, end) for end in ends]
            else:
                data[at], sd[at] = mean_and_sd(trials[part])
                cells.append((own.start, which, count, x[0]))
        del trials
    first, term, counts, predictor = map(np.array, zip(*cells, strict=True))
    table = design.loc[first, ["subject", *(["group"] if "group" in design else [])]]
    table.insert(1, "condition", [names[which] if which >= 0 else "" for which in term])
    if terms.predictor is not None and (terms.of_curve < 0).any():
        lost = (terms.of_curve < 0).sum()
        notes.append(f"{lost} trials were left out, having no value of {terms.text!r}.")
        warn(notes[-1])
    kept = slice(len(cells))
    courses = reader.courses(
        data[kept], table.reset_index(drop=True), notes, sd=sd[kept], counts=counts
    )
    slope = None if terms.predictor is None else predictor
    means = participant_means(nuisance, design["subject"].to_numpy(), of_trial >= 0, first)
    return courses, replace(terms, of_curve=term, predictor=slope), means


@fill_doc
def from_epochs(
    epochs: Any, *, picks: Any = None, groups: Any = None, predictors: Any = None
) -> TimeCourses:
    """Read the single trials of one participant or of a group.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs | dict of mne.Epochs
        One per participant; the keys of a dict name them. Conditions come from ``event_id``,
        with its ``/`` tags, and predictors from ``metadata``.
    picks : str | list | slice | dict | None
        The channels to average, of one type, matched across participants by name. Indices refer
        to the first participant. ``None`` is allowed when there is one data channel. A channel
        that is bad or missing for a participant is left out for them, with a warning. A dict, as
        in ``{"PO7": 1, "PO8": -1}``, gives the weights of :ref:`their sum <channel-weights>`.
    %(groups)s
    %(predictors)s

    Returns
    -------
    courses : TimeCourses
        A curve per trial.
    """
    return read_epochs(epochs, picks=picks, groups=groups, predictors=predictors)
