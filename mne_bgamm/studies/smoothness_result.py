"""The result of choosing a basis dimension and a threshold."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..docs import fill_doc
from ..results.about import About
from ..results.base import Result
from ..results.citations import with_references
from ..results.summary import Summary
from ..results.units import milliseconds
from ..results.wording import headline, units_phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class SmoothnessChoice(Result):
    """How well each ``k`` and threshold predict held-out data; see :func:`choose_k`.

    Attributes
    ----------
    about : About
        The data's labels, and the settings that were chosen.
    table : DataFrame
        See :meth:`to_data_frame`.
    n_folds : int
        The number of folds.
    truth : tuple of float | None
        The true onset and offset, if they were given.
    seed : int
        Given as ``rng``, it repeats the study.
    """

    about: About
    table: pd.DataFrame
    n_folds: int
    truth: tuple[float, float] | None
    seed: int

    @property
    def k(self) -> int:
        """The basis dimension with the least error."""
        return self.about.settings["k"]

    @property
    def threshold(self) -> float:
        """The threshold with the least error."""
        return self.about.settings["threshold"]

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each ``k`` and ``threshold``.

        Returns
        -------
        table : DataFrame
            ``error`` is the mean squared error on held-out folds, over that of predicting no
            effect. ``error_se`` is the standard error of its difference from the best, and
            ``near_best`` whether it is within that. ``onset`` and ``offset`` are from all the
            data, in seconds. ``onset_rmse`` and ``offset_rmse`` are how far the folds' fits lie
            from the truth, if given, or else from these. ``detection_rate`` is the share of the
            folds' fits that found a cluster.
        """
        return self.table.copy()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the prediction error, and the onset's and offset's, against ``k`` and threshold.

        Parameters
        ----------
        axes : list of Axes | None
            Three axes to draw in; None makes a figure.
        %(show)s

        Returns
        -------
        figure : Figure
            The best setting is framed, and those near it are dotted.
        """
        from .smoothness_plot import plot_choice

        return plot_choice(self, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Write how the settings were chosen, for a methods section.

        Returns
        -------
        %(description)s
        """
        ks, thresholds = (
            ", ".join(f"{value:g}" for value in self.table[name].unique())
            for name in ("k", "threshold")
        )
        return with_references(
            "The basis dimension and the threshold of the Bayesian generalised additive model "
            f"(Nalborczyk & Bürkner, 2025) were chosen by {self.n_folds}-fold cross-validation "
            f"over {units_phrase(self.about)}, among k = {ks} and posterior odds of {thresholds}. "
            "The fitted effect, set to null outside its clusters, best predicted the held-out "
            f"effect with k = {self.k} and a threshold of {self.threshold:g}."
        )

    def _summary(self) -> Summary:
        best = self.table.loc[self.table.groupby("k")["error"].idxmin()]
        shown = best[["k", "threshold", "error", "near_best"]].copy()
        for edge in ("onset", "offset"):
            shown[edge] = ["none" if pd.isna(time) else milliseconds(time) for time in best[edge]]
        facts = {
            "Data": f"{units_phrase(self.about)}, {self.n_folds} folds",
            "Best": f"k={self.k}, threshold={self.threshold:g}",
        }
        return Summary(headline(self.about), facts, shown, self.about.notes)
