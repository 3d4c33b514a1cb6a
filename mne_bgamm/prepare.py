"""From the user's data to a sample: the one path, and the one list of options, of all analyses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

from .arrays import Array
from .checks import argument, check_choice, merging_warnings
from .data.baseline import check_baseline, in_baseline
from .data.caveats import filter_smear
from .data.checks import listing
from .data.combined import of_trials
from .data.contrasts import apply_contrast
from .data.covariates import by_participant, covariate_names
from .data.epochs import Weigh, holds_trials, joined_participants
from .data.field_strength import COMBINES
from .data.first_level import FirstLevel, fit_first_level
from .data.inputs import (
    Reading,
    as_pattern,
    check_channels,
    check_epochs_options,
    first_container,
    needs_trials,
    read_combined,
    read_input,
)
from .data.items import read_items, refuse_stimuli, unmodelled_items
from .data.participants import add_participant_columns
from .data.readers import Band
from .data.sample import Sample
from .data.stream import Stream, stream_courses, stream_epochs
from .data.subsets import with_baseline
from .data.time_courses import TimeCourses
from .data.variables import Variables, read_variables
from .design.formula import Formula
from .glm.group import is_first_level, pseudo_trials, unpack_betas
from .stats.baseline_effect import with_baseline_check
from .stats.filters import impulse_responses, listed_filters, undo_highpass

_PCP_NOTE = "Trials were weighted, per channel, by principal component projection (weights='pcp')."
_HIGHPASS_NOTE = (
    "The high-pass filter was undone within the epoch, and any baseline then subtracted. The "
    "effect is that of the restored data."
)
_LOWPASS_NOTE = "Only the edges of method='bgamm' allow for the low-pass filter."


@dataclass(frozen=True)
class DataOptions:
    """The arguments that say what to read from the data. `docs.SHARED` documents them."""

    contrast: Any = None
    picks: Any = None
    tmin: float | None = None
    tmax: float | None = None
    groups: Any = None
    paired: bool | None = None
    noise_cov: Any = None
    weights: str | None = None
    covariates: Any = None
    combine: str = "mean"
    fmin: float | None = None
    fmax: float | None = None
    filtered: Any = None
    baseline: Any = None
    items: str | None = None

    def __post_init__(self) -> None:
        if not (self.weights is None or (isinstance(self.weights, str) and self.weights == "pcp")):
            raise ValueError(
                "weights must be 'pcp' or None. The weights of conditions go in contrast, "
                "as a dict."
            )
        check_choice("combine", self.combine, COMBINES)
        if self.baseline is not None:
            check_baseline(self.baseline)
        if self.filters and (self.band or self.combine in ("rms", "gfp")):
            raise _not_linear()

    @property
    def filters(self) -> list[dict[str, Any]]:
        """The arguments of each filter that was applied."""
        return [] if self.filtered is None else listed_filters(self.filtered)

    @property
    def band(self) -> Band | None:
        """The frequencies to average."""
        return None if self.fmin is None and self.fmax is None else (self.fmin, self.fmax)

    @property
    def weigh(self) -> Weigh | None:
        """The function that weighs a participant's trials."""
        return None if self.weights is None else pseudo_trials

    @contextmanager
    def reading(self) -> Iterator[list[str]]:
        """Wrap the reading of the data, and yield the notes that the options call for."""
        with merging_warnings():
            yield [_PCP_NOTE] if self.weights else []


def data_options(arguments: Mapping[str, Any], **fixed: Any) -> dict[str, Any]:
    """Pick the `DataOptions` from an entry point's ``locals()``.

    An entry point that lacks one thus fails at its first call, unless ``fixed`` has its value.
    """
    return {field.name: {**arguments, **fixed}[field.name] for field in fields(DataOptions)}


def _not_linear() -> ValueError:
    return ValueError(
        "Power, the RMS and the GFP are not linear in the filtered signal, so no filter can be "
        f"allowed for in them. Omit {argument('filtered')}."
    )


def without_highpass(
    values: Array, courses: TimeCourses, options: DataOptions
) -> tuple[Array, list[str]]:
    """Undo any high-pass in values that are linear in ``courses``, and return the note on that."""
    if options.filters and courses.rows is not None and "frequency" in courses.rows.kind:
        raise _not_linear()
    if (highpass := impulse_responses(options.filters, courses.times)[0]) is None:
        return values, []
    if courses.chance is not None:
        raise ValueError(
            f"For scores, {argument('filtered')} describes a smoothing of the scores themselves, "
            "and not the filter of the data that were decoded. Omit it, or its l_freq."
        )
    idle = in_baseline(courses.times, courses.baseline)
    return undo_highpass(values, highpass, idle), [_HIGHPASS_NOTE]


def _filter_fields(courses: TimeCourses, options: DataOptions) -> dict[str, Any]:
    """Return what a `Sample` records of the filters."""
    if options.filtered is None:
        return {"filter_notes": tuple(filter_smear(courses))}
    lowpass = impulse_responses(options.filters, courses.times)[1]
    notes = () if lowpass is None else (_LOWPASS_NOTE,)
    return {"filtered": str(options.filtered), "lowpass": lowpass, "filter_notes": notes}


def read_data(
    data: Any,
    *,
    as_map: bool | None = None,
    adjacency: Any = None,
    src: Any = None,
    keep_trials: bool = True,
    **given: Any,
) -> Reading:
    """Turn the user's data into time courses. ``given`` are `DataOptions`; see `read_input`."""
    options = DataOptions(**given)
    contrast, combine = options.contrast, options.combine
    if is_first_level(data):
        data, contrast = unpack_betas(data, contrast, grouped=options.groups is not None)
    if as_map and combine != "mean":
        raise ValueError(f"A map keeps its channels apart: omit {argument('combine')}.")
    if pattern := combine == "pattern":
        check_channels(data, combine, options.noise_cov, options.band)
        as_map, adjacency = True, None if isinstance(data, TimeCourses) else False
    names = ("picks", "groups", "paired", "noise_cov", "weigh", "band", "covariates")
    shared = {name: getattr(options, name) for name in names}
    with options.reading() as notes:
        if combine in ("rms", "gfp"):
            combined = read_combined(data, contrast, combine, baseline=options.baseline, **shared)
            read = Reading(combined, contrast, options.covariates)
        else:
            shared |= {"as_map": as_map, "adjacency": adjacency, "src": src, "mixed": pattern}
            read = read_input(
                data, contrast, keep_trials=keep_trials or options.items is not None, **shared
            )
    courses = with_baseline(as_pattern(read.courses) if pattern else read.courses, options.baseline)
    if options.items is None:
        notes += unmodelled_items(courses.design)
    values, restored = without_highpass(courses.data, courses, options)
    if notes or restored:
        courses = replace(courses, data=values, notes=(*courses.notes, *notes, *restored))
    return read._replace(courses=courses)


def to_sample(read: Reading, *, allow_omnibus: bool = False, **given: Any) -> Sample:
    """Turn what `read_data` returned into independent units, given the same `DataOptions`."""
    options = DataOptions(**given)
    sample = apply_contrast(
        read.courses,
        read.contrast,
        tmin=options.tmin,
        tmax=options.tmax,
        covariates=read.covariates,
        items=options.items,
        allow_omnibus=allow_omnibus,
    )
    check_replicates(sample)
    sample = with_baseline_check(sample)
    filters = _filter_fields(read.courses, options)
    notes = (*sample.notes, *filters["filter_notes"])
    return replace(sample, trial_weights=options.weights, notes=notes, **filters)


def check_replicates(sample: Sample) -> None:
    """Refuse an effect that is a vector, if there is only one average of it."""
    if sample.unsigned and sample.units == "average":
        what = argument("combine", "pattern") if sample.pattern else "A test of several levels"
        raise ValueError(
            f"{what} learns from the spread across participants or trials, and one participant's "
            "averages have none. Pass their Epochs, or the averages of a group."
        )


def prepare_sample(
    data: Any,
    *,
    as_map: bool | None = None,
    adjacency: Any = None,
    src: Any = None,
    allow_omnibus: bool = False,
    **given: Any,
) -> Sample:
    """Turn the user's data into independent units. ``given`` are `DataOptions`."""
    read = read_data(data, as_map=as_map, adjacency=adjacency, src=src, keep_trials=False, **given)
    return to_sample(read, allow_omnibus=allow_omnibus, **given)


def _open_stream(data: Any, options: DataOptions) -> Stream:
    combine, band = options.combine, options.band
    by_channel, first = combine != "mean", first_container(data)
    if is_first_level(data):
        raise TypeError("A formula needs the data, not fit_glm's betas. Pass the Epochs.")
    if by_channel:
        check_channels(data, combine, options.noise_cov, band)
    shared = {"picks": options.picks, "groups": options.groups, "band": band}
    shared["mixed"] = combine == "pattern"
    if holds_trials(first):
        check_epochs_options(first, options.paired, options.noise_cov, band)
        stream = stream_epochs(data, by_channel=by_channel, **shared)
    else:
        adjacency = False if by_channel and not isinstance(data, TimeCourses) else None
        shared |= {"paired": options.paired, "noise_cov": options.noise_cov}
        stream = stream_courses(
            read_input(data, as_map=by_channel, adjacency=adjacency, **shared)[0]
        )
    if options.weights and stream.template.level != "trials":
        raise needs_trials()
    if by_channel:
        stream = replace(stream, template=replace(as_pattern(stream.template), combine=combine))
    return replace(stream, template=with_baseline(stream.template, options.baseline))


def open_study(
    data: Any, formula: Formula, *, factors: Any = None, predictors: Any = None, **given: Any
) -> tuple[Stream, Variables]:
    """Find a formula's variables in the user's data, whose trials are not read yet.

    ``given`` are `DataOptions`. Its covariates join the model, without being tested.
    """
    options = DataOptions(**given)
    stream, covariates = _open_stream(data, options), options.covariates
    design, subjects = stream.design, stream.everyone
    if formula.participants and (joined := joined_participants(design)):
        raise ValueError(joined[0])
    refuse_stimuli(design, [name for name in formula.participants if name != options.items])
    for columns in (predictors, covariates if by_participant(covariates) else None):
        design = add_participant_columns(design, subjects, None, columns)
    names = [name for name in covariate_names(covariates) if name not in formula.variables]
    formula, level = replace(formula, covariates=tuple(names)), stream.template.level
    variables = read_variables(design, formula, factors, stream.usable, level)
    if stream.counts is not None and not of_trials(design)[variables.table.index].all():
        stream = replace(stream, counts=None)
    return replace(stream, design=design), variables


def items_column(formula: Formula, items: Any) -> Any:
    """Return the one random factor besides the participants, or None."""
    names = list(dict.fromkeys([*formula.random, *([] if items is None else [items])]))
    if len(names) > 1:
        raise ValueError(
            f"Besides the participants, there can be one random factor; got {listing(names)}. "
            "Name the column that identifies a stimulus."
        )
    return names[0] if names else None


def prepare_first_level(
    data: Any, formula: Formula, *, factors: Any = None, predictors: Any = None, **given: Any
) -> FirstLevel:
    """Read the data once, and fit each participant's part of a formula."""
    options = DataOptions(**given)
    with options.reading() as notes:
        stream, variables = open_study(
            data, formula, factors=factors, predictors=predictors, **given
        )
        used = stream.design.index.isin(variables.table.index)
        items = None
        if (name := items_column(formula, options.items)) is None:
            modelled = (*formula.variables, *variables.model.covariate_names)
            notes += unmodelled_items(stream.design, modelled)
        else:
            items = read_items(stream.design, name, used, stream.template.level)
        fitted = fit_first_level(stream, variables, options.weigh, items)
    template = fitted.template
    betas, restored = without_highpass(fitted.betas, template, options)
    if (by_item := fitted.items) is not None:
        residuals = without_highpass(by_item.residuals, template, options)[0]
        fitted = replace(fitted, items=replace(by_item, residuals=residuals))
    filters = _filter_fields(template, options)
    notes = [*template.notes, *notes, *restored, *filters["filter_notes"]]
    template = replace(template, notes=tuple(notes))
    return replace(fitted, betas=betas, template=template, trial_weights=options.weights, **filters)


def refuse_pattern(combine: str, what: str) -> None:
    """Refuse channels that are tested together, where an analysis needs one curve."""
    if isinstance(combine, str) and combine == "pattern":
        raise ValueError(
            f"{what} needs one curve per participant, which {argument('combine', combine)} does "
            f"not give. Pick channels to average, or use {argument('combine', 'gfp')}."
        )
