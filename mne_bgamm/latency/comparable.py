"""Measuring two results by one rule, so that their latencies can be compared."""

from dataclasses import replace

import numpy as np

from ..data.checks import time_slice
from .component import Component, Units
from .result import LatencyResult
from .riding import local_peak, reference_trough


def lie_apart(a: LatencyResult, b: LatencyResult) -> bool:
    """Tell whether two results differ in sign, or have no time in common."""
    return a.sign != b.sign or a.window[0] > b.window[1] or b.window[0] > a.window[1]


def is_narrowed(result: LatencyResult) -> bool:
    """Tell whether a given window was cut to the troughs around a local peak."""
    if (given := result.about.settings["window"]) is None:
        return False
    inside = result.times[time_slice(result.times, *given)]
    return bool(inside[0] < result.window[0] or inside[-1] > result.window[1])


def measured_like(
    result: LatencyResult, other: LatencyResult, name: str
) -> tuple[LatencyResult, dict[str, str], list[str]]:
    """Measure a result as a local peak if the other one is; return it with a flag or a note.

    Each result chose its rule alone, and two rules give two latencies even for one curve. Another
    window may not hold the troughs, and one that lies apart holds another component.
    """
    narrow = is_narrowed(other) and not is_narrowed(result)
    from_troughs = len(other.troughs) > len(result.troughs)
    if lie_apart(result, other) or not (narrow or from_troughs):
        return result, {}, []
    component = component_of(result, "peak")
    peak = local_peak(component.units, component.window)
    if peak is None or result.about.settings["window"] != other.about.settings["window"]:
        text = (
            f"One component was measured as a local peak, and {name} was not, so the two latencies "
            "are not defined alike. Give both one window that holds their peaks and troughs."
        )
        return result, {"other_rule": text}, []
    troughs = np.array([peak.before, peak.after])
    if narrow:
        result = replace(result, window=tuple(result.times[troughs].tolist()))
    if from_troughs:
        level = component.units.effect[
            reference_trough(component.units.effect, troughs, result.measure)
        ]
        result = replace(result, troughs=troughs, reference=float(result.sign * level))
    note = (
        f"One component rides on another, so {name} too was measured at its local peak"
        f"{', with heights from the neighbouring trough' * from_troughs}."
    )
    return result, {}, [note]


def component_of(result: LatencyResult, measure: str) -> Component:
    """Return a result's units and window, with heights from the level that a measure needs."""
    units = Units(*(result.posterior[name] for name in ("values", "basis", "loads", "names")))
    if len(result.troughs):
        units = units.from_sample(reference_trough(units.effect, result.troughs, measure))
    first, last = np.searchsorted(result.times, result.window).tolist()
    return Component(units, result.times, slice(first, last + 1))
