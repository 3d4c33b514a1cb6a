"""One analysis again under other choices, one at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from mne.utils import logger

from ..checks import holding_warnings, is_number, log_level, warn
from ..data.averages import mean_over_gaps
from ..data.baseline import in_baseline
from ..data.checks import listing
from ..data.inputs import Reading
from ..data.sample import Sample
from ..docs import fill_doc
from ..estimate import check_arguments, run_method
from ..methods.bgamm.priors import OTHER_PRIORS
from ..methods.choice import failure_text
from ..methods.table import ONSET_METHODS, find_method, option_names
from ..prepare import data_options, read_data, to_sample
from ..results.comparison import EDGE_COLUMNS, outer_edges
from ..results.onset import OnsetResult
from ..results.units import span
from ..workers import in_workers
from .alternatives import other_baselines, other_channels, other_epochs
from .result import MAIN, WITHOUT, RobustnessCheck

_FAILURES = (ValueError, TypeError, np.linalg.LinAlgError)
_MOST_NAMED = 4
_NOTHING_TO_TRY = {
    "picks": "No other channels were tried, since none follow from these picks and positions.",
    "baseline": "No other baseline was tried, since there is none long enough to halve.",
}


@fill_doc
def check_robustness(
    data: Any,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    contrast: Any = None,
    picks: Any = None,
    method: str = "bgamm",
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
    items: str | None = None,
    groups: Any = None,
    paired: bool | None = None,
    **method_kw: Any,
) -> RobustnessCheck:
    """Repeat an onset's analysis with other channels, baselines, epochs, priors and participants.

    Pass what you passed to :func:`estimate_onset`. One choice is changed at a time. All runs have
    the same seed, and the BGAMMs default to ``backend="laplace"``. See :ref:`robustness`.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        As in :func:`estimate_onset`.
    vary : dict of list | None
        The alternatives to try, as in ``{"picks": ["P8", ["P8", "PO8"]], "alpha": [0.01]}``.
        ``"picks"``, ``"baseline"``, ``"epoch"`` (pairs of ``tmin`` and ``tmax``), ``"prior"`` and
        ``"without"`` (participants' names) have defaults, which a list replaces and an empty one
        turns off. Any other argument of :func:`estimate_onset` can be a key too.
    %(contrast)s
    %(picks)s
    method : str
        As in :func:`estimate_onset`.
    %(tmin_tmax)s
    %(tail)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    %(items)s
    %(groups)s
    %(paired)s
    %(method_kw)s

    Returns
    -------
    check : RobustnessCheck
        The main ``result``, and a ``table`` with a row per analysis. An alternative that fails is
        warned of, and its row holds the error.
    """
    options = data_options(locals())
    own = option_names(check_arguments(ONSET_METHODS, method, tail, method_kw))
    given = _checked(vary, [*options, "method", "tail", *own], method)
    seed = rng if isinstance(rng, Integral) else int(np.random.default_rng(rng).integers(2**63))
    settings = {"method": method, "tail": tail, "rng": seed, **method_kw}
    with log_level(verbose):
        read = read_data(data, as_map=False, keep_trials=False, **options)
        main = _Analysis(data, options, settings, read, _to_sample(read, options))
        result = _fit(main.sample, settings)
        choices = _defaults(main, result) | given
        _check_names("without", choices["without"], main.sample.labels)
        logger.info(f"Running {sum(map(len, choices.values()))} other analyses")
        rows = [{"choice": MAIN, "variant": "", **_edges(result)}]
        rows += in_workers(_row, main.tasks(choices), n_jobs)
        check = RobustnessCheck(result, _tabulate(rows), _untried(choices, given))
        if check.failures:
            warn(f"Some analyses could not be run. {' '.join(check.failures)}")
    return check


def _check_names(key: str, names: Iterable[Any], known: Sequence[str]) -> None:
    if unknown := [name for name in names if str(name) not in known]:
        raise ValueError(
            f"vary[{key!r}] has no {listing(unknown)}. Choose among {listing(known, 12)}."
        )


def _checked(vary: Any, arguments: list[str], method: str) -> dict[str, list[Any]]:
    """Refuse alternatives that can't be meant, before the data are read."""
    if not isinstance(vary, Mapping | None):
        raise TypeError(f"vary must be a dict, such as {{'picks': ['P8', 'O2']}}; got {vary!r}.")
    known = ["epoch", "prior", WITHOUT, *arguments]
    for key, values in (vary or {}).items():
        if key not in known:
            raise ValueError(f"vary has no key {key!r}. Its keys are: {', '.join(known)}.")
        if not isinstance(values, list | tuple | np.ndarray):
            raise TypeError(f"vary[{key!r}] must be a list of alternatives, such as [{values!r}].")
        if key in ("epoch", "baseline") and any(np.shape(each) != (2,) for each in values):
            raise ValueError(f"vary[{key!r}] must be a list of pairs, such as [(-0.1, None)].")
        if key == "prior":
            if len(values) and method != "bgamm":
                raise ValueError(
                    f"vary['prior'] is for method='bgamm'. For {method!r}, vary its own options."
                )
            _check_names(key, values, list(OTHER_PRIORS))
    return {key: list(values) for key, values in (vary or {}).items()}


def _to_sample(read: Reading, options: dict[str, Any]) -> Sample:
    return to_sample(read, allow_omnibus=True, **options)


def _corrected(read: Reading) -> Reading:
    """Subtract each curve's mean in the baseline. Scores keep their chance level instead."""
    courses = read.courses
    if courses.chance is not None:
        return read
    idle = courses.data[..., in_baseline(courses.times, courses.baseline)]
    level = mean_over_gaps(np.moveaxis(idle, -1, 0))
    return read._replace(courses=replace(courses, data=courses.data - level[..., None]))


@dataclass(frozen=True, eq=False)
class _Analysis:
    """The main analysis: its data and their options, the method's settings, and what was read."""

    data: Any
    options: dict[str, Any]
    settings: dict[str, Any]
    read: Reading
    sample: Sample

    def varied(self, choice: str, value: Any) -> tuple[Sample, dict[str, Any]]:
        """Return the sample and the settings, with one choice changed."""
        options, settings = self.options, self.settings
        if choice == WITHOUT:
            return self.sample.take(np.array(self.sample.labels) != str(value)), settings
        if choice == "epoch":
            return _to_sample(self.read, options | {"tmin": value[0], "tmax": value[1]}), settings
        if choice in options:
            options = options | {choice: value}
            read = read_data(self.data, as_map=False, keep_trials=False, **options)
            return _to_sample(_corrected(read) if choice == "baseline" else read, options), settings
        if choice == "method":
            shared = ["tail", "rng", *option_names(find_method(value, ONSET_METHODS))]
            # A threshold means something else to each method.
            settings = {k: v for k, v in settings.items() if k in shared and k != "threshold"}
        return self.sample, settings | {choice: value}

    def tasks(self, choices: dict[str, list[Any]]) -> Iterator[tuple[dict[str, str], Any]]:
        """Yield each alternative's labels, with what to fit or the error in preparing that."""
        for choice, values in choices.items():
            for value in values:
                prepared: Any
                try:
                    with holding_warnings():
                        prepared = self.varied(choice, value)
                except _FAILURES as error:
                    prepared = failure_text(error)
                label = _label(choice, value, self.read.courses.times)
                yield {"choice": choice, "variant": label}, prepared


def _defaults(main: _Analysis, result: OnsetResult) -> dict[str, list[Any]]:
    sample = main.sample
    return {
        "picks": other_channels(main.data, main.options["picks"], sample),
        "baseline": other_baselines(sample),
        "epoch": other_epochs(result, main.read.courses.times),
        "prior": list(OTHER_PRIORS) if result.method == "bgamm" and len(result.clusters) else [],
        WITHOUT: list(sample.labels) if sample.units == "participants" else [],
    }


def _untried(choices: dict[str, list[Any]], given: dict[str, list[Any]]) -> tuple[str, ...]:
    return tuple(
        f"{text} Name some in vary[{key!r}]."
        for key, text in _NOTHING_TO_TRY.items()
        if not choices[key] and key not in given
    )


def _label(choice: str, value: Any, times: Any) -> str:
    """Write an alternative for the table."""
    if choice in ("epoch", "baseline"):
        ends = [times[-side] if end is None else end for side, end in enumerate(value)]
        return span(*np.round(ends, 9)) if np.asarray(ends).dtype.kind in "fi" else str(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{k}={v:g}" if is_number(v) else str(k) for k, v in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        rest = f" and {len(value) - 2} more" if len(value) > _MOST_NAMED else ""
        return ", ".join(map(str, value[:2] if rest else value)) + rest
    return str(value)


def _fit(sample: Sample, settings: dict[str, Any]) -> OnsetResult:
    is_sampled = "backend" in option_names(find_method(settings["method"], ONSET_METHODS))
    defaults: dict[str, Any] = {"backend": "laplace"} if is_sampled else {}
    return run_method(sample, **defaults | settings)


def _edges(result: OnsetResult) -> dict[str, Any]:
    sign = result.clusters["sign"].iloc[0] if len(result.clusters) else 0
    return {**outer_edges(result), "sign": sign, "p_value": result.p_value, "error": ""}


def _row(labels: dict[str, str], prepared: Any) -> dict[str, Any]:
    if isinstance(prepared, str):
        return {**labels, "error": prepared}
    try:
        with holding_warnings():  # The main analysis has given those that concern the data.
            return {**labels, **_edges(_fit(*prepared))}
    except _FAILURES as error:
        return {**labels, "error": failure_text(error)}


def _tabulate(rows: list[dict[str, Any]]) -> pd.DataFrame:
    flags, counts = ["onset_censored", "offset_censored"], ["sign", "n_clusters"]
    columns = ["choice", "variant", *EDGE_COLUMNS, *flags, *counts, "p_value", "error"]
    table = pd.DataFrame(rows, columns=columns)
    table[flags] = table[flags].eq(True)
    table[counts] = table[counts].fillna(0).astype(int)
    return table.astype(dict.fromkeys([*EDGE_COLUMNS, "p_value"], float))
