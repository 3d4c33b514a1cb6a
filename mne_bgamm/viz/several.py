"""Several results in one panel: their curves above, and their edges in rows below."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from ..docs import fill_doc
from ..results.onset import OnsetResult
from ..results.units import display_unit, milliseconds, span
from ..results.windows import outer_table
from ..results.wording import headline
from .curves import band_of
from .layout import size_in_points
from .style import COLORS, NEUTRAL, effect_axis, finish, literal, make_axes, time_axis
from .windows import draw_edges, key, legend_beside

_LINES = ("-", "--", ":")
_ROW_POINTS, _MOST_STRIP = 13, 0.45  # A row's height, and the rows' largest share of the panel.


class Entry(NamedTuple):
    """A result with its name and colour, either of which may be left to the default."""

    result: OnsetResult
    label: str | None = None
    color: Any = None


def share_a_unit(results: Sequence[OnsetResult]) -> bool:
    """Tell whether the effects can be drawn on one axis."""
    return len({(display_unit(each.about.unit), each.about.predictor) for each in results}) == 1


def _names(entries: list[Entry]) -> list[str]:
    """Name the entries by the first thing that tells them apart."""
    abouts = [entry.result.about for entry in entries]
    candidates = [
        [about.contrast for about in abouts],
        [headline(about) for about in abouts],
        [about.method for about in abouts],
        [f"Result {position}" for position in range(1, len(abouts) + 1)],
    ]
    names = next(each for each in candidates if all(each) and len(set(each)) == len(each))
    return [name if e.label is None else e.label for e, name in zip(entries, names, strict=True)]


def style_of(entries: list[Entry], position: int) -> dict[str, Any]:
    """Return an entry's colour and line style. Once the palette is used up, lines are dashed."""
    if (color := entries[position].color) is not None:
        return {"color": color, "linestyle": "-"}
    turn, index = divmod(position, len(COLORS) - 1)  # The last colour is too pale for a line.
    return {"color": COLORS[index], "linestyle": _LINES[turn % len(_LINES)]}


def _finding(result: OnsetResult) -> str:
    if result.clusters.empty:
        return "no effect found"
    if outer_table(result)["onset_censored"].iloc[0]:
        return f"{milliseconds(result.onset)} or earlier"
    interval = "" if np.isnan(result.onset_interval[0]) else f" ({span(*result.onset_interval)})"
    return milliseconds(result.onset) + interval.replace(" ms", "")


def _draw_row(ax: Axes, result: OnsetResult, height: float, step: float, color: Any) -> None:
    windows = result.clusters
    starts, lengths = 1e3 * windows["onset"], 1e3 * (windows["offset"] - windows["onset"])
    bars = ax.barh(height, lengths, 0.8 * step, left=starts, color=color, ec=color, alpha=0.25)
    for bar in bars:
        bar.sticky_edges.x.clear()
    for edge, shift in (("onset", 0.17), ("offset", -0.17)) if len(windows) else ():
        draw_edges(ax, outer_table(result), edge, np.array([height + shift * step]), color=color)


def draw_several(ax: Axes, entries: list[Entry], own_figure: bool) -> None:
    """Draw each effect with its band, on limits that hold them all, and its edges below."""
    handles: list[Any] = []
    drawn: list[Any] = []
    for position, (entry, name) in enumerate(zip(entries, _names(entries), strict=True)):
        result, style = entry.result, style_of(entries, position)
        scale, times = effect_axis(result.about)[0], 1e3 * result.times
        ax.plot(times, scale * result.effect, lw=1.3, **style)
        drawn += [scale * result.effect, [scale * result.about.null_level]]
        if band := band_of(result):
            ax.fill_between(times, *scale * band[1], color=style["color"], alpha=0.17, lw=0)
            drawn += list(scale * band[1])
        handles.append(key(literal(f"{name}: {_finding(result)}"), **style))
    results = [entry.result for entry in entries]
    for level in {effect_axis(each.about)[0] * each.about.null_level for each in results}:
        ax.axhline(level, color=NEUTRAL, lw=0.8, ls="--")
    first, last = min(each.times[0] for each in results), max(each.times[-1] for each in results)
    if first < 0 < last:
        ax.axvline(0, color=NEUTRAL, linewidth=0.6)

    values = np.ma.masked_invalid(np.concatenate(drawn))
    low, high = values.min(), values.max()
    low, high = np.array([low, high]) + np.array([-0.05, 0.05]) * (high - low or 1)
    share = min(_ROW_POINTS * len(entries) / size_in_points(ax)[1], _MOST_STRIP)
    step = (high - low) * share / (1 - share) / len(entries)
    for position, result in enumerate(results):
        color = style_of(entries, position)["color"]
        _draw_row(ax, result, low - (position + 0.6) * step, step, color)
    ax.axhline(low, color="#cccccc", linewidth=0.6)
    ax.set_ylim(low - (len(entries) + 0.2) * step, high)
    ax.yaxis.set_major_locator(AutoLocator())
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylabel(" / ".join(dict.fromkeys(effect_axis(each.about)[1] for each in results)))
    time_axis(ax, np.array([first, last]))
    legend_beside(ax, handles, own_figure)


def check_color(color: Any) -> None:
    """Refuse what Matplotlib does not know as a colour, before anything is drawn."""
    if color is not None and not is_color_like(color):
        raise ValueError(f"{color!r} is no colour. Give one such as 'tab:blue' or '#0072B2'.")


@fill_doc
def plot_onsets(
    results: Mapping[str, OnsetResult] | Sequence[OnsetResult],
    *,
    colors: Mapping[str, Any] | Sequence[Any] | None = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot several results in one panel, with each one's onset and offset in a row below.

    Bars are windows, filled dots onsets and open ones offsets, with the intervals of the whole
    effect. To tell whether two onsets differ, use :func:`onset_difference`, not their overlap.

    Parameters
    ----------
    results : dict of OnsetResult | list of OnsetResult | Effects | Comparison
        The results, in one unit. A dict's keys name them. Their times may differ.
    colors : dict | list | None
        A Matplotlib colour for each, by name or in order. By default they stay distinct under
        colour blindness.
    %(axes)s
    %(show)s

    Returns
    -------
    %(figure_ms)s
    """
    results = getattr(results, "results", results)
    if isinstance(results, Mapping):
        entries = [Entry(result, str(name)) for name, result in results.items()]
    else:
        entries = list(map(Entry, results if isinstance(results, Sequence) else [results]))
    if not entries or not all(isinstance(entry.result, OnsetResult) for entry in entries):
        raise TypeError("results must be a dict or list of the results of estimate_onset.")
    if not share_a_unit([entry.result for entry in entries]):
        labels = dict.fromkeys(effect_axis(entry.result.about)[1] for entry in entries)
        raise ValueError(
            f"These effects are in different units: {', '.join(labels)}. Give each unit a panel of "
            "its own, or state an array's unit with from_array(..., unit=)."
        )
    if isinstance(colors, Mapping):
        names, by_name = _names(entries), {str(name): color for name, color in colors.items()}
        if unknown := set(by_name) - set(names):
            raise ValueError(f"colors names {sorted(unknown)}, but the results are {names}.")
        colors = [by_name.get(name) for name in names]
    if colors is not None:
        if isinstance(colors, str) or len(colors) != len(entries):
            raise ValueError(f"colors must have one for each of the {len(entries)} results.")
        entries = [e._replace(color=color) for e, color in zip(entries, colors, strict=True)]
    for entry in entries:
        check_color(entry.color)
    figure, (ax,) = make_axes(axes, figsize=(8.4, 3.2 + 0.18 * len(entries)))
    draw_several(ax, entries, axes is None)
    return finish(figure, show)
