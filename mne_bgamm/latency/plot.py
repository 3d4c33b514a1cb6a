"""The figures of a latency, of its participants, and of a difference."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ..arrays import Array
from ..results.wording import headline, percent
from ..viz.quantities import quantity
from ..viz.style import (
    COLORS,
    NEUTRAL,
    count_axes,
    finish,
    literal,
    make_axes,
    name_rows,
    set_title,
    time_axis,
)
from ..viz.windows import legend_beside
from .difference_result import LatencyDifference
from .result import LatencyResult
from .words import estimate, measure_name

_MARK = COLORS[1]


def _title(ax: Axes, result: LatencyResult) -> None:
    name = measure_name(result.measure, result.fraction).capitalize()
    found = estimate(result.latency, result.interval, result.level, result.flags)
    set_title(ax, f"{result.method}: {headline(result.about)}", f"{name}: {found}")


def plot_latency(result: LatencyResult, axes: Any, show: bool) -> Figure:
    """Plot the effect, with the latency and its interval on the curve that was measured."""
    figure, (ax,) = make_axes(axes, figsize=(8.4, 3.8))
    pattern = result.about.combine == "pattern"
    scale, label = quantity("projection" if pattern else "effect", result.about)
    times, null = 1e3 * result.times, scale * result.about.null_level
    handles: list[Any] = ax.plot(times, scale * result.effect, "k", lw=1.1, label="Observed")
    ax.axhline(null, color=NEUTRAL, lw=0.8, ls="--")
    if not np.isnan(result.window[0]):
        window = np.multiply(result.window, 1e3)
        handles.append(ax.axvspan(*window, color=COLORS[5], alpha=0.15, lw=0, label="Window"))
    if result.curves:
        fitted, lower, upper = (scale * result.curves[n] for n in ("fitted", "lower", "upper"))
        band = f"Pointwise {percent(result.level)} band"
        handles.append(
            ax.fill_between(times, lower, upper, color="k", alpha=0.15, lw=0, label=band)
        )
        if result.method == "bgamm":
            handles += ax.plot(times, fitted, color=COLORS[2], lw=1.4, label="Fitted")
        latency = 1e3 * result.latency
        height = float(np.interp(latency, times, fitted))
        null += scale * result.reference
        if result.measure == "area":
            counted = (times >= window[0]) & (times <= latency)
            counted &= result.sign * (fitted - null) > 0
            ax.fill_between(times, null, fitted, where=counted, color=_MARK, alpha=0.25, lw=0)
        ax.vlines(latency, null, height, color=_MARK, lw=0.8)
        ax.hlines(height, *np.multiply(result.interval, 1e3), color=_MARK, lw=2.5, zorder=4)
        mark = f"Latency, {percent(result.level)} interval"
        handles += ax.plot(latency, height, "o-", color=_MARK, ms=4, zorder=5, label=mark)
    ax.set_ylabel(label)
    time_axis(ax, result.times)
    legend_beside(ax, handles, axes is None)
    _title(ax, result)
    return finish(figure, show)


def plot_participants(result: LatencyResult, axes: Any, show: bool) -> Figure:
    """Plot the participants in order of latency."""
    if result.participants is None:
        raise ValueError(
            "This result has no latencies of participants. They need a latency of one group, with "
            "a contrast within participants or none."
        )
    table = result.participants.dropna(subset="latency").sort_values("latency")
    figure, (ax,) = make_axes(axes, figsize=(7.6, np.clip(1.6 + 0.17 * len(table), 3, 9)))
    rows, latencies, errors = np.arange(len(table)), 1e3 * table["latency"], 1e3 * table["se"]
    group = np.multiply(result.interval, 1e3)
    handles: list[Any] = [ax.axvspan(*group, color=_MARK, alpha=0.2, lw=0, label="Group")]
    ax.hlines(rows, latencies - errors, latencies + errors, color="black", lw=1)
    label = "Pooled, ± SE" if "unpooled" in table else "Latency"
    handles += ax.plot(latencies, rows, "o", color="black", ms=4, label=label)
    if "unpooled" in table:
        handles += ax.plot(1e3 * table["unpooled"], rows, "x", c=NEUTRAL, ms=4, label="Unpooled")
    name_rows(ax, list(table["subject"]))
    ax.set(xlabel="Latency (ms)", ylabel="Participant")
    legend_beside(ax, handles, axes is None)
    _title(ax, result)
    return finish(figure, show)


def plot_difference(result: LatencyDifference, axes: Any, show: bool) -> Figure:
    """Plot the components above, and the distribution of their difference below."""
    n = count_axes(axes, 2)
    figure, panels = make_axes(axes, n, figsize=(7.6, 5.4), height_ratios=[3, 2])
    top = panels[0]
    start, end = result.window + np.array([-0.5, 0.5]) * np.ptp(result.window)
    lines = [
        (result.curves["a"], result.labels[0], "-"),
        (result.curves["b"], result.labels[1], "-"),
    ]
    if result.measure == "shift":
        lines.append((result.curves["b"] + [[result.difference], [0]], "The second, shifted", ":"))
    for ((times, shares), name, line), color in zip(lines, (_MARK, *COLORS[:1] * 2), strict=False):
        near = (times >= start) & (times <= end)
        top.plot(1e3 * times[near], shares[near], line, color=color, label=literal(name))
    top.axhline(0, color=NEUTRAL, lw=0.8, ls="--")
    if result.measure in ("rise", "fall"):
        top.axhline(result.fraction, color=NEUTRAL, lw=0.6)
    top.set(xlabel="Time (ms)", ylabel="Share of the peak")
    top.legend(frameon=False, fontsize="small")
    found = estimate(result.difference, result.interval, result.level, result.flags)
    name = measure_name(result.measure, result.fraction)
    set_title(top, f"{result.method}: {name}, first minus second", found)
    if n == 2:
        _draw_distribution(panels[1], result)
    return finish(figure, show)


def _draw_distribution(ax: Axes, result: LatencyDifference) -> None:
    draws = result.draws
    if not len(draws) and result.se > 0:
        draws = stats.t.ppf(np.arange(0.5, 4000) / 4000, result.dof, result.difference, result.se)
    draw_posterior(ax, result.difference, result.interval, result.level, draws)
    ax.set_xlabel("Difference (ms)")


def draw_posterior(
    ax: Axes, estimate: float, interval: tuple[float, float], level: float, draws: Array
) -> None:
    """Draw a histogram of draws in milliseconds, with an estimate, its interval, and zero."""
    lower, upper = np.multiply(interval, 1e3)
    margin = (upper - lower) / 2 or 1.0
    grid = np.linspace(lower - margin, upper + margin, 49)
    if len(draws):
        density = np.histogram(1e3 * draws, grid)[0] / len(draws) / np.diff(grid)
        ax.stairs(density, grid, fill=True, color=NEUTRAL, alpha=0.5)
    ax.axvspan(lower, upper, color=_MARK, alpha=0.15, lw=0, label=f"{percent(level)} interval")
    ax.axvline(1e3 * estimate, color=_MARK, lw=1.4)
    ax.axvline(0, color="black", lw=1, ls="--", label="No difference")
    ax.set(ylabel="Density (1/ms)", ylim=(0, None))
    ax.legend(frameon=False, fontsize="small")
