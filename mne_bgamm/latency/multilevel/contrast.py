"""One contrast of a model of latencies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...arrays import Array
from ...docs import fill_doc
from ...results.advice import without_advice
from ...results.base import Result
from ...results.summary import Summary
from ..words import measure_name
from . import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class LatencyContrast(Result):
    """A difference or a slope of latencies, in seconds or seconds per unit of a predictor.

    Attributes
    ----------
    difference : float
        The posterior median. For one label, or none, it is a latency.
    interval : tuple of float
        Its equal-tailed interval.
    se : float
        Its posterior SD.
    prob_positive : float
        The posterior probability that it is above zero.
    level : float
        The level of the interval.
    contrast : str
        The contrast in words.
    is_slope : bool
        Whether it is per unit of a predictor.
    formula, measure : str
        Those of the model.
    fraction : float
        The fraction of the peak, or of the area.
    draws : ndarray
        Its posterior draws.
    flags : tuple of str
        The model's :ref:`reasons not to trust it <latency-flags>`.
    notes : tuple of str
        Their explanations.
    """

    difference: float
    interval: tuple[float, float]
    se: float
    prob_positive: float
    level: float
    contrast: str
    is_slope: bool
    formula: str
    measure: str
    fraction: float
    draws: Array
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def to_data_frame(self) -> pd.DataFrame:
        """Return the estimate as a table of one row, in seconds.

        Returns
        -------
        table : DataFrame
            Those of several contrasts can be concatenated.
        """
        row = {name: getattr(self, name) for name in ("contrast", "measure", "difference", "se")}
        row |= dict(zip(("lower", "upper"), self.interval, strict=True))
        row |= {"prob_positive": self.prob_positive, "flags": " ".join(self.flags)}
        return pd.DataFrame([row])

    def describe(self) -> str:
        """Write a sentence of results.

        Returns
        -------
        text : str
            To follow the description of the model.
        """
        found = f"In the model '{self.formula}', '{self.contrast}' was {self._estimate(())}."
        return " ".join([found, without_advice(self.notes)]).rstrip()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the posterior, with its interval.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_contrast

        return plot_contrast(self, axes, show)

    def _estimate(self, flags: tuple[str, ...]) -> str:
        return words.estimate(self.difference, self.interval, self.level, self.is_slope, flags)

    def _summary(self) -> Summary:
        facts = {
            "Measure": measure_name(self.measure, self.fraction),
            "Estimate": self._estimate(self.flags),
            "P(positive)": f"{self.prob_positive:.3f}",
        }
        return Summary(f"{self.contrast}, in {self.formula}", facts, notes=self.notes)
