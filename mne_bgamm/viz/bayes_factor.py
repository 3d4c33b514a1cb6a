"""Bayes factors over time, as stems on a log scale."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Array
from .style import COLORS, NEUTRAL
from .windows import key

_MOST = 1e6


def draw_bayes_factors(ax: Axes, times: Array, factors: Array, threshold: float) -> list[Any]:
    """Colour each sample by the side that it favours; return the entries for a legend."""
    most = max(_MOST, 100 * threshold)  # They pass 1e100, which would hide the thresholds.
    shown = np.clip(factors, 1 / most, most)
    effect, none = factors > threshold, factors < 1 / threshold
    kinds = {
        f"For an effect (> {threshold:g})": (effect, COLORS[2]),
        "Undecided": (~effect & ~none, "#AAAAAA"),
        f"For none (< 1/{threshold:g})": (none, COLORS[3]),
    }
    for chosen, color in kinds.values():
        ax.vlines(times[chosen] * 1e3, 1, shown[chosen], color=color, lw=0.6, alpha=0.6)
        ax.plot(times[chosen] * 1e3, shown[chosen], "o", color=color, ms=2.5)
    ax.axhline(1, color=NEUTRAL, lw=0.8)
    for at in (threshold, 1 / threshold):
        ax.axhline(at, color=NEUTRAL, lw=1, ls=":")
    ax.set_yscale("log")
    cut = f"\n(cut off at $10^{{±{np.log10(most):.2g}}}$)" if np.any(shown != factors) else ""
    ax.set_ylabel(f"Bayes factor{cut}")
    return [key(name, color=color, marker="o", ms=4, ls="") for name, (_, color) in kinds.items()]
