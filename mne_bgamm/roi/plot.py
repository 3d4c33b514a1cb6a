"""The figure of a region of interest."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..viz.style import COLORS, amplitude_axis, finish, literal, make_axes, time_axis
from .result import ROIResult

_MAX_CURVES = 400


def plot_roi(roi: ROIResult, axes: Any, show: bool) -> Figure:
    """Draw what chose the region, over what was tested in it."""
    figure, (search, test) = make_axes(axes, 2, figsize=(7, 5.6))
    scale, label = amplitude_axis(roi.unit)
    x = roi.times * 1e3
    every = -(-len(roi.flattened) // _MAX_CURVES)
    search.plot(x, roi.flattened[::every].T * scale, color="0.75", linewidth=0.7)
    search.plot(x, np.mean(roi.flattened[roi.row_indices], axis=0) * scale, color="black")
    search.set_title(literal(f"Flattened average: {roi._place()}"), fontsize="medium")
    for index, (name, mean) in enumerate(roi.condition_means.items()):
        name = "All trials" if roi.is_slope else literal(name)
        test.plot(x, mean * scale, color=COLORS[index % len(COLORS)], label=name)
    test.set_title(literal(f"{roi.contrast}: {roi._test()}"), fontsize="medium")
    test.legend(frameon=False)
    half = (x[1] - x[0]) / 2
    for ax in search, test:
        ax.axvspan(roi.tmin * 1e3 - half, roi.tmax * 1e3 + half, color=COLORS[4], alpha=0.3, lw=0)
        ax.set_ylabel(label)
        time_axis(ax, roi.times)
    return finish(figure, show)
