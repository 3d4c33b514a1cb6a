"""What all figures share: colours, safe labels, units, and the ``axes`` and ``show`` options."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..arrays import Array
from ..data.time_courses import Rows
from ..results.about import About
from ..results.units import display_unit
from .layout import NARROW, NARROW_POINTS, ColumnLayout, size_in_points, widen_margins, wrapped

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442"]
NEGATIVE, POSITIVE = COLORS[:2]
NEUTRAL = "#666666"

_TEX = str.maketrans(
    {char: f"\\{char}" for char in "$_%&#{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
)


def literal(text: Any) -> str:
    """Make Matplotlib draw a label as it is written, also in a legend."""
    text = str(text)
    if mpl.rcParams["text.usetex"]:
        return text.translate(_TEX)
    # Legends skip labels that start with an underscore; a zero-width space hides it from them.
    hider = "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    return hider + text.replace("$", r"\$")


def sign_color(sign: float) -> str:
    """Return the colour of a window of this sign."""
    return NEGATIVE if sign < 0 else POSITIVE


def make_axes(axes: Any, n: int = 1, **subplots_kw: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure and ``n`` axes: the caller's, or new ones, stacked unless told otherwise."""
    if axes is None:
        import matplotlib.pyplot as plt

        columns = subplots_kw.setdefault("ncols", 1)
        subplots_kw.setdefault("nrows", -(-n // columns))
        layout = ColumnLayout(subplots_kw.get("figsize", mpl.rcParams["figure.figsize"])[0])
        figure, grid = plt.subplots(squeeze=False, layout=layout, **subplots_kw)
        for spare in grid.flat[n:]:
            spare.remove()
        return figure, list(grid.flat[:n])
    given = list(np.ravel(np.asarray(axes, dtype=object)))
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError(f"axes must be Matplotlib axes or None; got {type(axes).__name__}.")
    if len(given) != n:
        raise ValueError(f"This plot needs {n} axes; got {len(given)}. Pass {n}, or axes=None.")
    # The figure of a subfigure is the whole figure.
    return given[0].figure.figure, given


def count_axes(axes: Any, default: int) -> int:
    """Count the panels of a plot that leaves out its last ones when given fewer axes."""
    if axes is None:
        return default
    return int(np.clip(np.asarray(axes, dtype=object).size, 1, default))


def set_title(ax: Axes, *lines: str) -> None:
    """Title axes with literal text, wrapped to their width."""
    size, lines = mpl.rcParams["font.size"], tuple(map(literal, lines))
    if ax.figure.figure.get_figwidth() < NARROW:
        size = min(size, NARROW_POINTS)
    title = ax.set_title(wrapped(lines, 0.93 * size_in_points(ax)[0], size), fontsize=size)
    vars(title)["unwrapped"] = lines  # For a figure that is made narrower later.


def time_axis(ax: Axes, times: Array, label: str = "Time") -> None:
    """Label and limit the horizontal axis of a plot of ``times * 1e3``."""
    ax.set_xlabel(f"{label} (ms)")
    if times[-1] > times[0]:
        ax.set_xlim(times[0] * 1e3, times[-1] * 1e3)


def cell_edges(centres: Array) -> Array:
    """Return the boundaries of cells around these centres."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    halves = np.diff(centres) / 2
    return np.r_[centres[0] - halves[0], centres[:-1] + halves, centres[-1] + halves[-1]]


def row_axis(ax: Axes, rows: Rows) -> Array:
    """Set up the vertical axis for training times or frequencies; return the rows' heights."""
    in_time = rows.kind == "train_time"
    heights = np.asarray(rows.labels, float) * (1e3 if in_time else 1)
    ax.set_ylabel("Training time (ms)" if in_time else "Frequency (Hz)")
    edges, steps = cell_edges(heights), np.abs(np.diff(heights))
    if not in_time and edges.min() > 0 and len(steps) > 1 and steps.max() > 2 * steps.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_ylim(edges.min(), edges.max())
    return heights


def name_rows(ax: Axes, names: Sequence[Any]) -> None:
    """Name the rows at heights 0, 1, ... from the top, skipping some if they would overlap."""
    points = ax.get_window_extent().height * 72 / ax.figure.dpi
    step = max(1, int(np.ceil(len(names) * 8.5 / points)))
    size = "medium" if len(names) * 14 < points else "x-small"
    ax.set_yticks(range(0, len(names), step), map(literal, names[::step]), fontsize=size)
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)


def effect_axis(about: About) -> tuple[float, str]:
    """Return the factor that puts an effect in display units, and the label of its axis."""
    scale, unit = display_unit(about.unit)
    name = "Effect"
    if about.combine == "pattern":
        name = "RMS over channels"
        unit = f"{unit} per unit".strip() if about.predictor else unit
        unit = "standard errors" if about.settings.get("mixed_types") else unit
    elif about.predictor:
        name, unit = "RMS of the slopes" if about.levels else "Slope", f"{unit} per unit".strip()
    elif about.levels:
        name = "RMS of the contrasts" if about.formula else "SD of the levels' means"
    elif about.unit == "score":
        name = "Score" if about.against_chance or about.null_level else "Difference of scores"
    return scale, literal(f"{name} ({unit})" if unit else name)


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure if asked, and if there is a screen or a notebook to show it in."""
    widen_margins(figure)
    if show and mpl.get_backend().lower() not in ("agg", "pdf", "pgf", "ps", "svg", "cairo"):
        import matplotlib.pyplot as plt

        plt.show()
    return figure


def amplitude_axis(unit: str, name: str = "Amplitude") -> tuple[float, str]:
    """Return the factor to display units, and the label of the axis."""
    scale, shown = display_unit(unit)
    return scale, literal(f"{name} ({shown})" if shown else name)
