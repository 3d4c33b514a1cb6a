"""The figure of a choice of basis dimension and threshold."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..results.wording import headline
from ..viz.style import POSITIVE, finish, literal, make_axes
from .smoothness_result import SmoothnessChoice


def plot_choice(choice: SmoothnessChoice, axes: Any, show: bool) -> Figure:
    """Draw three grids of errors, with k along and the threshold up."""
    figure, panels = make_axes(axes, 3, ncols=3, figsize=(11.5, 3.8), gridspec_kw={"wspace": 0.08})
    grids = choice.table.pivot(index="threshold", columns="k")
    ks, thresholds = list(grids["error"].columns), list(grids.index)
    origin = "all data" if choice.truth is None else "truth"
    shown = [
        ("error", 1, "Held-out error", "Relative to no effect"),
        ("onset_rmse", 1e3, "Onset", f"RMSE from {origin} (ms)"),
        ("offset_rmse", 1e3, "Offset", f"RMSE from {origin} (ms)"),
    ]
    rows, columns = np.nonzero(grids["near_best"].to_numpy(bool))
    corner = ks.index(choice.k) - 0.5, thresholds.index(choice.threshold) - 0.5
    for ax, (name, scale, title, label) in zip(panels, shown, strict=True):
        values = grids[name].to_numpy(float) * scale
        known = values[np.isfinite(values)]
        # The worst settings are far worse, and would leave the rest in one colour.
        low, high = np.quantile(known, [0, 0.6]) if len(known) else (0, 1)
        high = high if high > low else max(known.max(), low + 1)
        image = ax.imshow(
            values, origin="lower", aspect="auto", cmap="cividis_r", vmin=low, vmax=high
        )
        ax.figure.colorbar(image, ax=ax, label=label, extend="max")
        ax.scatter(columns, rows, s=14, color=POSITIVE, label="Within one SE of the best")
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, lw=2, color=POSITIVE, label="Best"))
        ax.set_xticks(range(len(ks)), ks)
        ax.set_yticks(range(len(thresholds)), [f"{value:g}" for value in thresholds])
        ax.set(xlabel="Basis dimension k", ylabel="Threshold (posterior odds)")
        ax.set_title(title, fontsize="medium")
    if axes is None:
        figure.suptitle(literal(f"Cross-validation of bgamm_odds: {headline(choice.about)}"))
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=2,
            frameon=False,
        )
    return finish(figure, show)
