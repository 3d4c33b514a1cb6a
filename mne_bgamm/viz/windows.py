"""Windows of time and their edges, drawn on any axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from ..arrays import Array
from .layout import NARROW, NARROW_POINTS, compact_legend, size_in_points
from .style import NEGATIVE, POSITIVE, sign_color

_ROOM, _MOST_LEGEND = 1.25, 0.6
_ARROWS = {"onset": "<", "offset": ">"}


def draw_spans(ax: Axes, clusters: pd.DataFrame, per_second: float = 1e3, **style: Any) -> None:
    """Shade each window; the outline keeps a window of one sample visible."""
    label = style.pop("label", None)
    for i, window in enumerate(clusters.to_dict("records")):
        color = {} if {"facecolor", "fc"} & set(style) else {"color": sign_color(window["sign"])}
        options = {"alpha": 0.17, "zorder": 0, "label": None if i else label, **color, **style}
        ax.axvspan(window["onset"] * per_second, window["offset"] * per_second, **options)


def draw_edges(
    ax: Axes, table: pd.DataFrame, edge: str, heights: Array, size: float = 4.5, **style: Any
) -> None:
    """Mark onsets or offsets with their intervals; a censored one is an arrowhead."""
    if f"{edge}_lower" in table:
        limits = table[[f"{edge}_lower", f"{edge}_upper"]].to_numpy(float).T * 1e3
        ax.hlines(heights, *limits, linewidth=size / 3, zorder=3, **style)
    times = table[edge].to_numpy(float) * 1e3
    censored = censored_edges(table, edge)
    shared: dict[str, Any] = {
        "linestyle": "none",
        "clip_on": False,
        "zorder": 4,
        "in_layout": False,
        **style,
    }
    face: dict[str, Any] = {"markerfacecolor": "white"} if edge == "offset" else {}
    ax.plot(times[~censored], heights[~censored], marker="o", markersize=size, **shared | face)
    ax.plot(times[censored], heights[censored], marker=_ARROWS[edge], ms=size * 1.6, **shared)


def censored_edges(table: pd.DataFrame, edge: str) -> Array:
    """Flag the lines whose onset or offset is censored."""
    column = f"{edge}_censored"
    return table[column].eq(True).to_numpy() if column in table else np.zeros(len(table), bool)


def key(label: str, **style: Any) -> Line2D:
    """Make an entry for a legend."""
    return Line2D([], [], label=label, **style)


def sign_keys(tables: list[pd.DataFrame], *, signed: bool = True, **style: Any) -> list[Line2D]:
    """Make legend entries for the signs that occur."""
    signs = {int(np.sign(sign)) for table in tables for sign in table["sign"]}
    names = {1: ("Positive", POSITIVE), -1: ("Negative", NEGATIVE)}
    return [
        key(
            f"{name} window" if signed else "Window",
            color=color,
            linewidth=7,
            solid_capstyle="butt",
            **style,
        )
        for sign, (name, color) in names.items()
        if sign in signs
    ]


def censoring_keys(tables: list[pd.DataFrame], color: str = "black") -> list[Line2D]:
    """Make legend entries for the kinds of censored edge that occur."""
    return [
        key(f"Censored {edge}", color=color, marker=arrow, linestyle="none")
        for edge, arrow in _ARROWS.items()
        if any(censored_edges(table, edge).any() for table in tables)
    ]


def legend_beside(ax: Axes, handles: list[Any], own_figure: bool) -> None:
    """Put a legend where it hides no data: beside our own axes, or in room made atop the caller's.

    Call it once the vertical limits are set.
    """
    if not handles:
        return
    if own_figure:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0)}
        ax.legend(handles=handles, fontsize="small", frameon=False, **place)
        return
    width, height = size_in_points(ax)
    size = NARROW_POINTS - 1 if width < 72 * NARROW else "small"
    options = compact_legend([handle.get_label() for handle in handles], width, size)
    options |= {"frameon": True, "edgecolor": "none", "labelspacing": 0.3}
    legend = ax.legend(handles=handles, loc="upper left", borderaxespad=0.2, **options)
    legend.set_in_layout(False)
    # A layout may yet take some of the height, for the title and the labels.
    share = _ROOM * legend.get_window_extent().height * 72 / ax.figure.dpi / height
    (bottom, top), ticks = ax.get_ylim(), ax.get_yticks()
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array([bottom, top]))
    if isinstance(ax.yaxis.get_major_locator(), AutoLocator) and 1 <= top < 1.1:
        ax.set_yticks(ticks[(ticks >= bottom) & (ticks <= top)])  # No probability is above 1.
    higher = low + (high - low) / (1 - min(share, _MOST_LEGEND))
    ax.set_ylim(bottom, scale.inverted().transform(np.array([higher]))[0])
