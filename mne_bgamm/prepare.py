"""From the user's data to a sample: the one path, and the one list of options, of all analyses."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields, replace
from typing import Any

from .checks import argument, check_choice, warn
from .data.caveats import filter_smear
from .data.contrasts import apply_contrast
from .data.epochs import Weigh
from .data.field_strength import COMBINES
from .data.inputs import Reading, as_pattern, check_pattern, read_combined, read_input
from .data.readers import Band
from .data.sample import Sample
from .data.time_courses import TimeCourses
from .glm.group import is_first_level, pseudo_trials, unpack_betas

_PCP_NOTE = "Trials were weighted, per channel, by principal component projection (weights='pcp')."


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

    def __post_init__(self) -> None:
        if not (self.weights is None or (isinstance(self.weights, str) and self.weights == "pcp")):
            raise ValueError(
                "weights must be 'pcp' or None. The weights of conditions go in contrast, "
                "as a dict."
            )
        check_choice("combine", self.combine, COMBINES)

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
        with _each_warning_once() if self.weights else nullcontext():
            yield [_PCP_NOTE] if self.weights else []


def data_options(arguments: Mapping[str, Any], **fixed: Any) -> dict[str, Any]:
    """Pick the `DataOptions` from an entry point's ``locals()``.

    An entry point that lacks one thus fails at its first call, unless ``fixed`` has its value.
    """
    return {field.name: {**arguments, **fixed}[field.name] for field in fields(DataOptions)}


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Give one of each kind of warning, where each participant would repeat it with new numbers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield
    for message in {re.sub(r"\d+", "", str(w.message)): str(w.message) for w in caught}.values():
        warn(message)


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
        check_pattern(data, options.noise_cov, options.band)
        as_map, adjacency = True, None if isinstance(data, TimeCourses) else False
    names = ("picks", "groups", "paired", "noise_cov", "weigh", "band", "covariates")
    shared = {name: getattr(options, name) for name in names}
    with options.reading() as notes:
        if combine in ("rms", "gfp"):
            read = Reading(
                read_combined(data, contrast, combine, **shared), contrast, options.covariates
            )
        else:
            shared |= {"as_map": as_map, "adjacency": adjacency, "src": src, "mixed": pattern}
            read = read_input(data, contrast, keep_trials=keep_trials, **shared)
    courses = as_pattern(read.courses) if pattern else read.courses
    if notes:
        courses = replace(courses, notes=(*courses.notes, *notes))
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
        allow_omnibus=allow_omnibus,
    )
    if sample.unsigned and sample.units == "average":
        what = argument("combine", "pattern") if sample.pattern else "A test of several levels"
        raise ValueError(
            f"{what} learns from the spread across participants or trials, and one participant's "
            "averages have none. Pass their Epochs, or the averages of a group."
        )
    notes = (*sample.notes, *filter_smear(read.courses))
    return replace(sample, trial_weights=options.weights, notes=notes)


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


def refuse_pattern(combine: str, what: str) -> None:
    """Refuse channels that are tested together, where an analysis needs one curve."""
    if isinstance(combine, str) and combine == "pattern":
        raise ValueError(
            f"{what} needs one curve per participant, which {argument('combine', combine)} does "
            f"not give. Pick channels to average, or use {argument('combine', 'gfp')}."
        )
