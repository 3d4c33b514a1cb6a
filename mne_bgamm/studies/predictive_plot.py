"""The figure of posterior predictive checks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.units import display_unit
from ..results.wording import headline
from ..viz.style import COLORS, POSITIVE, effect_axis, finish, literal, make_axes, time_axis
from .predictive_result import ModelCheck


def plot_check(check: ModelCheck, axes: Any, show: bool) -> Figure:
    """Draw three curves of the data over the replicates' range, and the table's statistics."""
    figure, (effect, density, lags, table) = make_axes(axes, 4, ncols=2, figsize=(9.5, 6.4))
    scale, label = effect_axis(check.about)
    _draw_band(effect, check.curves["effect"], 1e3, scale)
    time_axis(effect, check.curves["effect"]["x"].to_numpy())
    effect.set_ylabel(label)

    scale, unit = display_unit(check.about.unit)
    _draw_band(density, check.curves["density"], scale, 100)
    name = "Score" if check.about.unit == "score" else f"Value ({unit})" if unit else "Value"
    density.set(xlabel=literal(name), ylabel="Share of samples (%)")

    _draw_band(lags, check.curves["lags"], 1e3, 1)
    time_axis(lags, check.curves["lags"]["x"].to_numpy(), "Lag")
    lags.set_ylabel("Autocorrelation of residuals")
    lags.legend(frameon=False, fontsize="small")
    _draw_statistics(table, check.table)
    if axes is None:
        figure.suptitle(literal(f"Posterior predictive checks: {headline(check.about)}"))
    return finish(figure, show)


def _draw_band(ax: Axes, curve: pd.DataFrame, x_scale: float, y_scale: float) -> None:
    x, y = curve["x"] * x_scale, curve * y_scale
    style: dict[str, Any] = {"color": COLORS[0], "alpha": 0.25, "lw": 0}
    ax.fill_between(x, y["lower"], y["upper"], label="Replicates, 95 %", **style)
    ax.plot(x, y["replicated"], color=COLORS[0], lw=1, label="Replicates, mean")
    ax.plot(x, y["observed"], color="black", lw=1.3, label="Data")


def _draw_statistics(ax: Axes, table: pd.DataFrame) -> None:
    rows = np.arange(len(table))
    ax.axvspan(-1.96, 1.96, color=COLORS[0], alpha=0.25, lw=0)
    ax.scatter(table["z"], rows, color=[POSITIVE if bad else "black" for bad in table["misfit"]])
    ax.set_xscale("symlog", linthresh=2)
    reach = max(10, 2 * np.abs(table["z"]).max())
    ticks = [sign * size for size in (2, 10, 100, 1000) for sign in (-1, 1) if size <= reach]
    ax.set_xticks([0, *ticks], [f"{tick}".replace("-", "−") for tick in (0, *ticks)])
    ax.set_yticks(
        rows, [name.replace("_", " ").replace(" sd", " SD") for name in table["statistic"]]
    )
    ax.set(xlim=(-reach, reach), ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlabel("Data minus replicates (SDs); misfit in orange")
