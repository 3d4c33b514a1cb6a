"""The result of `fit_glm`, and of the tests of its contrasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..arrays import Array
from ..data.regressors import name_contrast
from ..data.rows import named_rows
from ..docs import fill_doc
from ..results.base import Result
from ..results.citations import with_references
from ..results.containers import to_evoked
from ..results.summary import Summary
from ..results.units import span
from . import inference

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = {
    "ols": "ordinary least squares",
    "wls": "weighted least squares, with one weight per trial and channel from principal "
    "component projection of the residuals (Pernet et al., 2022)",
    "irls": "iteratively reweighted least squares with Tukey's bisquare",
}


@dataclass(frozen=True, eq=False)
class _FirstLevel(Result):
    """The labels of arrays of shape ([n_channels,] n_times)."""

    method: str
    times: Array | None
    channels: tuple[str, ...]
    info: Any
    unit: str

    def _evoked(self, values: Array, comment: str) -> Any:
        if self.info is None or self.times is None:
            raise ValueError("Only a fit to Epochs has the channel info to make an Evoked.")
        rows = named_rows("channel", self.channels)
        return to_evoked(values, self.times, rows, self.info, comment)

    def _table(self, **columns: Array) -> pd.DataFrame:
        shape = np.broadcast_shapes(*(values.shape for values in columns.values()))
        *channel, sample = np.indices(shape).reshape(len(shape), -1)
        labels = {"channel": np.array(self.channels)[channel[0]]} if channel else {}
        labels |= {"sample": sample} if self.times is None else {"time": self.times[sample]}
        return pd.DataFrame(labels | {name: values.ravel() for name, values in columns.items()})


@dataclass(frozen=True, eq=False)
class GLMTest(_FirstLevel):
    """A t or F test at every channel and time, not corrected for multiple comparisons.

    Attributes
    ----------
    method, times, channels, info, unit
        As in :class:`GLMResult`.
    kind : "t" | "F"
        Which test this is.
    contrast : str
        What was tested, in words.
    effect : ndarray, shape ([n_channels,] n_times) | None
        The contrast of the betas; None for F.
    statistic, p_value : ndarray, shape ([n_channels,] n_times)
        t and its two-sided p, or F and its p. NaN where the trials do not vary.
    df_effect : int
        The numerator's degrees of freedom.
    df : ndarray, shape ([n_channels,] n_times)
        Satterthwaite's degrees of freedom of the error.
    """

    kind: Literal["t", "F"]
    contrast: str
    effect: Array | None
    statistic: Array
    p_value: Array
    df_effect: int
    df: Array

    def to_evoked(self, value: str = "statistic") -> Any:
        """Return one of the maps as an Evoked.

        Parameters
        ----------
        value : "statistic" | "p_value" | "effect"
            Which. The first two have no unit: plot them with ``scalings=1``.

        Returns
        -------
        evoked : mne.Evoked
            The map.
        """
        if value not in self._maps():
            raise ValueError(f"value must be one of {', '.join(self._maps())}; got {value!r}.")
        return self._evoked(self._maps()[value], self.contrast)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per channel and time.

        Returns
        -------
        table : DataFrame
            ``channel``, ``time``, ``effect`` (for t), ``statistic``, ``p_value`` and ``df``.
        """
        return self._table(**self._maps())

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the statistic over channels and time.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_test

        return plot_test(self, axes, show)

    def _maps(self) -> dict[str, Array]:
        maps = {} if self.effect is None else {"effect": self.effect}
        return maps | {"statistic": self.statistic, "p_value": self.p_value, "df": self.df}

    def _summary(self) -> Summary:
        table = self.to_data_frame()
        largest = table.loc[table["statistic"].abs().nlargest(1).index]
        title = f"{self.kind} test of {self.contrast}, {self.method.upper()}"
        note = "The row is that of the largest statistic. No p-value is corrected for the search."
        return Summary(title, {}, largest, (note,))


@dataclass(frozen=True, eq=False)
class GLMResult(_FirstLevel):
    """One participant's linear model at every channel and time, from :func:`~mne_bgamm.fit_glm`.

    Attributes
    ----------
    method : "ols" | "wls" | "irls"
        How it was fitted.
    times : ndarray, shape (n_times,) | None
        Seconds; None for an array given without them.
    channels : tuple of str
        The channels' names; empty where there is no channel axis.
    info : mne.Info | None
        Their measurement info.
    unit : str
        The SI unit of the data.
    betas : ndarray, shape (n_regressors, [n_channels,] n_times)
        The estimates; NaN where gaps leave too few trials.
    regressors : tuple of str
        Their names.
    design : ndarray, shape (n_trials, n_regressors)
        The design matrix.
    weights : ndarray, shape (n_trials, [n_channels])
        For WLS, the PCP weights, whose squares weigh the squared residuals. Otherwise, the mean
        over time of the weights (bisquare for IRLS, 1 for OLS, and 0 in a gap).
    variance : ndarray, shape ([n_channels,] n_times)
        The variance of the error.
    covariance : ndarray, shape ([n_channels,] n_times or 1, n_regressors, n_regressors)
        The covariance of the betas, per unit of that variance.
    df : ndarray, shape ([n_channels,] n_times)
        Satterthwaite's degrees of freedom of the error.
    redundant : ndarray, shape (n_regressors, n_regressors - rank)
        Combinations of betas that the design cannot estimate.
    notes : tuple of str
        Caveats to read with the numbers.
    baseline : tuple of float | None
        That of the Epochs, unless it is all the times before zero.
    """

    betas: Array
    regressors: tuple[str, ...]
    design: Array
    weights: Array
    variance: Array
    covariance: Array
    df: Array
    redundant: Array
    notes: tuple[str, ...] = ()
    baseline: tuple[float, float] | None = None

    def t_test(self, contrast: Any) -> GLMTest:
        """Test one contrast of the betas against zero.

        Parameters
        ----------
        contrast : str | tuple of 2 str | dict | array-like
            A regressor; ``(a, b)`` for a minus b; weights by name; or a weight per regressor.
            A ``/`` tag stands for the mean of the regressors that have it.

        Returns
        -------
        test : GLMTest
            The effect, t and its two-sided p.
        """
        vector = self._contrast_vector(contrast)
        effect, t = inference.t_statistic(vector, self.betas, self.covariance, self.variance)
        return self._test("t", name_contrast(vector, self.regressors), effect, t, t**2, 1)

    def f_test(self, contrasts: Sequence[Any]) -> GLMTest:
        """Test whether several contrasts of the betas are all zero.

        Parameters
        ----------
        contrasts : list | ndarray, shape (n_contrasts, n_regressors)
            Each as in :meth:`t_test`. For example, ``[("a", "b"), ("b", "c")]`` tests whether three
            conditions differ. Those that follow from the others are ignored.

        Returns
        -------
        test : GLMTest
            F and its p.
        """
        if isinstance(contrasts, str | Mapping | tuple) or not len(contrasts):
            raise ValueError(
                'f_test takes a list of contrasts, such as [("a", "b"), ("b", "c")]; '
                f"got {contrasts!r}."
            )
        vectors = np.array([self._contrast_vector(contrast) for contrast in contrasts])
        rows = inference.independent_contrasts(vectors, self.design)
        f = inference.f_statistic(rows, self.betas, self.covariance, self.variance)
        name = ", ".join(name_contrast(vector, self.regressors) for vector in vectors)
        return self._test("F", name, None, f, f, len(rows))

    def to_evokeds(self) -> dict[str, Any]:
        """Return the betas as Evokeds.

        Returns
        -------
        evokeds : dict of mne.Evoked
            By regressor. Their ``nave`` is 1: a beta is no average of so many trials.
        """
        pairs = zip(self.regressors, self.betas, strict=True)
        evokeds = {name: self._evoked(betas, name) for name, betas in pairs}
        for evoked in evokeds.values():
            evoked.baseline = self.baseline
        return evokeds

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per regressor, channel and time.

        Returns
        -------
        table : DataFrame
            ``regressor``, ``channel``, ``time``, ``beta`` and its standard error ``se``.
        """
        pairs = zip(self.betas, self._standard_errors(), strict=True)
        tables = [self._table(beta=betas, se=errors) for betas, errors in pairs]
        stacked = pd.concat(tables, keys=self.regressors, names=["regressor"])
        return stacked.reset_index("regressor").reset_index(drop=True)

    @fill_doc
    def plot(self, channel: str | None = None, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw one channel's betas, each with its pointwise 95 % confidence band.

        Parameters
        ----------
        channel : str | None
            By default the one with the largest beta.
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_betas

        return plot_betas(self, channel, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Return a paragraph on the method, for a paper.

        Returns
        -------
        %(description)s
        """
        return with_references(
            f"A linear model with the regressors {', '.join(self.regressors)} was fitted to "
            f"{len(self.design)} trials at each channel and time by {_METHODS[self.method]}."
        )

    def _contrast_vector(self, contrast: Any) -> Array:
        return inference.estimable_vector(contrast, self.regressors, self.design, self.redundant)

    def _standard_errors(self) -> Array:
        return inference.standard_errors(self.covariance, self.variance)

    def _test(
        self, kind: Any, name: str, effect: Array | None, statistic: Array, f: Array, rank: int
    ) -> GLMTest:
        labels = self.method, self.times, self.channels, self.info, self.unit
        p_value = fdtrc(rank, self.df, f)
        return GLMTest(*labels, kind, name, effect, statistic, p_value, rank, self.df)

    def _summary(self) -> Summary:
        facts = {"Regressors": ", ".join(self.regressors)}
        if self.channels:
            facts["Channels"] = str(len(self.channels))
        if self.times is not None:
            facts["Times"] = span(self.times[0], self.times[-1])
        facts["Error df"] = f"{np.nanmedian(self.df):.1f} (median)"
        title = f"{self.method.upper()} fit of {len(self.design)} trials"
        return Summary(title, facts, None, self.notes)
