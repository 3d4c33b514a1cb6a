"""Maps as images."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..arrays import Array
from ..data.time_courses import Rows
from ..results.map import MapResult
from ..results.wording import ROW_NAMES
from .latencies import title_map
from .quantities import quantity
from .style import NEUTRAL, cell_edges, finish, make_axes, name_rows, row_axis, time_axis

_MAX_OUTLINED_ROWS = 130
_MAX_LOG10 = 6


def draw_image(
    ax: Axes,
    values: Array,
    times: Array,
    rows: Rows,
    *,
    label: str | None,
    cmap: Any = "viridis",
    vlim: tuple[float, float] | None = None,
    mask: Array | None = None,
) -> ScalarMappable:
    """Draw an array of shape (n_rows, n_times), with a colour bar unless ``label`` is None.

    Cells outside ``mask`` are paler, and those inside are outlined.
    """
    x = cell_edges(times * 1e3)
    continuous = rows.kind in ("train_time", "frequency")
    if continuous:
        y = cell_edges(row_axis(ax, rows))
    elif rows.kind == "channel_frequency":
        channels, freqs = rows.layout["channels"], rows.layout["freqs"]
        y = np.arange(len(values) + 1) / len(freqs) - 0.5
        name_rows(ax, list(channels))
        ax.hlines(y[:: len(freqs)], x[0], x[-1], color=NEUTRAL, linewidth=0.4)
        ax.set_ylabel(f"Channel, each from {freqs[0]:.4g} Hz (top) to {freqs[-1]:.4g} Hz")
    else:
        y = np.arange(len(values) + 1) - 0.5
        name_rows(ax, list(rows.labels))
        ax.set_ylabel(ROW_NAMES[rows.kind][0].capitalize())

    def paint(cells: Array, **style: Any) -> ScalarMappable:
        if continuous:
            return ax.pcolormesh(x, y, cells, rasterized=True, **style)
        extent = (x[0], x[-1], y[-1], y[0])
        return ax.imshow(cells, extent=extent, aspect="auto", interpolation="nearest", **style)

    low, high = vlim or (None, None)
    image = paint(np.asarray(values, float), cmap=cmap, vmin=low, vmax=high)
    if mask is not None:
        if not continuous:
            paint(np.where(mask, np.nan, 0.0), cmap=ListedColormap([(1, 1, 1, 0.55)]))
        if continuous or len(values) <= _MAX_OUTLINED_ROWS:
            ax.add_collection(LineCollection(_outline(mask, x, y), colors="black", linewidths=0.8))
    guide: dict[str, Any] = {"color": NEUTRAL, "linewidth": 0.6}
    if x[0] < 0 < x[-1]:
        ax.axvline(0, **guide)
    if rows.kind == "train_time":
        ends = [max(x[0], y.min()), min(x[-1], y.max())]
        ax.plot(ends, ends, linestyle="--", **guide)
        ax.axhline(0, **guide)
    time_axis(ax, x / 1e3, "Testing time" if rows.kind == "train_time" else "Time")
    if label is not None:
        ax.figure.colorbar(image, ax=ax, label=label)
    return image


def _outline(mask: Array, x: Array, y: Array) -> list[Array]:
    """Trace the cells' own borders: an interpolated contour would move the onsets."""
    padded = np.pad(np.asarray(mask, bool), 1)
    i, j = np.nonzero(np.diff(padded[1:-1], axis=1))
    upright = np.column_stack([x[j], y[i], x[j], y[i + 1]])
    i, j = np.nonzero(np.diff(padded[:, 1:-1], axis=0))
    level = np.column_stack([x[j], y[i], x[j + 1], y[i]])
    return list(np.vstack([upright, level]).reshape(-1, 2, 2))


def colouring(result: MapResult, name: str) -> tuple[Array, dict[str, Any]]:
    """Return a quantity in display units, and the label, colours and limits that suit it."""
    scale, label = quantity(name, result.about)
    values = result._values(name) * scale
    if name in ("odds", "bayes_factor", "p_value"):
        values = np.log10(np.clip(values, 10.0**-_MAX_LOG10, 10.0**_MAX_LOG10))
        label = f"{label} (log₁₀)"
    if name in ("mask", "prob_on", "prob_positive"):
        return values, {"label": label, "cmap": "cividis", "vlim": (0, 1)}
    if name in ("sd", "p_value"):
        return values, {"label": label, "cmap": "cividis" if name == "sd" else "cividis_r"}
    about_zero = name in ("odds", "bayes_factor", "statistic", "tfce")
    centre = 0 if about_zero else result.about.null_level * scale
    reach = np.abs(values - centre).max(where=np.isfinite(values), initial=0) or 1
    if result.about.unsigned and name != "projection":
        return values, {"label": label, "cmap": "Reds", "vlim": (0, reach)}
    return values, {"label": label, "cmap": "RdBu_r", "vlim": (centre - reach, centre + reach)}


def draw_map(
    ax: Axes, result: MapResult, values: Array, order: Array | None, **style: Any
) -> ScalarMappable:
    """Draw values under a result's mask; ``order`` chooses and sorts vertices."""
    if order is None:
        return draw_image(ax, values, result.times, result.rows, mask=result.mask, **style)
    rows = replace(result.rows, labels=np.asarray(result.rows.labels)[order])
    image = draw_image(ax, values[order], result.times, rows, mask=result.mask[order], **style)
    ax.set_yticks([])
    ax.set_ylabel(f"{len(order):,} of {len(values):,} vertices, by onset")
    return image


def vertex_order(results: list[MapResult]) -> Array | None:
    """List the vertices at which any result has an effect, earliest first."""
    onsets = np.fmin.reduce([result.onsets for result in results])
    if results[0].rows.kind != "vertex" or np.isnan(onsets).all():
        return None
    return np.argsort(onsets, kind="stable")[: np.isfinite(onsets).sum()]


def plot_map(result: MapResult, name: str, axes: Any, show: bool) -> Figure:
    """Plot one quantity of a map."""
    values, style = colouring(result, name)
    size = (7.6, 4.6)
    if result.rows.kind == "train_time":
        size = (6.4, 5.2)
    elif result.rows.kind in ("channel", "channel_frequency", "label"):
        size = (7.6, float(np.clip(1.6 + 0.14 * len(values), 3, 10.6)))
    figure, (ax,) = make_axes(axes, figsize=size)
    draw_map(ax, result, values, vertex_order([result]), **style)
    title_map(ax, result)
    return finish(figure, show)
