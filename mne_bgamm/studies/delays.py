"""Studies of a delay: two simulated samples, one of them later, and each method's estimate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import is_number
from ..data.sample import Sample
from ..latency.difference import latency_difference
from ..latency.fit import fit_latency
from ..latency.options import LatencyOptions, latency_options
from ..methods.choice import failure_text
from ..timing.window import interpolate_rows
from .edges import Methods
from .population import Population

_ESTIMATES = ("delay", "delay_lower", "delay_upper")


def delay_settings(
    delay: Any, methods: Methods, tail: int | None, method_kw: dict[str, Any]
) -> dict[str, Any]:
    """Check and return the ``delay`` and the ``methods`` of a study."""
    if not is_number(delay) or delay <= 0:
        raise ValueError(f"delay must be a positive number of seconds, as 0.015; got {delay!r}.")
    if tail is not None:
        raise ValueError("With a delay, give the sign of the peak as sign=, not as tail=.")
    methods = ("bgamm", "jackknife") if methods is None else methods
    if not isinstance(methods, Mapping):
        methods = {name: {} for name in ([methods] if isinstance(methods, str) else methods)}
    if not methods:
        raise ValueError("methods is empty. Choose among: bgamm, jackknife, bootstrap.")
    chosen = {}
    for label, own in methods.items():
        options = {"method": label, "backend": "laplace", **method_kw, **(own or {})}
        options.setdefault("measure", "shift" if options["method"] == "bgamm" else "rise")
        if options["measure"] == "shift" and options["method"] != "bgamm":
            raise ValueError(
                f"measure='shift' is the default of method 'bgamm', and {label!r} does not have it."
            )
        _checked(options)
        chosen[str(label)] = options
    return {"methods": chosen, "delay": float(delay)}


def _checked(options: dict[str, Any]) -> LatencyOptions:
    measure = "rise" if options["measure"] == "shift" else options["measure"]
    return latency_options(**{**options, "measure": measure})


def check_delay(sample: Sample, settings: dict[str, Any]) -> None:
    """Refuse a delay or a window that does not suit the times."""
    if settings["delay"] > np.ptp(sample.times) / 4:
        raise ValueError(
            f"delay={settings['delay']:g} is more than a quarter of the analysed times. It is in "
            "seconds."
        )
    for options in settings["methods"].values():
        _checked(options).samples_of(sample.times)


def component_in(pilot: Sample, settings: dict[str, Any]) -> Array:
    """Return the pilot's whole fitted curve: cut off, it would have too sharp an edge."""
    first = _checked(next(iter(settings["methods"].values())))
    options = latency_options(window=first.window, sign=first.sign, backend="laplace")
    # A fixed seed, so that the effect is the same when a study is resumed.
    found = fit_latency(pilot, options, rng=0, individuals=False)
    if {"no_effect", "no_peak"} & set(found.flags):
        raise ValueError(
            "The pilot shows no component, so there is none to delay. Check window= and sign=, or "
            "pass the component as effect=, with a value for each of the pilot's times."
        )
    return found.curves["fitted"] - pilot.baseline_level


def delayed(sample: Sample, delay: float) -> Sample:
    """Move every unit's curve later."""
    at = np.tile(sample.times - delay, (len(sample.values), 1))
    return replace(sample, values=interpolate_rows(sample.times, sample.values, at))


def draw_pair(
    population: Population,
    n_participants: int,
    n_trials: int | None,
    settings: dict[str, Any],
    rng: np.random.Generator,
) -> list[Sample]:
    """Simulate a later and an earlier sample: two groups, or two conditions of the same people."""
    people, halves = (
        replace(population, within=None),
        (n_participants // 2, (n_participants + 1) // 2),
    )
    late, early = (
        people.draw(n, None, rng, settings["tmin"], settings["tmax"])
        for n in ((n_participants,) * 2 if settings["paired"] else halves)
    )
    pair = [delayed(early if settings["paired"] else late, settings["delay"]), early]
    if population.within is None or n_trials is None:
        return pair
    within = population.within[:, np.isin(population.times, early.times)] / np.sqrt(n_trials)
    return [
        replace(
            each, values=each.values + rng.standard_normal((len(each.values), len(within))) @ within
        )
        for each in pair
    ]


def fit_delay(
    pair: list[Sample], settings: dict[str, Any], rng: np.random.Generator, **labels: Any
) -> list[dict[str, Any]]:
    """Return a labelled row of estimates per method, which is the same whatever else is run."""
    seed, paired, rows = int(rng.integers(2**63)), settings.get("paired", False), []
    for label, options in settings["methods"].items():
        values, failure = [np.nan] * len(_ESTIMATES), ""
        try:
            a, b = (
                fit_latency(sample, _checked(options), rng=seed, individuals=False)
                for sample in pair
            )
            if not np.isnan(a.latency + b.latency):
                found = latency_difference(
                    a, b, measure=options["measure"], paired=paired, level=a.level
                )
                values = [found.difference, *found.interval]
        except ValueError as error:
            failure = failure_text(error)
        # A delay in the wrong direction is no success, but either is a false positive.
        detected = values[1] > 0 or (values[2] < 0 and not labels["true_delay"])
        estimates = dict(zip(_ESTIMATES, values, strict=True))
        rows.append(
            {"method": label, **labels, **estimates, "detected": detected, "error": failure}
        )
    return rows
