"""The figure that checks the default model or the timing model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.wording import headline
from ..viz.style import (
    COLORS,
    POSITIVE,
    amplitude_axis,
    cell_edges,
    effect_axis,
    finish,
    literal,
    make_axes,
    time_axis,
)
from .predictive_result import ModelCheck


def plot_residuals(check: ModelCheck, axes: Any, show: bool) -> Figure:
    """Draw the data and the residuals over their replicates, each unit's, and the statistics."""
    figure, (effect, units, residuals, table) = make_axes(axes, 4, ncols=2, figsize=(9.5, 6.4))
    about, timing = check.about, "cell" in check.curves["effect"]
    scale, label = amplitude_axis(about.unit) if timing else effect_axis(about)
    _draw_curves(effect, check.curves["effect"], scale)
    effect.set_ylabel(label)
    effect.legend(frameon=False, fontsize="small")
    _draw_curves(residuals, check.curves["residuals"], 1)
    residuals.set_ylabel("Data minus fit (standard errors)")

    own, (scale, label) = check.curves["units"], amplitude_axis(about.unit, "Residual")
    times, values = own.index.to_numpy(), scale * own.to_numpy().T
    reach = np.nanquantile(np.abs(values), 0.99) or 1
    edges = cell_edges(times * 1e3), np.arange(len(values) + 1) - 0.5
    image = units.pcolormesh(
        *edges, values, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True
    )
    figure.colorbar(image, ax=units, label=label)
    units.set_ylabel(f"{'Curves' if timing else about.units.capitalize()}, in the data's order")
    units.locator_params("y", integer=True)
    units.invert_yaxis()
    for ax in (effect, residuals, units):
        time_axis(ax, times, "Time, with latencies aligned" if timing else "Time")
    _draw_p_values(table, check.table)
    if axes is None:
        figure.suptitle(literal(f"Check of the fit: {headline(about)}"))
    return finish(figure, show)


def _draw_curves(ax: Axes, table: pd.DataFrame, scale: float) -> None:
    cells = list(table.groupby("cell", sort=False)) if "cell" in table else [("", table)]
    for at, (name, curve) in enumerate(cells):
        x, y = curve["x"] * 1e3, curve.select_dtypes("number") * scale
        color, hidden = COLORS[at % len(COLORS)], "_" if at else ""
        band = f"{hidden}Replicates, 95 %"
        ax.fill_between(x, y["lower"], y["upper"], color=color, alpha=0.2, lw=0, label=band)
        ax.plot(x, y["replicated"], color=color, lw=1.2, ls="--", label=f"{hidden}Fit")
        if len(cells) > 1:
            ax.plot(x, y["observed"], color=color, lw=1.4, label=literal(f"Data: {name}"))
            continue
        lines = ax.plot(x, y.filter(like="example"), color=color, lw=0.5, alpha=0.6)
        lines[0].set_label("Three replicates")
        ax.plot(x, y["observed"], color="black", lw=1.4, label="Data")


def _draw_p_values(ax: Axes, table: pd.DataFrame) -> None:
    rows, least = np.arange(len(table)), min(table["p_value"].min() / 2, 0.004)
    ax.axvspan(least, 0.05, color=POSITIVE, alpha=0.15, lw=0)
    colors = [POSITIVE if bad else "black" for bad in table["misfit"]]
    ax.scatter(table["p_value"], rows, color=colors)
    ax.set_xscale("log")
    ticks = [tick for tick in (0.001, 0.01, 0.05, 0.2, 1) if tick >= least]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks(rows, [literal(name.replace("_", " ")) for name in table["statistic"]])
    ax.set(xlim=(least, 1.3), ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlabel("p-value; misfit in orange")
