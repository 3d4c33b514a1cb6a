"""Thresholded maps of models' probabilities."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.time_courses import Rows
from ..docs import fill_doc
from ..results.citations import with_references
from ..results.containers import to_evoked, to_stc
from ..results.summary import Summary
from ..results.units import milliseconds, span
from .evidence_result import ModelAxes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PROBABILITIES = {
    "expected": "posterior probability",
    "exceedance": "exceedance probability",
    "protected_exceedance": "protected exceedance probability",
    "fixed_posterior": "fixed-effects probability",
}


@dataclass(frozen=True, eq=False)
class ProbabilityMaps(ModelAxes):
    """Where and when each model is probable, from :meth:`BMSResult.probability_maps`.

    Attributes
    ----------
    models, times, rows, info
        As in :class:`LogEvidence`.
    values : ndarray, shape (n_models, [n_rows,] n_times)
        The probabilities, not thresholded.
    mask : ndarray of bool, shape of values
        The points of the clusters.
    clusters : DataFrame
        A row for each, largest first within a model: ``model``, ``onset`` and ``offset`` in
        seconds, ``extent`` in points, the largest probability ``peak``, its ``peak_time``, and for
        a map the position of its channel or vertex, ``peak_row``, and that one's ``peak_label``.
    probability : str
        Which probability this is.
    threshold : float
        What it had to exceed.
    min_extent : int
        The fewest points in a cluster.
    notes : tuple of str
        Caveats to read with the numbers.
    """

    times: Array
    values: Array
    mask: Array
    clusters: pd.DataFrame
    probability: str
    threshold: float
    min_extent: int
    notes: tuple[str, ...] = ()

    @fill_doc
    def to_evoked(self, model: str) -> Any:
        """Return a model's map over channels, with zero outside its clusters.

        Parameters
        ----------
        %(model)s

        Returns
        -------
        evoked : mne.Evoked
            Probabilities have no unit: plot them with ``scalings=1``.
        """
        values, rows = self._masked(model)
        return to_evoked(values, self.times, rows, self.info, model)

    @fill_doc
    def to_stc(self, model: str) -> Any:
        """Return a model's map over vertices, with zero outside its clusters.

        Parameters
        ----------
        %(model)s

        Returns
        -------
        stc : mne.SourceEstimate
            Of the class that the data had.
        """
        values, rows = self._masked(model)
        return to_stc(values, self.times, rows)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per model and point.

        Returns
        -------
        table : DataFrame
            ``model``, the channel or vertex, ``time``, ``probability`` and ``mask``.
        """
        return self._table(probability=self.values, mask=self.mask)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw each model's probability over space and time, with its clusters outlined.

        Parameters
        ----------
        axes : Axes | sequence of Axes | None
            Where to draw: one per model, or one in all for a time course.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_maps

        return plot_maps(self, axes, show)

    @fill_doc
    def plot_topomap(self, times: Any = None, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw each model's probability on the head, and mark the channels in its clusters.

        Parameters
        ----------
        times : float | array-like | None
            Up to 10 times in seconds. By default, the peak of each model's largest cluster.
        axes : sequence of Axes | None
            Where to draw: one per model and time, with a model's times in turn.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_topomaps

        return plot_topomaps(self, times, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Return a paragraph on the method and the result, for a paper.

        Returns
        -------
        %(description)s
        """
        text = (
            f"Maps of each model's {PROBABILITIES[self.probability]} (Harris et al., 2018) were "
            f"thresholded at {self.threshold:g}, with a minimum extent of {self.min_extent}."
        )
        for model in self.models:
            own = self.clusters[self.clusters["model"] == model]
            text += f" Clusters of {model!r}: {len(own)}"
            if len(own):
                top = own.iloc[0]
                text += f"; the largest spanned {span(top.onset, top.offset)}, with a peak of "
                text += f"{top.peak:.2f} at {milliseconds(top.peak_time)}"
            text += "."
        return with_references(text)

    def _masked(self, model: str) -> tuple[Array, Rows]:
        index = self._model_index(model)
        if self.rows is None:
            raise ValueError("These are time courses, with no channels or vertices. Use .values.")
        return np.where(self.mask[index], self.values[index], 0.0), self.rows

    def _summary(self) -> Summary:
        found = self.clusters.sort_values("extent", ascending=False, kind="stable")
        table = found[["model", "extent", "peak"]].copy()
        table.insert(1, "times", list(map(span, found["onset"], found["offset"])))
        table["at"] = list(map(milliseconds, found["peak_time"]))
        if self.rows is not None:
            table[self.rows.kind] = found["peak_label"]
        facts = self._facts() | {"Clusters": f"{len(found)} of {self.min_extent} or more points"}
        title = f"{PROBABILITIES[self.probability]} above {self.threshold:g}"
        return Summary(title, facts, table, self.notes)
