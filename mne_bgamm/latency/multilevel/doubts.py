"""The reasons not to trust a model of latencies, beyond those of its grand average."""

import numpy as np
import pandas as pd

from ...results.wording import count
from ...timing.constants import LEAST_GROUP
from ...timing.fit import TimingFit
from ...timing.shapes import least_similarity
from .. import flags
from ..own import OwnLatencies

FEW_PARTICIPANTS = 8
# Flags are raised if more than this share of a cell's curves lie within this share of the window of
# its end, or if the probability of the component is below one half.
_MANY, _NEAR_END = 0.25, 0.03


def model_flags(fit: TimingFit, own: OwnLatencies, measure: str) -> dict[str, str]:
    """Say by name what is doubtful."""
    raised, cells, sizes = {}, fit.cells, np.bincount(fit.cells)
    if (n_people := fit.contrasts.means.shape[0]) < FEW_PARTICIPANTS:
        raised["few_participants"] = (
            f"The shape and the noise were learnt from {count(n_people, 'participant')}, and the "
            "intervals do not allow for their uncertainty."
        )
    elif np.any(fit.layout.groups_of_people() != fit.layout.of_people(fit.layout.groups)):
        raised["few_participants"] = (
            f"A group of fewer than {LEAST_GROUP} participants can't show how much its latencies "
            "vary, so it was taken to vary as the largest group does."
        )
    at_end = np.abs(own.latency - 0.5) > 0.5 - _NEAR_END
    if (share := np.max(np.bincount(cells, at_end & fit.used) / sizes)) > _MANY:
        raised["censored"] = (
            f"In one cell, {100 * share:.0f} % of the latencies lie at an end of the window or "
            "beyond it, so differences may be too small. Widen the window."
        )
    expected = pd.Series(fit.registration.expected[fit.used]).groupby(fit.layout.people)
    if (expected.max() - expected.min()).max() > 0.5 - _NEAR_END:
        raised["censored"] = (
            "A person's curves lie half of the window apart, which is the largest delay that is "
            "tried, so differences may be wrong. Widen the window."
        )
    if (share := np.max(np.bincount(cells, ~fit.used) / sizes)) >= 0.5:
        raised["absent"] = (
            f"In one cell, {100 * share:.0f} % of the curves seem to lack the component, so its "
            "latency rests on the others, or on the prior."
        )
    if measure == "shift":
        raised |= flags.of_shapes(
            least_similarity(fit.registration.take(fit.used), fit.layout.cells)
        )
    elif _is_pulled_unequally(fit, own):
        raised["unequal_noise"] = (
            f"The component is less clear in some cells than in others. Noise pulls a {measure} "
            "toward the middle of the window, which can pass for a difference. Centre the window "
            "on it, or use measure='shift'."
        )
    return raised


def _is_pulled_unequally(fit: TimingFit, own: OwnLatencies) -> bool:
    """Say whether noise moves the cells' mean latencies apart by more than their standard error.

    In pure noise a latency is uniform in the window, with a variance of 1/12. So one with the error
    ``se`` lies about ``12 se²`` of the way from its true time to the middle.
    """
    cells, latency, sizes = fit.layout.cells, own.latency[fit.used], np.bincount(fit.layout.cells)
    pulls = np.bincount(cells, 12 * own.se[fit.used] ** 2) / sizes * (0.5 - np.median(latency))
    spread = np.std(latency - (np.bincount(cells, latency) / sizes)[cells])
    return bool(np.ptp(pulls) > spread / np.sqrt(sizes.min()))


def absence_note(fit: TimingFit, own: OwnLatencies) -> list[str]:
    """Say how many curves seem to lack the component, if any do."""
    note = (
        f"{np.sum(~fit.used)} of {count(len(fit.used), 'curve')} more likely lack the component "
        f"than not, and were left out of the regression. Of these, {own.absent.sum()} clearly lack "
        "it, and have no latency."
    )
    return [] if fit.used.all() else [note]
