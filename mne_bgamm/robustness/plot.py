"""The figure of an onset under other choices."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..viz.style import COLORS, NEUTRAL, count_axes, finish, make_axes, name_rows
from ..viz.windows import draw_edges
from .result import WITHOUT, RobustnessCheck, row_name

_MOST_APART = 8  # participants with a row of their own
_LONGEST_NAME = 30


def _rows(table: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """Return the names of the figure's rows, and the row of each analysis."""
    left_out = table["choice"] == WITHOUT
    shifts = table["onset_shift"].abs().fillna(np.inf)
    apart = shifts[left_out & ~table["agrees"]].nlargest(_MOST_APART).index
    shared = left_out & ~table.index.isin(apart)
    names = pd.Series(map(row_name, table["choice"], table["variant"]), table.index)
    if shared.sum() > 1:
        names[shared] = f"without each of {shared.sum()}{' others' * bool(len(apart))}"
    heights, keys = pd.factorize(np.where(shared, shared.idxmax(), table.index))
    cut = [n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 1]}…" for n in names[keys]]
    return cut, heights


def _draw_panel(ax: Axes, table: pd.DataFrame, heights: np.ndarray, edge: str) -> None:
    main, found = table.iloc[0], table["n_clusters"].to_numpy() > 0
    if found[0]:
        ax.axvline(1e3 * main[edge], color=NEUTRAL, linewidth=0.8)
    if np.isfinite(main[f"{edge}_lower"]):
        ends = 1e3 * main[f"{edge}_lower"], 1e3 * main[f"{edge}_upper"]
        ax.axvspan(*ends, color=COLORS[5], alpha=0.25, linewidth=0)
    agrees = table["agrees"].to_numpy()
    for chosen, color in ((found & agrees, "black"), (found & ~agrees, COLORS[1])):
        draw_edges(ax, table[chosen], edge, heights[chosen], 4, color=color)
    for height in np.setdiff1d(heights, heights[found]):
        failed = (table["error"][heights == height] != "").all()
        style: dict[str, Any] = {"color": NEUTRAL, "fontsize": "x-small", "va": "center"}
        text = "failed" if failed else "no effect"
        ax.text(0.03, height, text, transform=ax.get_yaxis_transform(), **style)
    starts = heights[(table["choice"] != table["choice"].shift()).to_numpy()]
    for height in starts[1:]:
        ax.axhline(height - 0.5, color="#dddddd", linewidth=0.6, zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.set_xlabel(f"{edge.capitalize()} (ms)")
    if not found.any():
        ax.set_xticks([])


def plot_robustness(check: RobustnessCheck, axes: Any, show: bool) -> Figure:
    """Plot the onsets on the left and the offsets on the right, with a row per analysis."""
    table, n = check.to_data_frame(), count_axes(axes, 2)
    names, heights = _rows(table)
    size = (7, 0.9 + 0.22 * len(names))
    figure, panels = make_axes(axes, n, ncols=n, figsize=size, sharey=True)
    for ax, edge in zip(panels, ("onset", "offset"), strict=False):
        _draw_panel(ax, table, heights, edge)
        name_rows(ax, names)
        ax.tick_params(axis="y", labelleft=edge == "onset", labelsize="small", length=0)
    return finish(figure, show)
