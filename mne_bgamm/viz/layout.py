"""A layout that keeps a figure legible when it is resized to a journal's column."""

import textwrap
from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, PlaceHolderLayoutEngine
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

NARROW = 5.0  # inches
NARROW_POINTS = 7.0  # the usual size of text in a printed figure
_LETTER = 0.56  # The mean width of a letter, as a share of the font's size.
_KEY = 3.0  # The width of a legend's symbol and gaps, in the same unit.
_COMPACT: dict[str, Any] = {"handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.0}


def size_in_points(ax: Axes) -> tuple[float, float]:
    """Return the width and height of axes."""
    box, scale = ax.get_window_extent(), 72 / ax.figure.dpi
    return scale * box.width, scale * box.height


def wrapped(lines: tuple[str, ...], room: float, size: float) -> str:
    """Break lines of text, in a font of some size, to fit ``room`` points."""
    width = max(14, int(room / (_LETTER * size)))
    options: dict[str, Any] = {"break_on_hyphens": False, "break_long_words": width >= 30}
    return "\n".join(textwrap.fill(line, width, **options) for line in lines if line)


def _text_width(text: str, size: float) -> float:
    font = FontProperties(size=size)
    return max(
        text_to_path.get_text_width_height_descent(x, font, False)[0] for x in text.split("\n")
    )


def compact_legend(labels: list[str], room: float, size: float | str) -> dict[str, Any]:
    """Return the options of a legend with as many columns as fit ``room`` points."""
    points = FontProperties(size=size).get_size_in_points()
    lengths = [_text_width(label, points) + _KEY * points for label in labels]
    columns = 1
    for n in range(2, len(labels) + 1):
        rows, longer = divmod(len(labels), n)
        starts = [i * rows + min(i, longer) for i in range(n + 1)]
        if sum(max(lengths[a:b]) for a, b in pairwise(starts)) <= room:
            columns = n
    return {"ncols": columns, "fontsize": size, "frameon": False, **_COMPACT}


def widen_margins(figure: Figure) -> None:
    """Make room for labels that fall off a caller's narrow figure, if nothing else lays it out."""
    unmanaged = isinstance(figure.get_layout_engine(), PlaceHolderLayoutEngine | None)
    plain = not figure.subfigs and all(ax.get_subplotspec() for ax in figure.axes)
    if unmanaged and plain and figure.get_figwidth() < NARROW:
        drawn = figure.get_tightbbox()
        if min(drawn.min) < 0 or (figure.get_size_inches() < drawn.max).any():
            figure.tight_layout(pad=0.4)


def _crowded(labels: list[Text]) -> bool:
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    boxes.sort(key=lambda box: box.x1 + box.y1)
    return any(first.overlaps(second) for first, second in pairwise(boxes))


class ColumnLayout(ConstrainedLayoutEngine):
    """Matplotlib's constrained layout, which also rearranges a figure that is made narrow.

    Its panels are then stacked, its text gets smaller and is wrapped, and its legends become one,
    below the panels. All that is undone when it is wide again.
    """

    def __init__(self, width: float) -> None:
        super().__init__()
        self._made_at = self._fitted_to = width
        self._undo: list[Callable[[], Any]] = []

    def execute(self, fig: Figure) -> Any:
        """Lay the figure out. Matplotlib calls this before it draws."""
        if (width := fig.get_figwidth()) != self._fitted_to:
            self._fitted_to = width
            while self._undo:
                self._undo.pop()()
            if width < min(NARROW, self._made_at):
                self._stack_panels(fig)
                self._shrink_text(fig)
                self._gather_legends(fig)
                self._wrap_text(fig)
                self._part_crowded_ticks(fig)
        return super().execute(fig)

    def _change(self, artist: Any, name: str, value: Any) -> None:
        change = getattr(artist, f"set_{name}")
        self._undo.append(partial(change, getattr(artist, f"get_{name}")()))
        change(value)

    def _stack_panels(self, fig: Figure) -> None:
        """Put panels in one column, unless they share their rows or show heads."""
        places = {ax: place for ax in fig.axes if (place := ax.get_subplotspec())}
        side_by_side = any(place.colspan.start for place in places.values())
        whole = all(any(label.get_text() for label in ax.get_yticklabels()) for ax in places)
        if not (side_by_side and whole and all(ax.get_aspect() == "auto" for ax in places)):
            return
        grid = fig.add_gridspec(len(places))
        for row, ax in enumerate(places):
            self._change(ax, "subplotspec", grid[row])
            # The layout would make room for a colour bar where it last stood.
            for bar in filter(None, (each.colorbar for each in [*ax.images, *ax.collections])):
                bar.ax.set_position(ax.get_position().shrunk(0.05, 1))
                bar.ax.set_in_layout(True)

    def _part_crowded_ticks(self, fig: Figure) -> None:
        """Turn the labels below a panel if they touch, and hide some of those beside it."""
        super().execute(fig)
        for ax in fig.axes:
            if _crowded(ax.get_xticklabels()):
                self._undo.append(partial(ax.xaxis.set_tick_params, labelrotation=0))
                ax.xaxis.set_tick_params(labelrotation=90)
            labels = ax.get_yticklabels()
            step = next(n for n in count(1) if not _crowded(labels[::n]))
            for label in set(labels) - set(labels[::step]):
                self._change(label, "visible", False)

    def _shrink_text(self, fig: Figure) -> None:
        for axis in (axis for ax in fig.axes for axis in (ax.xaxis, ax.yaxis)):
            size = axis.majorTicks[0].label1.get_fontsize()
            self._undo.append(partial(axis.set_tick_params, labelsize=size))
            axis.set_tick_params(labelsize=min(float(size), NARROW_POINTS))
        for text in fig.findobj(Text):
            if float(text.get_fontsize()) > NARROW_POINTS:
                self._change(text, "fontsize", NARROW_POINTS)

    def _gather_legends(self, fig: Figure) -> None:
        entries: dict[str, Any] = {}
        for legend in filter(None, [*(ax.get_legend() for ax in fig.axes), *fig.legends]):
            labels = [text.get_text() for text in legend.get_texts()]
            entries |= dict(zip(labels, legend.legend_handles, strict=True))
            self._change(legend, "visible", False)
            self._change(legend, "in_layout", False)
        if entries:
            # The layout makes room for a figure's legend even if it is hidden.
            self._undo.append(partial(fig.legends.extend, list(fig.legends)))
            fig.legends.clear()
            options = compact_legend(list(entries), 72 * fig.get_figwidth(), NARROW_POINTS)
            options["loc"] = "outside lower center"
            self._undo.append(fig.legend(list(entries.values()), list(entries), **options).remove)

    def _wrap_text(self, fig: Figure) -> None:
        def wrap(text: Text, room: float) -> None:
            lines = getattr(text, "unwrapped", ())
            if "".join("".join(lines).split()) != "".join(text.get_text().split()):
                lines = (text.get_text().replace("\n", " "),)
            self._change(text, "text", wrapped(lines, room, NARROW_POINTS))

        for text in fig.texts:
            wrap(text, 0.95 * 72 * fig.get_figwidth())
        super().execute(fig)
        for ax in fig.axes:
            width, height = size_in_points(ax)
            wrap(ax.title, width)
            wrap(ax.xaxis.label, width)
            wrap(ax.yaxis.label, height)
