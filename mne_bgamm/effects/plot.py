"""A panel for each term of a formula."""

import textwrap
from typing import Any

from matplotlib.figure import Figure

from ..results.units import milliseconds, span
from ..results.wording import interval_name
from ..viz.onset import draw_effect, mark_edges
from ..viz.style import COLORS, finish, literal, make_axes, set_title, time_axis
from ..viz.windows import censoring_keys, draw_spans, key, sign_keys


def plot_effects(effects: Any, title: str, axes: Any, show: bool) -> Figure:
    """Plot each term's effect, its band and its windows."""
    n = len(effects)
    columns = 1 if n == 1 else 2 if n in (2, 4) else 3
    size = (max(3.7 * columns, 6), 2.6 * -(-n // columns) + 0.9)
    figure, panels = make_axes(axes, n, ncols=columns, figsize=size)
    handles: dict[str, Any] = {}
    for ax, (name, result) in zip(panels, effects.items(), strict=True):
        about, windows = result.about, result.clusters
        own = draw_effect(ax, result, "Effect")
        draw_spans(ax, windows)
        mark_edges(ax, result)
        time_axis(ax, result.times)
        found = f"Onset {milliseconds(result.onset)}" if len(windows) else "No effect found"
        own += sign_keys([windows], signed=not about.unsigned, alpha=0.3) + censoring_keys(
            [windows]
        )
        if len(windows) and "overall" in result.posterior:
            found += f" ({span(*result.onset_interval)})"
            own.append(key(f"Edge, {interval_name(about)}", color="black", marker="o", ms=4))
            own.append(key("Whole effect", color=COLORS[1], marker="o", ms=4))
        set_title(ax, name if ":" in name else about.contrast, found)
        handles |= {handle.get_label(): handle for handle in own}
    if axes is None:
        figure.suptitle(literal(textwrap.fill(title, int(10 * size[0]))))
        place: dict[str, Any] = {"loc": "outside lower center", "ncols": int(size[0] / 1.8)}
        figure.legend(handles=list(handles.values()), fontsize="small", frameon=False, **place)
    return finish(figure, show)
