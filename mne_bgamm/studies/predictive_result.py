"""The result of checking a model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..docs import fill_doc
from ..results.about import About
from ..results.base import Result
from ..results.citations import with_references
from ..results.summary import Summary
from ..results.wording import headline, units_phrase
from . import check_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What it means when a statistic is too high (True) or too low (False).
_ADVICE = {
    ("residual_sd", False): "The residuals are smaller than the model's error, as when the trials' "
    "SD stands for a standard error. This makes the odds too cautious.",
    ("residual_sd", True): "The residuals are larger than the model's error, so the odds are too "
    "bold. Add varying effects.",
    ("autocorrelation", True): "The residuals are more correlated in time than the model allows, "
    "which makes the odds too bold. Use method='bgamm', or ar1=True with a Gaussian family.",
    ("slow_deviations", True): "Curves depart from the fit for long stretches, which can pass for "
    "an effect. Use method='bgamm', or varying='smooth'.",
    ("uneven_variance", True): "The noise changes over time, as after baseline correction, so the "
    "odds are too bold where it is high and too cautious where it is low.",
    ("kurtosis", True): "The residuals have heavy tails. Look for outlying participants or trials.",
    ("missed_shape", True): "The curves share a shape that the basis cannot follow. Raise k.",
}
# Correlated residuals alone move these by up to such a factor, which calls for no advice.
_HARMLESS = {"residual_sd": 1.2, "missed_shape": 2.0, "kurtosis": 1.2, "uneven_variance": 1.5}


@dataclass(frozen=True, eq=False)
class ModelCheck(Result):
    """The data beside data simulated from the fitted model; see :func:`check_model`.

    Attributes
    ----------
    about : About
        The data's labels and the model's settings.
    table : DataFrame
        See :meth:`to_data_frame`.
    curves : dict of DataFrame
        ``"effect"`` over time, the share of values in each bin (``"density"``), and the residuals'
        autocorrelation (``"lags"``). Each has ``x``, ``observed``, and the mean and 95 % range of
        the replicates: ``replicated``, ``lower`` and ``upper``. The default and the timing model
        have ``"effect"``, its standardised ``"residuals"``, and those of the ``"units"``, with a
        column for each. The timing model's first two also have a ``cell``.
    n_replicates : int
        The number of simulated data sets.
    seed : int
        Given as ``rng``, it repeats the check.
    """

    about: About
    table: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    n_replicates: int
    seed: int

    @property
    def misfit(self) -> bool:
        """Whether the data differ from the replicates in any statistic."""
        return bool(self.table["misfit"].any())

    @property
    def _of_odds(self) -> bool:
        return self.about.method == "bgamm_odds"

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each statistic of the standardised residuals.

        Returns
        -------
        table : DataFrame
            ``statistic``; its ``observed`` value; the mean and 95 % range of the replicates
            (``replicated``, ``lower``, ``upper``); their difference in SDs, ``z``; the ``p_value``,
            which is two-sided for ``"bgamm_odds"``; and ``misfit``, whether that is below 0.05.

        Notes
        -----
        :doc:`/checking` lists the statistics of the default and the timing model. For the other,
        ``residual_sd`` is the root mean square, and the rest are computed after dividing by it.
        ``autocorrelation`` is at a lag of one sample. ``slow_deviations`` is the variance of sums
        over tenths of the epoch, per sample. ``uneven_variance`` is the SD over time of the
        variance across curves. ``kurtosis`` is 3 for a normal distribution. ``missed_shape`` is
        how much the curves share what the basis cannot express, where 1 is not at all.
        """
        return self.table.copy()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the data over the replicates, the residuals, and the statistics.

        Parameters
        ----------
        axes : list of Axes | None
            Four axes to draw in; None makes a figure.
        %(show)s

        Returns
        -------
        figure : Figure
            The data in black, over the replicates in blue.
        """
        from .predictive_plot import plot_check
        from .residual_plot import plot_residuals

        return (plot_check if self._of_odds else plot_residuals)(self, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Write what was checked and found, for a report.

        Returns
        -------
        %(description)s
        """
        if not self._of_odds:
            return check_words.describe_check(self)
        failed = [
            f"{row.statistic.replace('_', ' ')} ({row.observed:.3g}, against {row.replicated:.3g})"
            for row in self.table[self.table["misfit"]].itertuples()
        ]
        return with_references(
            "The Bayesian generalised additive model (Nalborczyk & Bürkner, 2025) was checked "
            f"against {self.n_replicates} data sets simulated from its posterior. Of "
            f"{len(self.table)} statistics of the standardised residuals, the data differed from "
            f"the simulations (p < 0.05) in {', '.join(failed) or 'none'}."
        )

    def _advice_on_odds(self) -> list[str]:
        advice = []
        for row in self.table[self.table["misfit"]].itertuples():
            key, factor = (row.statistic, row.z > 0), _HARMLESS.get(row.statistic, 1.0)
            if key in _ADVICE and not 1 / factor < row.observed / row.replicated < factor:
                advice.append(_ADVICE[key])
        return advice

    def _summary(self) -> Summary:
        facts, settings = {"Data": units_phrase(self.about)}, self.about.settings
        if self._of_odds:
            options = ("family", "basis", "k", "varying", "ar1")
            facts["Model"] = ", ".join(f"{name}={settings[name]!r}" for name in options)
        facts["Misfit"] = f"{self.table['misfit'].sum()} of {len(self.table)} statistics"
        advice = self._advice_on_odds() if self._of_odds else check_words.advice(self)
        shown = self.table.drop(columns="z")
        return Summary(headline(self.about), facts, shown, (*advice, *self.about.notes))
