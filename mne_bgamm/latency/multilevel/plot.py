"""The figures of a model of latencies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ...data.averages import mean_over_gaps
from ...data.checks import listing
from ...data.participants import as_text
from ...results.wording import percent
from ...viz.style import (
    COLORS,
    NEUTRAL,
    amplitude_axis,
    count_axes,
    finish,
    literal,
    make_axes,
    name_rows,
    set_title,
    time_axis,
)
from ...viz.windows import key, legend_beside
from ..plot import draw_posterior
from ..words import measure_name
from . import tables, words
from .columns import between_name
from .contrast import LatencyContrast
from .result import LatencyModel

_MOST_PANELS, _MOST_NUMBERED = 48, 12


def _color(number: int) -> str:
    return COLORS[number % len(COLORS)]


def _cell_names(cells: pd.DataFrame) -> list[str]:
    return ["/".join(cell) or "all" for cell in cells.to_numpy()]


def _draw_intervals(ax: Axes, draws: Array, names: list[str], level: float) -> None:
    """Draw a named row for each column of draws, from the top."""
    table = 1e3 * pd.DataFrame(tables.summarise(each, level) for each in draws.T)
    ax.hlines(table.index, table["lower"], table["upper"], color="black", lw=2, zorder=3)
    ax.plot(table["estimate"], table.index, "o", color="black", ms=5, zorder=4)
    name_rows(ax, names)
    ax.set_xlabel(f"Latency (ms), with {percent(level)} interval")


def plot_model(model: LatencyModel, axes: Any, show: bool) -> Figure:
    """Plot the cells' mean curves, their latencies, and a panel for each predictor."""
    design, own = model.design, 1e3 * model.participants["latency"].to_numpy()
    factors, predictors = list(design.levels), list(design.means)
    cells, draws = tables.cell_draws(model, factors)
    names, numbers = _cell_names(cells), design.cell_numbers(model.variables, factors)
    n = count_axes(axes, 2 + len(predictors))
    heights = [3, min(1 + 0.3 * len(names), 6), *[2.6] * len(predictors)]
    figure, (top, *lower) = make_axes(
        axes, n, figsize=(8, sum(heights) + 0.6), height_ratios=heights
    )
    scale, label = amplitude_axis(
        model.about.unit, "Score" if model.about.null_level else "Amplitude"
    )
    handles: list[Any] = []
    for cell in np.unique(numbers):
        mean = scale * mean_over_gaps(model.curves["observed"][numbers == cell])
        style = {"color": _color(cell), "ls": ["-", "--", ":"][cell // len(COLORS) % 3]}
        handles += top.plot(1e3 * model.times, mean, label=literal(names[cell]), **style)
    top.set_ylabel(label)
    time_axis(top, model.times)
    legend_beside(top, handles * bool(factors), axes is None)
    flagged = f", FLAGGED: {', '.join(model.flags)}" if model.flags else ""
    set_title(top, words.title(model), measure_name(model.measure, model.fraction) + flagged)

    colors = list(map(_color, numbers))
    for ax in lower[:1]:
        jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(own))
        ax.scatter(own, numbers + jitter, 12, colors, alpha=0.5, lw=0)
        _draw_intervals(ax, draws, names, model.level)
        ax.set_xlim(top.get_xlim())
    for ax, name in zip(lower[1:], predictors, strict=False):
        ax.scatter(model.variables[name], own, 12, colors, alpha=0.6, lw=0)
        _draw_slope(ax, model, name)
    return finish(figure, show)


def _draw_slope(ax: Axes, model: LatencyModel, name: str) -> None:
    """Draw a predictor's line with its band, and that of the participants' means if it has one."""
    values = np.linspace(model.variables[name].min(), model.variables[name].max(), 30)
    mean, handles = model.contrast(None).draws[:, None], []
    slopes = {"Within participants": name, "Between participants": between_name(name)}
    for (label, slope), line in zip(slopes.items(), ("-", "--"), strict=True):
        if slope in model.draws:
            lines = 1e3 * (mean + np.outer(model.draws[slope], values - model.design.means[name]))
            lower, middle, upper = np.quantile(lines, 0.5 + model.level * np.r_[-0.5, 0, 0.5], 0)
            ax.fill_between(values, lower, upper, color="black", alpha=0.12, lw=0)
            handles += ax.plot(values, middle, line, color="black", label=label)
    if len(handles) > 1:
        ax.legend(handles=handles, frameon=False, fontsize="small")
    ax.set(xlabel=literal(name), ylabel="Latency (ms)")


def plot_pairs(model: LatencyModel, factor: str | None, axes: Any, show: bool) -> Figure:
    """Plot the levels from earliest to latest, and a matrix of their differences."""
    cells, draws = tables.cell_draws(model, tables.chosen_factors(model, factor))
    order = np.median(draws, axis=0).argsort()
    names, n = [_cell_names(cells)[i] for i in order], len(order)
    side = np.clip(2.4 + 0.35 * n, 3.6, 8)
    figure, (left, right) = make_axes(axes, 2, ncols=2, figsize=(2 * side + 1.5, side))
    _draw_intervals(left, draws[:, order], names, model.level)
    set_title(left, words.title(model))

    table = model.pairs(factor)
    first, second = (pd.Index(names).get_indexer(table[side]) for side in ("a", "b"))
    rows, columns = np.maximum(first, second), np.minimum(first, second)
    sizes = 1e3 * table["difference"].to_numpy() * np.sign(first - second)
    matrix = np.full((n, n), np.nan)
    matrix[rows, columns] = sizes
    largest = np.abs(sizes).max()
    image = right.imshow(matrix, cmap="Oranges", vmin=0, vmax=1.5 * largest, aspect="auto")
    clear = (table["lower"] > 0) | (table["upper"] < 0)
    for row, column, size, differs in zip(rows, columns, sizes, clear, strict=True):
        text = f"{size:.{int(largest < 10)}f}" * (n <= _MOST_NUMBERED) + "*" * differs
        right.text(column, row, text, ha="center", va="center", fontsize="small")
    if n > _MOST_NUMBERED:
        figure.colorbar(image, ax=right, label="Difference (ms)")
    name_rows(right, names)
    right.set_xticks(range(n - 1), map(literal, names[:-1]), rotation=45, ha="right")
    right.set_xlim(-0.5, n - 1.5)
    marked = f"* its simultaneous {percent(model.level)} interval excludes 0"
    set_title(right, "Row minus column (ms)", marked)
    return finish(figure, show)


def _chosen_subjects(table: pd.DataFrame, subjects: Any) -> list[str]:
    everyone = list(pd.unique(table["subject"]))
    if subjects is not None:
        chosen = list(map(as_text, np.ravel(subjects)))
        if not chosen or not set(chosen) <= set(everyone):
            raise ValueError(f"subjects must be among {listing(everyone)}; got {subjects!r}.")
        return chosen
    if len(everyone) <= _MOST_PANELS:
        return everyone
    ordered = table.groupby("subject")["latency"].mean().sort_values().index
    return list(ordered[np.linspace(0, len(ordered) - 1, _MOST_PANELS).round().astype(int)])


def plot_participants(model: LatencyModel, subjects: Any, axes: Any, show: bool) -> Figure:
    """Plot each participant's curves, their fits, and their latencies with errors."""
    table = model.participants
    chosen = _chosen_subjects(table, subjects)
    n_columns = min(len(chosen), 6)
    size = max(2.1 * n_columns, 6), 1.5 * -(-len(chosen) // n_columns) + 1.4
    figure, panels = make_axes(axes, len(chosen), ncols=n_columns, figsize=size)
    scale, label = amplitude_axis(model.about.unit)
    numbers, conditions = pd.factorize(table["condition"])
    fits = model.curves["template" if model.measure == "shift" else "smooth"]
    grid = 1e3 * np.linspace(*model.window, fits.shape[1])
    for ax, name in zip(panels, chosen, strict=True):
        rows = np.flatnonzero(table["subject"] == name)
        for row in rows:
            color, fit = _color(numbers[row]), scale * fits[row]
            observed = scale * model.curves["observed"][row]
            ax.plot(1e3 * model.times, observed, color=color, lw=0.7, alpha=0.6)
            latency, se = 1e3 * table["latency"].iloc[row], 1e3 * table["se"].iloc[row]
            if not np.isnan(latency):
                ax.plot(grid, fit, color=color, lw=1.5)
                height = np.interp(latency, grid, fit)
                ax.errorbar(latency, height, xerr=se, fmt="o", color="black", mfc=color, ms=4, lw=1)
        none = " (none)" * bool(table["latency"].iloc[rows].isna().all())
        ax.set_title(literal(name + none), fontsize="small")
        ax.set_xlim(grid[0], grid[-1])
        ax.tick_params(labelsize="x-small")
    if axes is None:
        figure.supxlabel("Time (ms)", fontsize="medium")
        figure.supylabel(label, fontsize="medium")
        handles = [key(literal(c), color=_color(i)) for i, c in enumerate(conditions) if c]
        handles += [key("Data", color=NEUTRAL, lw=0.7), key("Fit", color=NEUTRAL, lw=1.5)]
        handles.append(key("Latency ± SE", color="black", marker="o", ms=4, lw=1))
        figure.legend(handles=handles, loc="outside upper center", ncols=6, frameon=False)
    return finish(figure, show)


def plot_contrast(contrast: LatencyContrast, axes: Any, show: bool) -> Figure:
    """Plot the posterior of a contrast."""
    figure, (ax,) = make_axes(axes, figsize=(7, 3.2))
    draw_posterior(ax, contrast.difference, contrast.interval, contrast.level, contrast.draws)
    ax.set_xlabel("Slope (ms per unit)" if contrast.is_slope else "Estimate (ms)")
    summary = contrast._summary()
    set_title(ax, summary.title, summary.facts["Estimate"])
    return finish(figure, show)
