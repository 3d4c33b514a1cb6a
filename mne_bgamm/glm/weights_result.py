"""The result of `pcp_weights` on Epochs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from ..results.base import Result
from ..results.citations import with_references
from ..results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class TrialWeights(Result):
    """A weight for each trial and channel, from :func:`~mne_bgamm.pcp_weights`.

    Attributes
    ----------
    weights : ndarray, shape (n_trials, n_channels)
        From 0.04 (far from the other trials) to 1; 0 where a trial has no data.
    outliers : ndarray of bool, shape (n_trials, n_channels)
        Where the weight is below 0.25.
    conditions : ndarray of str, shape (n_trials,)
        Each trial's condition.
    channels : tuple of str
        The channels' names.
    n_components : ndarray of int, shape (n_channels,)
        How many principal components each channel's weights rest on.
    times : ndarray, shape (n_times,)
        Seconds.
    typical_mean, outlier_mean, weighted_mean : ndarray, shape (n_channels, n_times)
        The mean of the trials that are not outliers, of those that are (NaN without any), and of
        all of them under the squared weights.
    unit : str
        The SI unit of the means.
    notes : tuple of str
        Caveats to read with the numbers.
    """

    weights: Array
    outliers: Array
    conditions: Array
    channels: tuple[str, ...]
    n_components: Array
    times: Array
    typical_mean: Array
    outlier_mean: Array
    weighted_mean: Array
    unit: str = ""
    notes: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.weights, dtype=dtype, copy=copy)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per trial and channel.

        Returns
        -------
        table : DataFrame
            ``trial`` (its position), ``condition``, ``channel``, ``weight`` and ``outlier``.
        """
        trial, channel = np.indices(self.weights.shape).reshape(2, -1)
        return pd.DataFrame(
            {
                "trial": trial,
                "condition": self.conditions[trial],
                "channel": np.array(self.channels)[channel],
                "weight": self.weights.ravel(),
                "outlier": self.outliers.ravel(),
            }
        )

    @fill_doc
    def plot(self, channel: str | None = None, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw every weight, and one channel's means of typical and of outlying trials.

        Parameters
        ----------
        channel : str | None
            The channel of the means; by default the one with the most outliers.
        axes : sequence of 2 Axes | None
            Where to draw.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_weights

        return plot_weights(self, channel, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Return a paragraph on the method and the result, for a paper.

        Returns
        -------
        %(description)s
        """
        return with_references(
            f"Each of {len(self.weights)} trials was weighted at each of {len(self.channels)} "
            "channels by its distance from the others under principal component projection "
            f"(Pernet et al., 2022). Of these weights, {self.outliers.mean():.1%} were below 0.25, "
            "which marks an outlier."
        )

    def _summary(self) -> Summary:
        grouped = self.to_data_frame().groupby("condition")
        table = grouped.agg(mean_weight=("weight", "mean"), share_of_outliers=("outlier", "mean"))
        facts = {
            "Outliers": f"{self.outliers.mean():.1%} of the weights",
            "Components": f"{self.n_components.min()} to {self.n_components.max()}",
        }
        title = f"PCP weights of {len(self.weights)} trials at {len(self.channels)} channels"
        return Summary(title, facts, table.reset_index(), self.notes)
