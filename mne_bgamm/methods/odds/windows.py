"""From posterior odds and a threshold to windows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...checks import is_number
from ...data.baseline import Baseline, before_stop
from ...results.windows import cluster_table
from ...stats.rope import hidden_by_rope

_EARLY = (
    "A cluster begins before {}. Unless the design allows an effect there, it is "
    "noise or the smooth's ringing, and so may later ones be."
)


def check_threshold(threshold: Any) -> float:
    """Refuse anything but odds above 1."""
    if not is_number(threshold) or not 1 < threshold < 1e100:
        raise ValueError(f"threshold is posterior odds above 1, such as 20; got {threshold!r}.")
    return float(threshold)


def tested_cells(values: Array) -> Array:
    """Mark where anything may be claimed.

    Where the units' ``values`` are all missing or exactly null, as at a one-sample baseline,
    the smooth only carries over its neighbours.
    """
    size = np.nan_to_num(np.fmax.reduce(np.abs(values)))
    return size > 1e-9 * size.max()


def passing(odds: Array, threshold: float, tail: int, tested: Array) -> Array:
    """Return the sign of the effect where the odds pass a threshold and the tail allows it."""
    return (1 * (odds > threshold) * (tail >= 0) - (odds < 1 / threshold) * (tail <= 0)) * tested


def threshold_notes(
    times: Array,
    baseline: Baseline,
    odds: Array,
    kept: Mapping[str, Array],
    threshold: float,
    tail: int,
    rope: float,
) -> list[str]:
    """Return the caveats on clusters before the baseline's end, or hidden by the default ROPE."""
    found = passing(odds, threshold, tail, kept["tested"]) != 0
    early = _EARLY.format("time zero" if baseline is None else "the baseline's end")
    notes = [early] if found[..., before_stop(times, baseline)].any() else []
    if "odds_without_rope" in kept:
        without = passing(kept["odds_without_rope"], threshold, tail, kept["tested"])
        notes += hidden_by_rope(times, baseline, rope, found, without != 0)
    return notes


def window_table(times: Array, signs: Array) -> pd.DataFrame:
    """Tabulate the windows of a time course, or of each row of a map."""
    if signs.ndim == 1:
        return cluster_table(times, signs)
    tables = {row: cluster_table(times, each) for row, each in enumerate(signs)}
    return pd.concat(tables, names=["row"]).reset_index("row").reset_index(drop=True)


def participant_edges(labels: tuple[str, ...], times: Array, on: Array) -> pd.DataFrame:
    """Tabulate the first and last time at which each participant's effect is on."""
    found = on.any(axis=1)
    table = {
        "subject": labels,
        "onset": np.where(found, times[on.argmax(axis=1)], np.nan),
        "offset": np.where(found, times[::-1][on[:, ::-1].argmax(axis=1)], np.nan),
        "onset_censored": on[:, 0],
        "offset_censored": on[:, -1],
    }
    return pd.DataFrame(table)
