"""Another threshold on the odds of a result, without fitting again."""

from dataclasses import replace
from typing import TypeVar

from ...results.about import About
from ...results.map import MapResult
from ...results.onset import OnsetResult
from .windows import check_threshold, participant_edges, passing, threshold_notes, window_table

_Result = TypeVar("_Result", OnsetResult, MapResult)


def rethreshold(result: _Result, threshold: float) -> _Result:
    """Read the windows of ``method="bgamm_odds"`` at other odds, without fitting again.

    Choose the threshold beforehand, or report all that you tried.

    Parameters
    ----------
    result : OnsetResult | MapResult
        A result of ``method="bgamm_odds"``, which may have been saved and read.
    threshold : float
        The posterior odds that a sample must pass, above 1.

    Returns
    -------
    result : OnsetResult | MapResult
        What a fit with that threshold and the same seed gives.
    """
    if not isinstance(result, OnsetResult | MapResult) or result.method != "bgamm_odds":
        raise ValueError("rethreshold takes an onset or a map of method='bgamm_odds'.")
    if "tested" not in result.posterior:
        raise ValueError(
            "This result does not hold what its windows were read from: it is part of a map, or "
            "was saved by version 0.1.0. Pass the whole map, or fit again."
        )
    about: About = result.about
    kept, times = result.posterior, result.times
    threshold, odds, tested = check_threshold(threshold), result.curves["odds"], kept["tested"]
    rope = about.settings["rope"]
    old: list[str] = threshold_notes(
        times, about.baseline, odds, kept, about.settings["threshold"], about.tail, rope
    )
    new: list[str] = threshold_notes(times, about.baseline, odds, kept, threshold, about.tail, rope)
    notes = (*new, *[note for note in about.notes if note not in old])
    about = replace(about, settings={**about.settings, "threshold": threshold}, notes=notes)
    signs = passing(odds, threshold, about.tail, tested)
    result = replace(result, about=about, mask=signs != 0, clusters=window_table(times, signs))
    if isinstance(result, OnsetResult) and result.participants is not None:
        own = passing(kept["participant_odds"], threshold, about.tail, kept["participant_tested"])
        labels = result.participants["subject"]
        return replace(result, participants=participant_edges(tuple(labels), times, own != 0))
    return result
