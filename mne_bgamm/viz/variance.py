"""The shares of a trial's variance over time."""

from typing import Any

from matplotlib.figure import Figure

from ..results.onset import OnsetResult
from ..results.wording import headline
from .style import COLORS, finish, make_axes, set_title, time_axis
from .windows import legend_beside

_SHARES = {"item_share": "Items", "participant_share": "Participants", "trial_share": "Trials"}


def plot_variance(result: OnsetResult, axes: Any, show: bool) -> Figure:
    """Stack the shares that are due to items, participants and trials."""
    if not result.about.items:
        raise ValueError(
            "This result has no shares of variance. They need items as a random factor: pass "
            "items=, or add (1 | word) to the formula."
        )
    figure, (ax,) = make_axes(axes, figsize=(7, 3.2))
    shares = [100 * result.curves[name] for name in _SHARES]
    colors = [COLORS[1], COLORS[0], "#dddddd"]
    handles = ax.stackplot(result.times * 1e3, shares, labels=_SHARES.values(), colors=colors)
    ax.set(ylabel="Share of a trial's variance (%)", ylim=(0, 100))
    time_axis(ax, result.times)
    legend_beside(ax, handles[::-1], axes is None)
    set_title(ax, headline(result.about))
    return finish(figure, show)
