"""Several methods in one figure."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.comparison import Comparison
from ..results.onset import OnsetResult
from ..results.windows import outer_table
from ..results.wording import headline, interval_name
from .maps import colouring, draw_map, vertex_order
from .onset import MODEL_COLORS, draw_effect, draw_fit
from .style import (
    COLORS,
    NEUTRAL,
    count_axes,
    finish,
    literal,
    make_axes,
    name_rows,
    set_title,
    sign_color,
    time_axis,
)
from .windows import censoring_keys, draw_edges, key, legend_beside, sign_keys


def plot_comparison(comparison: Comparison, axes: Any, show: bool) -> Figure:
    """Plot the time course above, and each method's windows below."""
    results = {name: comparison[name] for name in comparison}
    names = [*results, *comparison.failures]
    heights = [2.4, 0.4 + 0.27 * len(names)][-count_axes(axes, 2) if results else -1 :]
    layout = {"figsize": (9, sum(heights) + 1), "height_ratios": heights, "sharex": True}
    figure, panels = make_axes(axes, len(heights), **layout)
    ax = panels[-1]

    for height, result in enumerate(results.values()):
        _draw_row(ax, result, height)
    for height, error in enumerate(comparison.failures.values(), len(results)):
        _write_in_row(ax, height, f"Failed: {_shorten(error, 85)}")
    name_rows(ax, names)
    ax.grid(axis="x", color="#e5e5e5")
    ax.set_axisbelow(True)
    tables = [result.clusters for result in results.values()]
    handles = sign_keys(tables, signed=not any(each.about.unsigned for each in results.values()))
    with_intervals = (r for r in results.values() if "onset_lower" in r.clusters and r.mask.any())
    for name in dict.fromkeys(interval_name(result.about) for result in with_intervals):
        handles.append(key(f"Edge, {name}", color="black", marker="o", markersize=4))
    if any("overall" in each.posterior and each.mask.any() for each in results.values()):
        handles.append(key("Whole effect", color=COLORS[1], marker="o", markersize=4))
    legend_beside(ax, handles + censoring_keys(tables), axes is None)

    if results:
        first = next(iter(results.values()))
        set_title(panels[0], headline(first.about))
        for panel in panels:
            time_axis(panel, first.times)
    if len(panels) == 2:
        legend_beside(panels[0], _draw_courses(panels[0], list(results.values())), axes is None)
        panels[0].set_xlabel("")
    return finish(figure, show)


def _shorten(text: str, width: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= width else f"{line[: width - 1]}…"


def _write_in_row(ax: Axes, height: int, text: str) -> None:
    style: dict[str, Any] = {"color": NEUTRAL, "fontsize": "small", "va": "center", "clip_on": True}
    ax.text(0.01, height, literal(text), transform=ax.get_yaxis_transform(), **style)


def _draw_row(ax: Axes, result: OnsetResult, height: int) -> None:
    windows = result.clusters
    if windows.empty:
        _write_in_row(ax, height, "No effect found")
        return
    colors = [sign_color(sign) for sign in windows["sign"]]
    starts, lengths = windows["onset"] * 1e3, (windows["offset"] - windows["onset"]) * 1e3
    ax.barh(height, lengths, 0.56, left=starts, color=colors, edgecolor=colors, linewidth=0.9)
    for edge, shift in (("onset", -0.12), ("offset", 0.12)):
        has_intervals = f"{edge}_lower" in windows
        marked = windows if has_intervals else windows[windows[f"{edge}_censored"]]
        heights = np.full(len(marked), height + shift * has_intervals)
        draw_edges(ax, marked, edge, heights, 4, color="black")
        if "overall" in result.posterior:
            outside = np.array([height + 3 * shift])
            draw_edges(ax, outer_table(result), edge, outside, 4, color=COLORS[1])


def _draw_courses(ax: Axes, results: list[OnsetResult]) -> list[Any]:
    """Draw the observed effect, which the tests share, and each model's fit to it."""
    main = min(
        results, key=lambda result: (result.method == "bgamm_odds", result.method != "bgamm")
    )
    smoothed = main.method == "bgamm_odds"
    handles = draw_effect(ax, main, main.method if smoothed else "Observed")
    for result in results:
        if result.method in MODEL_COLORS and not (smoothed or result.about.unsigned):
            handles += draw_fit(ax, result, result.method)
    return handles


def plot_map_comparison(comparison: Comparison, axes: Any, show: bool) -> Figure:
    """Plot each method's map and mask, on one colour scale."""
    results = comparison._maps()
    n = len(results) + len(comparison.failures)
    columns = 2 if n == 4 else min(n, 3)
    first = next(iter(results.values()))
    tall = first.rows.kind in ("channel", "label") and len(first.rows.labels) > 20
    size = (3.7 * columns + 1.2, (4.8 if tall else 3.3) * -(-n // columns) + 0.4)
    figure, panels = make_axes(axes, n, ncols=columns, figsize=size)

    coloured = [colouring(result, "effect") for result in results.values()]
    style = max((style for _, style in coloured), key=lambda style: style["vlim"][1])
    order = vertex_order(list(results.values()))
    for ax, name, (values, _) in zip(panels, results, coloured, strict=False):
        image = draw_map(ax, results[name], values, order, **style | {"label": None})
        title = name if len(results[name].clusters) else f"{name}: no effect found"
        set_title(ax, title)
    for ax, (name, error) in zip(panels[len(results) :], comparison.failures.items(), strict=True):
        set_title(ax, f"{name}: failed")
        text = literal(textwrap.fill(_shorten(error, 300), 42))
        ax.text(0.5, 0.5, text, color=NEUTRAL, fontsize="small", ha="center", va="center")
        ax.set_axis_off()
    panels[0].figure.colorbar(image, ax=panels, label=style["label"], shrink=0.7, aspect=30)
    if axes is None:
        title = headline(first.about, channels="channel" not in first.rows.kind)
        figure.suptitle(literal(textwrap.fill(title, int(10 * size[0]))))
    return finish(figure, show)
