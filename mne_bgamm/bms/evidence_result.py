"""The result of `log_evidence`, and the labels that all maps of models share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.checks import listing
from ..data.time_courses import Rows
from ..docs import fill_doc
from ..results.base import Result
from ..results.summary import Summary
from ..results.units import span
from ..results.wording import ROW_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class ModelAxes(Result):
    """The labels of arrays of shape (n_models, [n_rows,] n_times), or else the models alone."""

    models: tuple[str, ...]
    times: Array | None
    rows: Rows | None
    info: Any

    def _model_index(self, model: str) -> int:
        if model not in self.models:
            raise ValueError(f"There is no model {model!r}. Choose from {listing(self.models)}.")
        return self.models.index(model)

    def _facts(self) -> dict[str, str]:
        facts = {}
        if self.rows is not None:
            facts[ROW_NAMES[self.rows.kind][1].capitalize()] = str(len(self.rows.labels))
        if self.times is not None:
            facts["Times"] = span(self.times[0], self.times[-1])
        return facts

    def _table(self, **columns: Array) -> pd.DataFrame:
        """Tabulate arrays with a row per model and point."""
        shape = next(iter(columns.values())).shape
        model, *axes = np.indices(shape).reshape(len(shape), -1)
        labels = {f"axis_{number}": index for number, index in enumerate(axes)}
        if self.times is not None:
            labels = {} if self.rows is None else {self.rows.kind: self.rows.labels[axes[0]]}
            labels["time"] = self.times[axes[-1]]
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
        return pd.DataFrame({"model": np.array(self.models)[model], **labels, **flat})


@dataclass(frozen=True, eq=False)
class LogEvidence(ModelAxes):
    """Each participant's log evidence for each model, from :func:`~mne_bgamm.log_evidence`.

    Attributes
    ----------
    models : tuple of str
        The models' names.
    times : ndarray, shape (n_times,)
        Seconds.
    rows : Rows | None
        The channels or vertices: their ``kind``, ``labels`` and neighbours.
    info : mne.Info | None
        The measurement info of the channels.
    values : ndarray, shape (n_subjects, n_models, [n_rows,] n_times)
        In nats. Only differences between models have a meaning. NaN where a participant's data are
        missing or constant.
    subjects : tuple of str
        The participants' names.
    level : "trials" | "averages"
        What the models were fitted to.
    prior_scale : float
        The scale of the prior on effects.
    notes : tuple of str
        Caveats to read with the numbers.
    """

    values: Array
    subjects: tuple[str, ...]
    level: str
    prior_scale: float
    notes: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per participant, model and point.

        Returns
        -------
        table : DataFrame
            ``subject``, ``model``, the channel or vertex, ``time`` and ``log_evidence``.
        """
        tables = [self._table(log_evidence=values) for values in self.values]
        stacked = pd.concat(tables, keys=self.subjects, names=["subject"])
        return stacked.reset_index("subject").reset_index(drop=True)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the participants' mean log Bayes factor of each model over the first.

        Parameters
        ----------
        axes : sequence of Axes | None
            Where to draw: one for each model but the first, or one in all for a time course.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_evidence

        return plot_evidence(self, axes, show)

    def describe(self) -> str:
        """Return a paragraph on the method, for a paper.

        Returns
        -------
        text : str
            The paragraph.
        """
        return (
            f"The log evidence of the linear models {listing(self.models, 100)} was computed "
            f"exactly from the {self.level} of each of {len(self.subjects)} participants, under "
            f"Zellner's g-prior with a scale of {self.prior_scale:g}."
        )

    def _summary(self) -> Summary:
        title = (
            f"{len(self.models)} models of the {self.level} of {len(self.subjects)} participants"
        )
        return Summary(title, {"Models": ", ".join(self.models)} | self._facts(), None, self.notes)
