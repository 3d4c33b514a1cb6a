"""From a group's model probabilities to their clusters."""

from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..checks import is_number
from ..stats.clusters import label_clusters
from .probability_maps import ProbabilityMaps

if TYPE_CHECKING:
    from .result import BMSResult


def threshold_maps(
    result: "BMSResult", probability: str, threshold: float, min_extent: int
) -> ProbabilityMaps:
    """Keep the clusters of one of a result's probabilities."""
    if result.times is None:
        raise ValueError(
            "Maps need times and neighbours, which an array lacks. Pass group_bms the result of "
            "log_evidence."
        )
    if not is_number(threshold) or not 0 <= threshold < 1:
        raise ValueError(f"threshold must be a probability from 0 to below 1; got {threshold!r}.")
    if not isinstance(min_extent, Integral) or min_extent < 1:
        raise ValueError(f"min_extent must be a whole number of points; got {min_extent!r}.")
    values, times, rows = getattr(result, probability), result.times, result.rows
    grid = values.reshape(len(values), -1, len(times))
    edges = np.empty((0, 2), int)
    if rows is not None:
        edges = rows.known_edges() if min_extent > 1 else rows.edges
    labels = label_clusters(grid > threshold, edges)
    mask = (labels > 0) & (np.bincount(labels.ravel())[labels] >= min_extent)
    model, row, time = np.nonzero(mask)
    points = pd.DataFrame({"model": model, "row": row, "time": times[time], "value": grid[mask]})
    grouped = points.sort_values("value", ascending=False, kind="stable").groupby(
        pd.Series(labels[mask])
    )
    clusters = grouped.agg(
        model=("model", "first"),
        onset=("time", "min"),
        offset=("time", "max"),
        extent=("time", "size"),
        peak=("value", "first"),
        peak_time=("time", "first"),
        peak_row=("row", "first"),
    ).sort_values(["model", "extent"], ascending=[True, False], ignore_index=True)
    clusters["model"] = np.array(result.models)[clusters["model"]]
    if rows is None:
        del clusters["peak_row"]
    else:
        clusters["peak_label"] = rows.labels[clusters["peak_row"]]
    notes = result.notes
    ceiling = (len(result.subjects) + 1) / (len(result.subjects) + len(result.models))
    if probability == "expected" and threshold >= ceiling:
        notes += (f"With these participants and models, no probability can pass {ceiling:.2f}.",)
    return ProbabilityMaps(
        models=result.models,
        times=times,
        rows=rows,
        info=result.info,
        values=values,
        mask=mask.reshape(values.shape),
        clusters=clusters,
        probability=probability,
        threshold=float(threshold),
        min_extent=int(min_extent),
        notes=notes,
    )
