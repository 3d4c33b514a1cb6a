"""A model of how a component's latency depends on the terms of a formula."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...checks import check_choice, check_level
from ...data.marginal_means import contrast_hypothesis
from ...design.model import FormulaModel
from ...docs import fill_doc
from ...results.about import About
from ...results.base import Result
from ...results.summary import Summary
from ..estimates import central_interval
from . import tables, words
from .contrast import LatencyContrast

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class LatencyModel(Result):
    """How a component's latency depends on the terms of a formula. Times are in seconds.

    Attributes
    ----------
    about : About
        The formula, settings, labels and caveats.
    design : object
        The formula's terms, the factors' levels and the predictors' means.
    measure : "shift" | "rise" | "peak" | "fall" | "area"
        What was modelled. A shift is added to the time of the common shape's peak.
    fraction : float
        The fraction of the peak, or of the area.
    level : float
        The level of the intervals.
    sign : -1 | 1
        The sign of the peak.
    window : tuple of float
        The first and last sample that were modelled.
    participants : DataFrame
        :ref:`A row per curve <timing-participants>`, in the data's order: ``subject``,
        ``condition``, its own ``latency`` and ``se``, ``pooled`` and ``pooled_se``, ``height``,
        ``r_squared``, ``prob_present``, and the formula's variables.
    reliability : float
        That of the participants' mean latencies, from 0 to 1.
    priors : dict of str
        The priors, as PyMC distributions in seconds.
    draws : dict of ndarray
        Posterior draws of each beta and each SD.
    times : ndarray, shape (n_times,)
        The samples in the window.
    curves : dict of ndarray
        With a row per curve: ``observed`` at ``times``; and at even steps through the window, its
        ``smooth`` estimate and the common ``template`` at its level, height and shift.
    variables : DataFrame
        The formula's variables for each curve.
    flags : tuple of str
        The :ref:`reasons not to trust it <latency-flags>`; empty if there is none. The first
        entries of ``about.notes`` explain them.
    idata : arviz.InferenceData | xarray.DataTree | None
        The PyMC backend's draws of ``terms``, ``sd_between``, any ``sd_within``, and each
        participant's ``delay`` against the intercept.
    """

    about: About
    design: FormulaModel
    measure: str
    fraction: float
    level: float
    sign: int
    window: tuple[float, float]
    participants: pd.DataFrame
    reliability: float
    priors: dict[str, str]
    draws: dict[str, Array]
    times: Array
    curves: dict[str, Array]
    variables: pd.DataFrame
    flags: tuple[str, ...] = ()
    idata: Any = None

    @property
    def formula(self) -> str:
        """The formula, as it was written."""
        return self.design.formula

    def contrast(self, contrast: Any, *, level: float | None = None) -> LatencyContrast:
        """Estimate a difference or a slope of latencies, at the mean of all other terms.

        Parameters
        ----------
        contrast : tuple | dict | str | None
            ``(a, b)`` is ``a`` minus ``b``, and a dict gives each label's weight. A label is a
            level, or levels joined by ``/``. A predictor's name gives its slope, and
            ``"patient:age"`` that in some cells. One label, or None, gives a latency.
        level : float | None
            The level of the interval; by default the model's.

        Returns
        -------
        contrast : LatencyContrast
            Its ``difference`` is in seconds, or seconds per unit of a predictor. The interval is
            not corrected for other contrasts; those of :meth:`pairs` are.
        """
        level = self.level if level is None else level
        check_level(level)
        if isinstance(contrast, str) and contrast.startswith("mean(") and contrast in self.draws:
            draws, text, is_slope = self.draws[contrast], contrast, True
        else:
            asked = contrast_hypothesis(self.design, contrast)
            if len(asked.rows) > 1:
                raise ValueError(
                    f"{asked.text!r} is several differences. Name two levels, or use pairs(). "
                    "to_data_frame() has a joint test of each term."
                )
            draws, text, is_slope = tables.weigh(self, asked.rows)[:, 0], asked.text, asked.is_slope
        return LatencyContrast(
            difference=float(np.median(draws)),
            interval=central_interval(draws, level),
            se=float(draws.std()),
            prob_positive=float(np.mean(draws > 0)),
            level=float(level),
            contrast=text or "mean latency",
            is_slope=is_slope,
            formula=self.formula,
            measure=self.measure,
            fraction=self.fraction,
            draws=draws,
            flags=self.flags,
            notes=self.about.notes[: len(self.flags)],
        )

    def pairs(self, factor: str | None = None) -> pd.DataFrame:
        """Compare all pairs of a factor's levels, with intervals that hold all at once.

        Parameters
        ----------
        factor : str | None
            A factor, or several as in ``"a:b"``; by default the cells of all.

        Returns
        -------
        table : DataFrame
            ``a``, ``b``, the ``difference`` of their latencies in seconds, its ``se``, its
            simultaneous ``lower`` and ``upper`` limits, and the ``p_value`` that goes with those.
        """
        return tables.pair_table(self, factor)

    def to_data_frame(self, by: str = "term") -> pd.DataFrame:
        """Return a table, in seconds.

        Parameters
        ----------
        by : "term" | "cell" | "participant"
            What a row is: a term or an SD; a combination of the factors' levels; or a curve.

        Returns
        -------
        table : DataFrame
            Terms and cells have an ``estimate``, ``se``, ``lower`` and ``upper``. A term also has
            ``df`` and ``p_value``, the posterior probability of lying further from its mean than
            zero does. One of several ``df`` has no estimate: see :meth:`pairs`.
        """
        check_choice("by", by, ("term", "cell", "participant"))
        if by == "participant":
            return self.participants.copy()
        return tables.term_table(self) if by == "term" else tables.cell_table(self)

    @fill_doc
    def describe(self) -> str:
        """Write a methods and a results paragraph from what was run.

        Returns
        -------
        %(description)s
        """
        return words.describe_model(self)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each cell's mean curve, its latencies, and the latencies against each predictor.

        Parameters
        ----------
        axes : Axes | sequence of Axes | None
            Where to draw those panels; with fewer, the last are left out. None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_model

        return plot_model(self, axes, show)

    @fill_doc
    def plot_pairs(
        self, factor: str | None = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the latencies of a factor's levels in order, and the differences of all pairs.

        Parameters
        ----------
        factor : str | None
            As in :meth:`pairs`.
        axes : sequence of two Axes | None
            Where to draw; None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_pairs

        return plot_pairs(self, factor, axes, show)

    @fill_doc
    def plot_participants(
        self, subjects: Any = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot each participant's curves with their fits and latencies, in a panel of their own.

        Parameters
        ----------
        subjects : str | list of str | None
            Whom to show. By default everyone; of more than 48, as many, from earliest to latest.
        axes : sequence of Axes | None
            Where to draw: one for each participant. None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_participants

        return plot_participants(self, subjects, axes, show)

    def _figures(self) -> list["Figure"]:
        many = [name for name, levels in self.design.levels.items() if len(levels) > 2]
        pairs = [self.plot_pairs(name, show=False) for name in many]
        return [self.plot(show=False), *pairs, self.plot_participants(show=False)]

    def _summary(self) -> Summary:
        return words.summarise_model(self)
