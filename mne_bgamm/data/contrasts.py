"""From time courses and a contrast to independent units."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import helmert

from ..arrays import Array
from ..checks import warn
from ..design.fit import weighted_fit
from ..design.items import ItemTrials
from ..design.single_case import LEAST_DF
from ..design.terms import Design
from .averages import mean_over_gaps
from .baseline import in_baseline
from .caveats import misfit_of_noise_cov, never_zero
from .checks import listing, time_slice
from .combined import with_true_counts
from .covariates import (
    Covariates,
    between_units,
    lacking_note,
    read_covariates,
    standardised,
    within_participants,
)
from .field_strength import unequal_noise
from .items import (
    Items,
    check_items,
    gather_items,
    read_items,
)
from .labels import Terms, match_contrast
from .repeated_items import over_items
from .sample import Sample, Units
from .selection import announce
from .subsets import crop
from .time_courses import TimeCourses

_OTHER_SCALE = 300  # less than the 1000 between two prefixes of a unit


@dataclass(frozen=True)
class _Units:
    """How curves make up units, and how the units are compared."""

    kind: Literal["one_sample", "groups", "slope"]
    labels: list[str]
    of_curve: Array
    term_weights: Array  # within a unit
    design: Design
    inner_slope: bool = False


def _one_sample(
    labels: list[str], of_curve: Array, term_weights: Array, inner_slope: bool = False
) -> _Units:
    design = Design.one_sample(len(labels))
    return _Units("one_sample", labels, of_curve, term_weights, design, inner_slope)


def _slope(labels: list[str], of_curve: Array, terms: Terms) -> _Units:
    assert terms.predictor is not None
    predictor = np.empty(len(labels))
    predictor[of_curve[of_curve >= 0]] = terms.predictor[of_curve >= 0]
    if len(labels) < 3 or not np.ptp(predictor):
        raise ValueError(
            f"A slope on {terms.text!r} needs three or more participants or trials, whose values "
            f"differ; there are {len(labels)}, with {len(set(predictor))} distinct values."
        )
    return _Units("slope", labels, of_curve, np.ones(1), Design.of_slope(predictor))


def _renumber(codes: Array, keep: Array, used: Array) -> Array:
    """Give each used curve its participant's place among those kept; -1 to the rest."""
    return np.where(used & keep[codes], (np.cumsum(keep) - 1)[codes], -1)


def _trials_as_units(terms: Terms, term: Array) -> _Units:
    used = term >= 0
    labels = [f"trial {position}" for position in np.flatnonzero(used)]
    of_curve = np.where(used, np.cumsum(used) - 1, -1)
    weights = np.array(list(terms.weights.values()))
    if terms.predictor is not None:
        return _slope(labels, of_curve, terms)
    for name, count in zip(terms.weights, np.bincount(term[used]), strict=True):
        if count < 2:
            raise ValueError(
                f"There is one trial{f' of {name!r}' if name else ''}; one participant's trials "
                "are the units, so at least two are needed."
            )
    if len(weights) == 1:
        return _one_sample(labels, of_curve, weights)
    design = Design.of_groups(term[used], weights)
    return _Units("groups", labels, of_curve, np.ones(len(weights)), design)


def _participant_slopes(
    terms: Terms, term: Array, codes: Array, subjects: Array, notes: list[str]
) -> _Units:
    assert terms.predictor is not None
    used = term >= 0
    low, high = np.full(len(subjects), np.inf), np.full(len(subjects), -np.inf)
    np.minimum.at(low, codes[used], terms.predictor[used])
    np.maximum.at(high, codes[used], terms.predictor[used])
    present, varies = high >= low, high > low
    if not varies.any():
        return _slope(list(subjects[present]), _renumber(codes, present, used), terms)
    if varies.sum() < present.sum() / 2:
        raise ValueError(
            f"{terms.text!r} is constant within most participants, but varies within "
            f"{listing(subjects[varies])}. Give each participant one value, or several to all."
        )
    if (present & ~varies).any():
        notes.append(
            f"Participant {listing(subjects[present & ~varies])} was left out: {terms.text!r} "
            "does not vary for them."
        )
    return _one_sample(list(subjects[varies]), _renumber(codes, varies, used), np.ones(1), True)


def _group_weight(names: list[str], weights: Array) -> float:
    """Split a group's weights into one for the group, returned, times a contrast within it."""
    if abs(weights.sum()) > 1e-9 * np.abs(weights).sum():
        return float(weights.sum())
    # Lead with the same condition in every group, in whatever order the terms were written.
    tags = [set(name.split("/")) for name in names]
    own = [sorted(each - set.intersection(*tags)) for each in tags]
    return float(weights[own.index(min(own))])


def _participant_contrasts(
    terms: Terms, term: Array, codes: Array, subjects: Array, notes: list[str], single_case: bool
) -> _Units:
    names, weights = np.array(list(terms.weights)), np.array(list(terms.weights.values()))
    used = term >= 0
    has = np.zeros((len(subjects), len(names)), bool)
    has[codes[used], term[used]] = True
    # Terms that share participants are compared within them; the others, between groups.
    linked = np.linalg.matrix_power(has.T @ has, len(names))
    group_of_term = pd.factorize(linked.argmax(axis=1))[0]
    group = group_of_term[has.argmax(axis=1)]
    lacks = (group[:, None] == group_of_term) & ~has
    complete = ~lacks.any(axis=1)
    if complete.sum() < has.any(axis=1).sum() / 2:
        raise ValueError(
            f"The contrast {terms.text!r} is neither within nor between participants: "
            f"{listing(subjects[has.sum(axis=1) > 1])} have several of its terms, but most "
            "lack some. Check the participants' names and labels."
        )
    for name, lacking in zip(names, lacks.T & has.any(axis=1), strict=True):
        if lacking.any():
            notes.append(
                f"Participant {listing(subjects[lacking])} was left out, having no data for "
                f"{str(name)!r}."
            )
    labels, of_curve = list(subjects[complete]), _renumber(codes, complete, used)
    if not group_of_term.any():
        return _one_sample(labels, of_curve, weights)
    if terms.omnibus and len(set(group_of_term)) < len(names):
        raise ValueError(
            f"Of {listing(names)}, some are compared within participants and some between. Three "
            "or more labels must be all conditions, or all groups. For an interaction, give "
            "weights, as in {'a/x': 1, 'a/y': -1, 'b/x': -1, 'b/y': 1}."
        )
    members = [group_of_term == each for each in range(group_of_term.max() + 1)]
    sizes = np.bincount(group[complete], minlength=len(members))
    for member, size in zip(members, sizes, strict=True):
        if size < 2 - (
            single_case and np.sum(sizes < 2) == 1 and sizes.sum() - len(sizes) >= LEAST_DF
        ):
            raise ValueError(
                f"No participant has all the terms of {terms.text!r}, so they are compared "
                f"between groups, but the group with {listing(names[member])} has fewer than two "
                "members. (An onset can be found for one patient, against four or more controls.) "
                "Conditions of one person need the same participant: for Evokeds, pass "
                "{condition: evoked} or [[evoked, evoked]]."
            )
    between = np.array([_group_weight(list(names[member]), weights[member]) for member in members])
    if between[0] * weights[0] < 0:
        between = -between
    design = Design.of_groups(group[complete], between)
    return _Units("groups", labels, of_curve, weights / between[group_of_term], design)


def _unit_values(
    courses: TimeCourses, terms: Terms, term: Array, units: _Units, gappy: Array
) -> tuple[Array, Array]:
    """Return the units' curves, and the weight of each source curve in them."""
    index = np.flatnonzero(units.of_curve >= 0)
    owner, term = units.of_curve[index], term[index]
    cell = owner * len(units.term_weights) + term
    # Pooled averages count by their trials, so that Evokeds give what their Epochs would.
    size = np.ones(len(index)) if courses.counts is None else courses.counts[index]
    share = size / np.bincount(cell, size)[cell]
    weight = share * units.term_weights[term]
    if units.inner_slope:
        assert terms.predictor is not None
        centred = terms.predictor[index] - np.bincount(owner, share * terms.predictor[index])[owner]
        weight = share * centred / np.bincount(owner, share * centred**2)[owner]
    n_curves, *shape = courses.data.shape
    mixing = sparse.csr_array((weight, (owner, index)), (len(units.labels), n_curves))
    values = (mixing @ courses.data.reshape(n_curves, -1)).reshape(-1, *shape)
    for each in np.flatnonzero((np.bincount(owner, gappy[index]) > 0) & (np.bincount(owner) > 1)):
        own = owner == each
        if units.inner_slope:
            line = Design.of_slope(centred[own])
            values[each] = weighted_fit(line, courses.data[index[own]], share[own]).effect[0]
            continue
        values[each] = 0.0
        for which in np.unique(term[own]):
            part = own & (term == which)
            mean = mean_over_gaps(courses.data[index[part]], share[part])
            values[each] += units.term_weights[which] * mean
    if courses.chance is not None:
        values -= courses.chance * np.bincount(owner, weight).reshape(-1, *[1] * len(shape))
    return values, np.bincount(index, weight, n_curves)


def _level_contrasts(
    courses: TimeCourses, terms: Terms, term: Array, units: _Units, gappy: Array
) -> tuple[Array, Array]:
    """Return each unit's orthonormal contrasts on axis 1, and each curve's share of its term."""
    contrasts = helmert(len(terms.weights))
    each = [
        _unit_values(courses, terms, term, replace(units, term_weights=weights), gappy)
        for weights in contrasts
    ]
    values = np.stack([curves for curves, _ in each], axis=1)
    # The last contrast gives every term a weight.
    return values, each[-1][1] / contrasts[-1][term]


def _with_covariates(units: _Units, covariates: Covariates) -> _Units:
    # Within participants, a covariate that varies there is already taken out. Between them, its
    # mean may still differ.
    columns = between_units(
        covariates, units.of_curve, units.design.matrix, units.kind == "one_sample"
    )
    return replace(units, design=units.design.with_covariates(columns))


def _usable_terms(courses: TimeCourses, terms: Terms, empty: Array, notes: list[str]) -> Array:
    """Leave out the curves that hold nothing, and say who is lost by it."""
    subject = courses.design["subject"]
    term = np.where(empty, -1, terms.of_curve)
    if terms.predictor is not None and len(lacking := subject[~np.isfinite(terms.predictor)]):
        notes.append(
            f"{len(lacking)} of {len(term)} {courses.level} were left out, having no value of "
            f"{terms.text!r} (participant {listing(lacking.unique())})."
        )
    for position, name in enumerate(terms.weights):
        if not (term == position).any():
            raise ValueError(f"All the data{f' of {name!r}' if name else ''} are missing (NaN).")
    if (term < 0).any():
        lost = sorted(set(subject[term < 0].unique()) - set(subject[term >= 0].unique()))
        # Those of a group that the contrast does not name are not missed.
        if lost and "group" in courses.design:
            named = set(courses.design["group"][terms.of_curve >= 0])
            lost = sorted(set(lost) & set(subject[courses.design["group"].isin(named)]))
        if lost:
            notes.append(f"Participant {listing(lost)} was left out, having no data to analyse.")
    return term


def warn_of_other_scales(values: Array, labels: list[str]) -> None:
    """Name the participants whose curves seem to be in another unit."""
    flat = values.reshape(len(values), -1)
    size = np.nan_to_num(np.fmax.reduce(flat, axis=1) - np.fmin.reduce(flat, axis=1))
    usual = np.median(size)
    odd = (size > _OTHER_SCALE * usual) | ((size > 0) & (size < usual / _OTHER_SCALE))
    if usual and odd.any():
        warn(
            f"The data of participant {listing(np.array(labels)[odd])} are over {_OTHER_SCALE} "
            "times larger or smaller than the others'. Check that all are in one unit."
        )


def _item_trials(
    courses: TimeCourses,
    terms: Terms,
    units: _Units,
    covariates: Covariates,
    items: Items,
    n_within: int,
) -> ItemTrials:
    """Fit each participant's own contrast as a regression, for its residuals."""
    hypothesis = helmert(n_within + 1) if n_within > 1 else units.term_weights[None]
    positions = [np.flatnonzero(units.of_curve == unit) for unit in range(len(units.labels))]
    fits, means = [], []
    for own in positions:
        present, term = np.unique(terms.of_curve[own], return_inverse=True)
        design = Design.of_groups(term, hypothesis[:, present])
        if units.inner_slope and terms.predictor is not None:
            design = Design.of_slope(terms.predictor[own])
        design = design.with_covariates(standardised(covariates.columns[own]))
        sizes = np.ones(len(own)) if courses.counts is None else courses.counts[own]
        fits.append(weighted_fit(design, courses.data[own], sizes))
        means.append(mean_over_gaps(courses.data[own], sizes))
    trials = gather_items(items, positions, fits, [f.design.loads for f in fits], np.array(means))
    return replace(trials, is_slope=units.inner_slope)


def split_times(values: Array, whole: TimeCourses, analysed: Array) -> dict[str, Any]:
    """Return a `Sample`'s ``values``, ``baseline`` and ``baseline_times``, from whole curves."""
    times, idle = whole.times, in_baseline(whole.times, whole.baseline)
    return {
        "values": np.ascontiguousarray(values[..., time_slice(times, *analysed[[0, -1]])]),
        "baseline": np.compress(idle, values, axis=-1) if idle.any() else None,
        "baseline_times": times[idle] if idle.any() else None,
    }


def apply_contrast(
    courses: TimeCourses,
    contrast: Any,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    covariates: Any = None,
    items: Any = None,
    allow_omnibus: bool = False,
) -> Sample:
    """Reduce the curves to one per independent unit.

    The units are the participants; with one participant, their trials; with one participant's
    averages, the one curve that the contrast makes of them. ``allow_omnibus`` is for onsets, which
    also take three or more levels, and one patient against controls.
    """
    terms = match_contrast(courses.design, contrast)
    if terms.omnibus and not allow_omnibus:
        raise ValueError(
            f"This analysis needs one effect, with a sign, but {terms.text!r} asks for any "
            "difference among three or more. Give a pair of labels, or weights."
        )
    taken_in = announce(terms.notes, terms.cautions)
    courses = with_true_counts(courses, terms.of_curve >= 0)
    flat = courses.data.reshape(len(courses.data), -1)
    gappy = np.isnan(flat.sum(axis=1))
    empty = gappy.copy()
    empty[gappy] = [np.isnan(flat[curve]).all() for curve in np.flatnonzero(gappy)]
    nuisance = read_covariates(courses.design, covariates, terms.of_curve >= 0)
    notes = lacking_note(nuisance, courses.design, terms.of_curve >= 0, courses.level)
    empty |= nuisance.missing & (terms.of_curve >= 0)
    term = _usable_terms(courses, terms, empty, notes)
    what: Units
    codes, subjects = pd.factorize(courses.design["subject"])
    if len(subjects) == 1 and courses.level == "trials":
        what, units = "trials", _trials_as_units(terms, term)
    else:
        what = "average" if len(subjects) == 1 else "participants"
        people = terms, term, codes, np.asarray(subjects, object), notes
        if terms.predictor is None:
            units = _participant_contrasts(*people, single_case=allow_omnibus)
        else:
            units = _participant_slopes(*people)
        if what != "average" and len(units.labels) < 2:
            raise ValueError(
                f"Only participant {listing(units.labels)} has data to analyse, which makes no "
                f"group. Pass their data alone for a single-participant analysis. {' '.join(notes)}"
            )
    for note in notes:
        warn(note)
    n_within = len(terms.weights) - 1 if terms.omnibus and units.kind != "groups" else 1
    if terms.omnibus and n_within == 1:
        units = replace(units, design=replace(units.design, hypothesis=helmert(len(terms.weights))))
    of_fields = courses.combine in ("rms", "gfp")
    if nuisance.names:
        if what != "trials" and not of_fields:  # Fields are adjusted as they are read.
            courses = within_participants(courses, nuisance, terms, units.of_curve)
        units = _with_covariates(units, nuisance)
    reduce = _level_contrasts if n_within > 1 else _unit_values
    values, curve_weight = reduce(courses, terms, term, units, gappy)
    if what == "participants":
        warn_of_other_scales(values, units.labels)
    source, by_item = crop(courses, tmin, tmax), None
    if what == "participants" and items is not None:
        found = read_items(courses.design, items, units.of_curve >= 0, courses.level)
        by_item = _item_trials(source, terms, units, nuisance, found, n_within)
        taken_in += check_items(by_item, units.design, terms.text)
    sample = Sample(
        **split_times(values, courses, source.times),
        design=units.design,
        kind=units.kind,
        units=what,
        labels=tuple(units.labels),
        contrast=terms.text,
        source=source,
        terms=terms.weights,
        curve_term=np.where(units.of_curve >= 0, term, -1),
        curve_unit=units.of_curve,
        curve_weight=curve_weight,
        curve_predictor=terms.predictor,
        is_slope=terms.predictor is not None,
        notes=(*courses.notes, *notes, *taken_in),
        n_within=n_within,
        items=by_item,
        covariates=nuisance.names,
    )
    cautions = announce([], never_zero(sample, values) + misfit_of_noise_cov(sample, values))
    if of_fields and not courses.against_baseline:
        between = units.kind == "slope" and what == "participants"
        loads = dict(zip(units.labels, units.design.loads[0], strict=True)) if between else None
        used = replace(terms, of_curve=sample.curve_term)
        cautions += announce(*unequal_noise(courses, used, units.kind == "one_sample", loads))
    sample = replace(sample, notes=(*sample.notes, *cautions))
    if items is None or what == "participants":
        return sample
    found = read_items(courses.design, items, used_curves := units.of_curve >= 0, courses.level)
    return over_items(sample, found._replace(of_curve=found.of_curve[used_curves]))
