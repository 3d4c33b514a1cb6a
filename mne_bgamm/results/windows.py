"""Windows of time: from masks to tables, and from posteriors of edges to intervals."""

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_level


def cluster_table(times: Array, signs: Array) -> pd.DataFrame:
    """Tabulate the runs of equal, non-zero ``signs``, flagging those that touch an end."""
    signs = np.asarray(signs, dtype=int)
    breaks = np.flatnonzero(np.diff(signs, prepend=0, append=0))
    first, last = breaks[:-1], breaks[1:] - 1
    on = signs[first] != 0
    first, last = first[on], last[on]
    return pd.DataFrame(
        {
            "onset": times[first],
            "offset": times[last],
            "sign": signs[first],
            "onset_censored": first == 0,
            "offset_censored": last == len(times) - 1,
        }
    )


def interval_ends(mass: Array, level: float) -> tuple[Array, Array]:
    """Index the equal-tailed interval that holds at least ``level`` along the last axis."""
    check_level(level)
    cumulative = np.cumsum(mass, axis=-1)
    low, high = (
        np.sum(cumulative < share * cumulative[..., -1:], axis=-1)
        for share in ((1 - level) / 2, (1 + level) / 2)
    )
    return low, high


def credible_interval(grid: Array, mass: Array, level: float) -> tuple[float, float]:
    """Return the equal-tailed interval that holds at least ``level`` of a discrete posterior."""
    low, high = interval_ends(mass, level)
    return float(grid[low]), float(grid[high])
