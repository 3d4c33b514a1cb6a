"""Onsets and offsets of many things at once: participants, or the rows of a map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Array
from ..results.about import About
from ..results.map import MapResult
from ..results.wording import ROW_NAMES, headline, interval_name, row_names
from .style import NEUTRAL, finish, make_axes, name_rows, row_axis, set_title, time_axis
from .windows import censoring_keys, draw_edges, key, legend_beside


def _draw_both_edges(ax: Axes, table: pd.DataFrame, heights: Array, about: About) -> list[Any]:
    size = 4.5 if len(table) <= 60 else 2.5
    draw_edges(ax, table, "offset", heights, size, color=NEUTRAL)
    draw_edges(ax, table, "onset", heights, size, color="black")
    handles = [
        key("Onset", color="black", marker="o", ms=4.5, ls="none"),
        key("Offset", color=NEUTRAL, marker="o", ms=4.5, ls="none", markerfacecolor="white"),
    ]
    if "onset_lower" in table and table["onset_lower"].notna().any():
        handles.append(key(interval_name(about), color="black"))
    return handles + censoring_keys([table])


def draw_latencies(ax: Axes, table: pd.DataFrame, names: list[Any], about: About) -> list[Any]:
    """Draw a named line per line of the table, from the top; return entries for a legend."""
    missing = table["onset"].isna()
    labels = [f"{name} (none)" if none else name for name, none in zip(names, missing, strict=True)]
    handles = _draw_both_edges(ax, table, np.arange(len(table)), about)
    name_rows(ax, labels)
    return handles


def plot_row_onsets(result: MapResult, axes: Any, show: bool) -> Figure:
    """Plot the edges of each row of a map."""
    kind, table = result.rows.kind, result.to_data_frame("row")
    if kind in ("train_time", "frequency"):
        figure, (ax,) = make_axes(axes, figsize=(7.6, 5))
        handles = _draw_both_edges(ax, table, row_axis(ax, result.rows), result.about)
    else:
        found = table.dropna(subset="onset").sort_values("onset", kind="stable")
        figure, (ax,) = make_axes(axes, figsize=(7.6, np.clip(1.6 + 0.17 * len(found), 3, 9)))
        names = np.array(row_names(result.rows))[found.index]
        handles = draw_latencies(ax, found, list(names), result.about)
        ax.set_ylabel(f"{ROW_NAMES[kind][1].capitalize()} with an effect ({len(found):,})")
    legend_beside(ax, handles, axes is None)
    time_axis(ax, result.times, "Testing time" if kind == "train_time" else "Time")
    title_map(ax, result)
    return finish(figure, show)


def title_map(ax: Axes, result: MapResult) -> None:
    """Title a figure of a map."""
    title = f"{result.method}: {headline(result.about, channels='channel' not in result.rows.kind)}"
    set_title(ax, title, "" if len(result.clusters) else "No effect found")
