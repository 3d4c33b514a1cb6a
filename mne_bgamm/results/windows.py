"""Windows of time: from masks to tables, and from posteriors of edges to intervals."""

from typing import Any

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


def median_index(mass: Array) -> Array:
    """Index the median of probabilities that sum to one along the last axis."""
    return np.sum(mass.cumsum(axis=-1) < 0.5, axis=-1)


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


def outer_edges(
    times: Array, clusters: pd.DataFrame, overall: Array | None, level: float
) -> dict[str, Array]:
    """Return where the whole effect starts and ends, in the columns of ``clusters``.

    There is an entry for each ``row`` that has a window; a time course is row 0. ``overall``, of
    shape ([n_rows,] 2, n_times), is the posterior that allows for false and missed windows. It
    gives the intervals. Its median is the estimate where the outer window's edge lies outside its
    quartiles, which is where a further window is more probable than not.
    """
    rows = clusters["row"].to_numpy(int) if "row" in clusters else np.zeros(len(clusters), int)
    order = np.argsort(rows, kind="stable")
    outer = {"row": np.unique(rows)}
    for side, edge in enumerate(("onset", "offset")):
        inward = order[::-1] if side else order
        at = inward[np.unique(rows[inward], return_index=True)[1]]
        outer |= {key: clusters[key].to_numpy()[at] for key in clusters if key.startswith(edge)}
        if overall is None or not len(rows):
            continue
        mass = overall.reshape(-1, 2, len(times))[outer["row"], side]
        first, third = (times[each] for each in interval_ends(mass, 0.5))
        elsewhere = (outer[edge] < first) | (outer[edge] > third)
        estimate = outer[edge] = np.where(elsewhere, times[median_index(mass)], outer[edge])
        lower, upper = interval_ends(mass, level)
        outer[f"{edge}_lower"] = np.minimum(times[lower], estimate)
        outer[f"{edge}_upper"] = np.maximum(times[upper], estimate)
        outer[f"{edge}_censored"] = estimate == times[-side]
    return outer


def outer_table(result: Any) -> pd.DataFrame:
    """Tabulate :func:`outer_edges` of a time course's or a map's result."""
    level = result.about.settings.get("level", 0.95)
    return pd.DataFrame(
        outer_edges(result.times, result.clusters, result.posterior.get("overall"), level)
    )
