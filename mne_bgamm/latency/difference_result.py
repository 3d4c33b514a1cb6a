"""The difference of two latencies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from ..results.base import Result
from ..results.summary import Summary
from . import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class LatencyDifference(Result):
    """How much later one component is than another. Times are in seconds.

    Attributes
    ----------
    difference : float
        The first latency minus the second: the posterior median, or the observed difference for
        the jackknife and the bootstrap.
    interval : tuple of float
        Its equal-tailed interval.
    se : float
        Its posterior SD, or standard error.
    prob_positive : float
        The posterior probability that the first is the later; for the jackknife and the bootstrap,
        one minus the one-sided p-value. It is NaN if either peak could not be placed.
    level : float
        The level of the interval.
    measure : "shift" | "rise" | "peak" | "fall" | "area"
        What was compared.
    fraction : float
        The fraction of the peak, or of the area.
    method : str
        The method of the two results.
    labels : tuple of str
        The names of the two effects.
    n_paired : int
        The number of participants, or trials, that were paired.
    dof : float
        The jackknife's degrees of freedom; NaN for the other methods.
    draws : ndarray
        The difference in each posterior draw or resample; empty for the jackknife.
    curves : dict of ndarray, shape (2, n_times)
        For ``a`` and ``b``, the times and the measured curve as a share of its peak.
    window : tuple of float
        The times that the two windows span.
    flags : tuple of str
        The :ref:`reasons not to trust it <latency-flags>`. Those of the two results begin with
        ``a_`` or ``b_``.
    notes : tuple of str
        Caveats.
    items : str
        The column of any items that were a random factor.
    model : int
        2, or 1 if it was saved before version 0.3, when a shift was found by correlation.
    """

    difference: float
    interval: tuple[float, float]
    se: float
    prob_positive: float
    level: float
    measure: str
    fraction: float
    method: str
    labels: tuple[str, str]
    n_paired: int
    dof: float
    draws: Array
    curves: dict[str, Array]
    window: tuple[float, float]
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    items: str = ""
    model: int = 1

    def to_data_frame(self) -> pd.DataFrame:
        """Return the estimate as a table of one row, in seconds.

        Returns
        -------
        table : DataFrame
            Those of several differences can be concatenated.
        """
        row = {
            "a": self.labels[0],
            "b": self.labels[1],
            "method": self.method,
            "measure": self.measure,
            "fraction": np.nan if self.measure in ("peak", "shift") else self.fraction,
            "difference": self.difference,
            "se": self.se,
            "lower": self.interval[0],
            "upper": self.interval[1],
            "prob_positive": self.prob_positive,
            "n_paired": self.n_paired,
            "flags": " ".join(self.flags),
        }
        return pd.DataFrame([row])

    def describe(self) -> str:
        """Write a methods and results paragraph.

        Returns
        -------
        text : str
            To follow the descriptions of the two results that were compared.
        """
        return words.describe_difference(self)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the two components at equal heights, and the difference with its interval.

        Parameters
        ----------
        axes : Axes | sequence of two Axes | None
            Where to draw. One gets the components alone; None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_difference

        return plot_difference(self, axes, show)

    def _summary(self) -> Summary:
        facts = {
            "Measure": words.measure_name(self.measure, self.fraction),
            "Difference": words.estimate(self.difference, self.interval, self.level, self.flags),
            **words.evidence(self),
            "Pairing": f"{self.n_paired} in common" if self.n_paired else "none",
        }
        title = f"{self.method}: ({self.labels[0]}) minus ({self.labels[1]})"
        return Summary(title, facts, notes=self.notes)
