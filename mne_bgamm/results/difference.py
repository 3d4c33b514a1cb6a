"""The posterior of a difference of two onsets."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from .advice import without_advice
from .base import Result
from .citations import with_references
from .summary import Summary
from .units import milliseconds
from .windows import credible_interval
from .wording import interval_phrase, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class OnsetDifference(Result):
    """How much later one effect starts, or ends, than another.

    Attributes
    ----------
    difference : float
        The posterior median of the first edge minus the second, in seconds.
    interval : tuple of float
        Its equal-tailed credible interval.
    level : float
        The posterior probability that the interval holds.
    grid, mass : ndarray
        Differences in seconds, and the posterior probability of each.
    edge : "onset" | "offset"
        What was compared.
    labels : tuple of str
        The names of the two effects.
    n_paired : int
        The number of participants, or trials, that both effects share.
    correlation : float
        The correlation of the two edges' errors that those bring about.
    notes : tuple of str
        Caveats.
    """

    difference: float
    interval: tuple[float, float]
    level: float
    grid: Array
    mass: Array
    edge: str
    labels: tuple[str, str]
    n_paired: int
    correlation: float
    notes: tuple[str, ...] = ()

    @property
    def prob_positive(self) -> float:
        """The probability that the first edge is the later; a tie on the samples counts half."""
        return float(self.mass @ (1 + np.sign(np.round(self.grid, 9))) / 2)

    def interval_at(self, level: float) -> tuple[float, float]:
        """Return the credible interval at another level.

        Parameters
        ----------
        level : float
            The posterior probability that the interval holds, between 0 and 1.

        Returns
        -------
        lower, upper : float
            In seconds.
        """
        return credible_interval(self.grid, self.mass, level)

    def to_data_frame(self) -> pd.DataFrame:
        """Return the posterior as a table.

        Returns
        -------
        table : DataFrame
            ``difference``, in seconds, and its ``probability``.
        """
        return pd.DataFrame({"difference": self.grid, "probability": self.mass})

    def describe(self) -> str:
        """Write a methods and results paragraph.

        Returns
        -------
        text : str
            To follow the descriptions of the two results that were compared.
        """
        pairing = "taking their errors as independent"
        if self.n_paired:
            pairing = f"allowing for the correlation of their errors (r = {self.correlation:.2f})"
        return with_references(
            f"We derived the posterior of the difference of {self.edge}s from those of the two "
            f"{self.edge}s, {pairing}. The {self.edge} of {self.labels[0]} minus that of "
            f"{self.labels[1]} was {self._phrase()}. {without_advice(self.notes)}".rstrip()
        )

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the posterior with its interval.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from ..viz.difference import plot_difference

        return plot_difference(self, self._summary().title, self._phrase(), axes, show)

    def _phrase(self) -> str:
        name, step = f"{percent(self.level)} interval", self.grid[1] - self.grid[0]
        interval = interval_phrase(name, *self.interval, step)
        return f"{milliseconds(self.difference)} ({interval})"

    def _summary(self) -> Summary:
        facts = {
            "Difference": self._phrase(),
            "P(first is later)": f"{self.prob_positive:.3f}",
            "Pairing": f"{self.n_paired} in common, r = {self.correlation:.2f}"
            if self.n_paired
            else "none",
        }
        title = f"{self.edge} of ({self.labels[0]}) minus ({self.labels[1]})"
        return Summary(title, facts, notes=self.notes)
