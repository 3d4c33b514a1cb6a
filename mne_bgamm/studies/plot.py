"""Figures of the studies of accuracy, reliability and sample size."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from ..viz.style import COLORS, NEUTRAL, finish, literal, make_axes

_LINES = [("-", "o"), ("--", "s"), (":", "^"), ("-.", "D")]
_LINEAR_WITHIN = 10  # ms. Some methods err by a sample and others by half the epoch.


def plot_errors(table: pd.DataFrame, estimates: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw a row per method: its errors of onset and offset, or of a delay, then its rates."""
    edges = list(table["edge"].unique())
    onsets = table[table["edge"] == edges[0]]
    methods, n = list(onsets["method"]), len(edges) + 1
    figure, panels = make_axes(axes, n, ncols=n, figsize=(10, 1.6 + 0.3 * len(methods)))
    truth, origin = ("full", "whole data") if "full" in table else ("true", "truth")
    for ax, edge in zip(panels, edges, strict=False):
        errors = 1e3 * (estimates[edge] - estimates[f"{truth}_{edge}"])
        _draw_spreads(ax, [errors[estimates["method"] == method].dropna() for method in methods])
        ax.set_xlabel(f"{edge.capitalize()} \N{MINUS SIGN} {origin} (ms)")
    panels[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, **_LEGEND)
    _draw_rates(panels[-1], onsets)
    for ax in panels:
        labels = [literal(method) if ax is panels[0] else "" for method in methods]
        ax.set_yticks(range(len(methods)), labels)
        ax.set_ylim(len(methods) - 0.5, -0.5)
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
    return finish(figure, show)


_LEGEND: dict[str, Any] = dict(frameon=False, fontsize="small", columnspacing=1, handlelength=1.2)


def _draw_spreads(ax: Axes, errors: list[pd.Series]) -> None:
    low, first, median, third, high = np.transpose(
        [each.quantile([0.05, 0.25, 0.5, 0.75, 0.95]) for each in errors]
    )
    rows = np.arange(len(errors))
    ax.axvline(0, color=NEUTRAL, linewidth=0.8)
    ax.plot(median, rows, "o", color="black", markersize=4, zorder=3, label="Median")
    ax.hlines(rows, first, third, color=COLORS[0], linewidth=6, label=literal("50 %"))
    ax.hlines(rows, low, high, color=COLORS[0], linewidth=1.2, label=literal("90 %"))
    reach = 1.3 * np.nanmax(np.abs([*low, *high, 5]))
    if reach > 6 * _LINEAR_WITHIN:
        ax.set_xscale("symlog", linthresh=_LINEAR_WITHIN)
        ticks = np.array([-1000, -100, -10, 0, 10, 100, 1000])
        ax.set_xticks(ticks, [f"{tick}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
    ax.set_xlim(-reach, reach)


def _draw_rates(ax: Axes, onsets: pd.DataFrame) -> None:
    rates = {
        "detection_rate": ("Found", "o", COLORS[2]),
        "false_positive_rate": ("False positives", "x", COLORS[1]),
        "coverage": (f"{onsets['edge'].iloc[0].capitalize()} covered", "|", "black"),
    }
    for column, (label, marker, color) in rates.items():
        if column in onsets and onsets[column].notna().any():
            ax.plot(100 * onsets[column], range(len(onsets)), marker, color=color, label=label)
    ax.set(xlim=(-4, 104), xlabel=literal("Share of fits (%)"))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, handletextpad=0.2, **_LEGEND)


def plot_plan(table: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw power and the onset's error, with a colour per method and a line style per trials."""
    figure, (power_ax, error_ax) = make_axes(axes, 2, ncols=2, figsize=(10, 3.8))
    edge = table["edge"].iloc[0]
    onsets = table[table["edge"] == edge]
    what = "items" if "n_items" in table else "trials"
    trials = onsets[f"n_{what}"].fillna(0)
    methods, counts = list(onsets["method"].unique()), list(trials.unique())
    for (method, n_trials), rows in onsets.groupby([onsets["method"], trials], sort=False):
        position = counts.index(n_trials)
        line, marker = _LINES[position % len(_LINES)]
        color = COLORS[(methods.index(method) if len(methods) > 1 else position) % len(COLORS)]
        style: dict[str, Any] = dict(color=color, linestyle=line, marker=marker, markersize=4)
        sizes, fits = rows["n_participants"], rows["n_fits"]
        found = rows["power"] * fits
        jeffreys = stats.beta.ppf([[0.025], [0.975]], found + 0.5, fits - found + 0.5)
        power_ax.vlines(sizes, *(100 * jeffreys), color=color, alpha=0.35)
        power_ax.plot(sizes, 100 * rows["power"], **style)
        label = literal(f"{method}, {n_trials} {what}" if n_trials else method)
        error_ax.plot(sizes, 1e3 * rows["mean_abs_error"], label=label, **style)
    power_ax.axhline(80, color=NEUTRAL, linewidth=0.8, zorder=0)
    power_ax.set(ylabel=literal("Power (%)"), ylim=(0, 103))
    error_ax.set(ylabel=f"Mean absolute error of the {edge} (ms)", ylim=(0, None))
    error_ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    for ax in (power_ax, error_ax):
        ax.set_xlabel("Participants")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return finish(figure, show)
