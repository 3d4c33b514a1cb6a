"""How close each method comes to a known onset, over many simulated studies."""

from collections.abc import Callable, Mapping
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..checks import check_count, log_level
from ..data.arrays import from_array
from ..data.sample import Sample
from ..docs import fill_doc
from ..prepare import prepare_sample
from .delays import check_delay, delay_settings, delayed, fit_delay
from .edges import Methods, collect, detection_rate, error_table, fit_edges, fit_settings, record
from .results import AccuracyStudy
from .runner import Runner
from .simulation import CONDITIONS, simulate_trials

Simulator = Callable[[np.random.Generator, bool], tuple[Any, Any, Any]]


@fill_doc
def study_accuracy(
    simulate: Mapping[str, Any] | Simulator | None = None,
    *,
    methods: Methods = None,
    n_studies: int = 200,
    n_null: int | None = None,
    delay: float | None = None,
    tail: int | None = None,
    checkpoint: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    **method_kw: Any,
) -> AccuracyStudy:
    """Measure each method's errors and false positives on simulated studies.

    Parameters
    ----------
    simulate : dict | callable | None
        A dict holds arguments of :func:`simulate_epochs` for one channel, such as
        ``{"n_subjects": 12, "effect_size": 0.4}``; by default, the study of Nalborczyk and
        Bürkner. A function is called as ``simulate(rng, effect)`` and returns ``(data, contrast,
        (onset, offset))``, as :func:`estimate_onset` takes them and with the truth in seconds.
        It must draw from ``rng`` alone, and leave the effect out when ``effect`` is False.
    %(methods_study)s
    n_studies : int
        The number of studies with an effect.
    n_null : int | None
        The number of studies without one, for the false positives; by default as many.
    delay : float | None
        Study :func:`latency_difference` in place of the onset. Each study is then two simulated
        groups, one of them later by this many seconds, or by none in the ``n_null`` studies. See
        :ref:`delay-studies`.
    %(tail)s
    checkpoint : path-like | None
        A file that keeps each finished study. Call again with it to resume, or to add studies.
    %(rng_study)s
    %(n_jobs)s
    %(verbose)s
    %(method_kw_shared)s

    Returns
    -------
    study : AccuracyStudy
        A row of statistics per method and edge, and every estimate.
    """
    n_studies = check_count("n_studies", n_studies)
    n_null = n_studies if n_null is None else check_count("n_null", n_null, least=0)
    if delay is None:
        settings = fit_settings(methods, tail, method_kw)
    else:
        settings = delay_settings(delay, methods, tail, method_kw)
    if callable(simulate):
        simulator, design = simulate, getattr(simulate, "__name__", "a function")
    else:
        design = _check_design(simulate or {})
        simulator = partial(_simulate, design)
    with log_level(verbose):
        # A function is known by what it makes: its name would not show that it was edited.
        with threadpool_limits(1):
            made = _draw(simulator, np.random.default_rng(0), True)
        if delay is not None:
            check_delay(made[0], settings)
        identity = {**settings, "simulate": made if callable(simulate) else design}
        runner = Runner("Accuracy", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
        tasks = [(True, i) for i in range(n_studies)] + [(False, i) for i in range(n_null)]
        estimates, notes = collect(runner.map(partial(_study, simulator, settings), tasks))
    table = error_table(estimates[estimates["effect"]], ["method"])
    null = estimates[~estimates["effect"]]
    rates = [detection_rate(null[null["method"] == method]) for method in table["method"]]
    table.insert(len(table.columns) - 1, "false_positive_rate", rates)
    settings |= {"simulate": design, "n_studies": n_studies, "n_null": n_null}
    return AccuracyStudy(table, estimates, record(settings, runner.seed), tuple(notes))


def _check_design(given: Any) -> dict[str, Any]:
    defaults = {p.name: p.default for p in signature(simulate_trials).parameters.values()}
    del defaults["rng"]
    if not isinstance(given, Mapping) or not given.keys() <= defaults.keys():
        raise TypeError(
            f"simulate must be a function, or a dict with any of: {', '.join(defaults)}. To study "
            "your own data, use study_reliability or plan_study."
        )
    if given.get("effect_size") == 0:
        raise ValueError("effect_size must not be 0: n_null sets how many studies have no effect.")
    return {**defaults, **given}


def _simulate(design: dict[str, Any], rng: np.random.Generator, effect: bool) -> tuple[Any, ...]:
    design = design if effect else {**design, "effect_size": 0.0}
    trials, times = simulate_trials(**design, rng=rng)
    window = np.round(np.multiply(design["window"], design["sfreq"])) / design["sfreq"]
    return from_array(trials, times, conditions=CONDITIONS), CONDITIONS[::-1], window


def _draw(simulator: Any, rng: np.random.Generator, effect: bool) -> tuple[Sample, list[float]]:
    made = simulator(rng, effect)
    if not (
        isinstance(made, tuple) and len(made) == 3 and (not effect or np.shape(made[2]) == (2,))
    ):
        raise TypeError("simulate(rng, effect) must return (data, contrast, (onset, offset)).")
    sample = prepare_sample(made[0], contrast=made[1], as_map=False)
    if not effect:
        return sample, [np.nan, np.nan]
    onset, offset = map(float, made[2])
    first, last = sample.times[[0, -1]] + np.diff(sample.times[:2]) * [-1, 1]
    if not first < onset <= offset < last:
        raise ValueError(
            f"The true (onset, offset) must be in seconds, within the times; got {onset, offset}."
        )
    return sample, [onset, offset]


def _study(
    simulator: Any, settings: dict[str, Any], task: tuple[bool, int], rng: np.random.Generator
) -> list[dict[str, Any]]:
    effect, index = task
    if "delay" in settings:
        late, early = (_draw(simulator, rng, True)[0] for _ in range(2))
        delay = settings["delay"] if effect else 0.0
        labels = {"study": index, "effect": effect, "true_delay": delay}
        return fit_delay([delayed(late, delay), early], settings, rng, **labels)
    sample, (onset, offset) = _draw(simulator, rng, effect)
    truth = {"effect": effect, "true_onset": onset, "true_offset": offset}
    return fit_edges(sample, settings, rng, study=index, **truth)
