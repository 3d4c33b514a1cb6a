"""The result of `group_bms`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from ..results.citations import with_references
from ..results.summary import Summary
from .evidence_result import ModelAxes
from .probability_maps import PROBABILITIES, ProbabilityMaps
from .thresholding import threshold_maps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class BMSResult(ModelAxes):
    """Bayesian model selection in a group, from :func:`~mne_bgamm.group_bms`.

    Every array is NaN at a point where no participant has evidence.

    Attributes
    ----------
    models, times, rows, info
        As in :class:`LogEvidence`. All but the first are None for evidences from an array.
    alpha : ndarray, shape (n_models, ...)
        The parameters of the Dirichlet posterior of the models' frequencies.
    exceedance : ndarray, shape (n_models, ...)
        The probability that a model is more frequent than any other.
    omnibus_risk : ndarray, shape (...)
        The probability that all models are equally frequent.
    fixed_posterior : ndarray, shape (n_models, ...)
        The probability of a model under fixed effects: if all participants have the same one.
    log_group_bayes_factor : ndarray, shape (n_models, ...)
        The log evidence summed over participants, less that of the best model.
    subject_posterior : ndarray, shape (n_subjects, n_models, ...)
        The probability that a participant's data came from a model, under random effects.
    subjects : tuple of str
        The participants' names.
    notes : tuple of str
        Caveats to read with the numbers.
    """

    alpha: Array
    exceedance: Array
    omnibus_risk: Array
    fixed_posterior: Array
    log_group_bayes_factor: Array
    subject_posterior: Array
    subjects: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def expected(self) -> Array:
        """The probability of each model for a participant drawn at random: its mean frequency."""
        return self.alpha / self.alpha.sum(axis=0)

    @property
    def protected_exceedance(self) -> Array:
        """The exceedance probability, allowing that all models may be equally frequent."""
        return self.exceedance * (1 - self.omnibus_risk) + self.omnibus_risk / len(self.models)

    def probability_maps(
        self, probability: str = "expected", *, threshold: float = 0.75, min_extent: int = 1
    ) -> ProbabilityMaps:
        """Find where and when each model's probability passes a threshold.

        Parameters
        ----------
        probability : "expected" | "exceedance" | "protected_exceedance" | "fixed_posterior"
            Which. The first gives posterior probability maps; with n participants and K models it
            cannot pass ``(n + 1) / (n + K)``.
        threshold : float
            What the probability must exceed, from 0 to below 1.
        min_extent : int
            The fewest points in a cluster. A point is one channel or vertex at one time, and
            touches its neighbours in space and in time.

        Returns
        -------
        maps : ProbabilityMaps
            The maps and their clusters.
        """
        if probability not in PROBABILITIES:
            raise ValueError(
                f"probability must be one of {', '.join(PROBABILITIES)}; got {probability!r}."
            )
        return threshold_maps(self, probability, threshold, min_extent)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per model and point.

        Returns
        -------
        table : DataFrame
            ``model``, the point's labels, ``alpha``, the four probabilities, ``omnibus_risk`` and
            ``log_group_bayes_factor``.
        """
        names = "alpha", *PROBABILITIES, "omnibus_risk", "log_group_bayes_factor"
        return self._table(**{name: getattr(self, name) for name in names})

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the default :meth:`probability_maps`; for an array, bars of the probabilities.

        Parameters
        ----------
        axes : Axes | sequence of Axes | None
            Where to draw: one per model for a map, and otherwise one.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_bars

        if self.times is None:
            return plot_bars(self, axes, show)
        return self.probability_maps().plot(axes=axes, show=show)

    @fill_doc
    def describe(self) -> str:
        """Return a paragraph on the method, for a paper.

        Returns
        -------
        %(description)s
        """
        return with_references(
            f"{len(self.models)} models were compared in {len(self.subjects)} participants by "
            "random-effects Bayesian model selection with a flat Dirichlet prior (Stephan et al., "
            "2009). Protected exceedance probabilities allow that all models may be equally "
            "frequent (Rigoux et al., 2014)."
        )

    def _summary(self) -> Summary:
        facts, table = self._facts(), pd.DataFrame({"model": self.models})
        for name in PROBABILITIES:
            table[name] = np.fmax.reduce(getattr(self, name).reshape(len(table), -1), axis=1)
        if self.omnibus_risk.ndim:
            facts["Shown"] = (
                f"each model's largest probability over {self.omnibus_risk.size} points"
            )
        else:
            facts["Omnibus risk"] = f"{self.omnibus_risk:.3g}"
        title = f"{len(self.models)} models in {len(self.subjects)} participants"
        return Summary(title, facts, table, self.notes)
