"""The means of a window, with their intervals."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..results.mean_effect import MeanEffect
from ..results.units import span
from ..results.wording import headline, percent
from .style import COLORS, NEUTRAL, effect_axis, finish, make_axes, name_rows, set_title
from .windows import key, legend_beside


def plot_mean_effect(mean: MeanEffect, axes: Any, show: bool) -> Figure:
    """Draw a line for each mean. The thick part is the interval that equivalence is read from."""
    about, table = mean.about, mean.table
    names = [f"{name} (per unit)" if name in mean.slopes else name for name in mean.names]
    rows, (scale, label) = np.arange(len(table)), effect_axis(about)
    figure, (ax,) = make_axes(axes, figsize=(7, np.clip(1.7 + 0.2 * len(table), 2, 10)))
    level, effect = about.settings["level"], table["effect"].to_numpy()
    ax.axvline(about.null_level * scale, color=NEUTRAL, lw=0.8, ls="--")
    ax.hlines(rows, table["lower"] * scale, table["upper"] * scale, color="black", lw=1)
    ax.plot(effect * scale, rows, "o", color="black", ms=6 if len(rows) < 60 else 1)
    handles: list[Any] = [key(f"Mean, {percent(level)} CI", color="black", marker="o", lw=1)]
    if bounds := about.settings["equivalence"]:
        limits = (about.null_level + np.array(bounds)) * scale
        style: dict[str, Any] = {"color": COLORS[5], "alpha": 0.25, "lw": 0}
        handles.append(ax.axvspan(*limits, label="Bounds of equivalence", **style))
        radius = table["equivalent_within"] - np.abs(table["t"] * table["se"])
        ax.hlines(rows, (effect - radius) * scale, (effect + radius) * scale, color="black", lw=3)
        handles.append(key(f"{percent(2 * level - 1)} CI", color="black", lw=3))
    name_rows(ax, names)
    ax.set_xlabel(label)
    title = headline(about, channels="channel" not in mean.kind)
    set_title(ax, title, f"Mean of {span(mean.times[0], mean.times[-1])}")
    legend_beside(ax, handles, axes is None)
    return finish(figure, show)
