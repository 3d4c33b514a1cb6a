"""Windows of time and their edges, drawn on any axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..arrays import Array
from .style import NEGATIVE, POSITIVE, sign_color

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
    """Put a legend where it hides no data, unless the caller's layout has no room for that."""
    if handles:
        outside = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0), "frameon": False}
        ax.legend(handles=handles, fontsize="small", **(outside if own_figure else {"loc": "best"}))
